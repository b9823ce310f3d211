"""Each variance process and law as a textbook writes it, with values to try it at.

A formula takes the values of ``get_fitted_params``, the shocks, the regressors' effect
``c'x_t`` and ``E|z|``. Whatever precedes the sample is at its sample mean.
"""

import numpy as np
from arch import univariate
from scipy import integrate
from scipy.signal import lfilter


def fractional_weights(d, count):
    k = np.arange(1, count)
    return np.r_[1.0, np.cumprod((k - 1 - d) / k)]


def arch_weights(d, alpha, phi, beta, lags):
    memory = alpha * fractional_weights(d, lags + 1)
    memory[0] = 1.0
    return -lfilter(np.r_[1.0, -np.asarray(phi)], np.r_[1.0, -np.asarray(beta)], memory)[1:]


def lagged_sum(weights, news):
    return np.convolve(np.r_[np.full(len(weights), np.mean(news)), news[:-1]], weights, "valid")


def through_beta(beta, x):
    return lfilter([1.0], np.r_[1.0, -beta], x - x.mean()) + x.mean() / (1 - beta.sum())


def constant(process, values, e, effect, size):
    return np.full(e.size, values["sigma2"])


def hyperbolic(process, values, e, effect, size):
    shape = values["d_vol"], values.get("alpha", 1.0), values["phi"], values["beta"]
    weights = arch_weights(*shape, process.truncation)
    return through_beta(values["beta"], values["omega"] + effect) + lagged_sum(weights, e**2)


def garch(process, values, e, effect, size):
    alpha, beta, start = values["alpha"], values["beta"], np.mean(e**2)
    gamma, h = values.get("gamma", 0 * alpha), values["omega"] + effect
    for t in range(e.size):
        for lag, (a, g) in enumerate(zip(alpha, gamma, strict=True), 1):
            h[t] += (
                (a + g * (e[t - lag] < 0)) * e[t - lag] ** 2 if t >= lag else (a + g / 2) * start
            )
        for lag, b in enumerate(beta, 1):
            h[t] += b * (h[t - lag] if t >= lag else start)
    return h


def fiaparch(process, values, e, effect, size):
    weights = arch_weights(values["d_vol"], 1.0, values["phi"], values["beta"], process.truncation)
    news = (np.abs(e) - values["gamma"] * e) ** values["delta"]
    level = through_beta(values["beta"], values["omega"] + effect) + lagged_sum(weights, news)
    return level ** (2 / values["delta"])


def fiegarch(process, values, e, effect, size):
    memory = np.r_[fractional_weights(-values["d_vol"], process.truncation + 1), np.zeros(e.size)]
    psi = lfilter(np.r_[1.0, values["phi"]], np.r_[1.0, -values["beta"]], memory)
    log_h, g = values["omega"] + through_beta(values["beta"], effect + 0 * e), np.zeros(e.size)
    for t in range(e.size):
        log_h[t] += psi[:t] @ g[:t][::-1]
        z = np.clip(e[t] / np.exp(log_h[t] / 2), -10, 10)
        g[t] = values["theta"] * z + values["gamma"] * (abs(z) - size)
    return np.exp(log_h)


EGARCH = {"omega": 0.2, "d_vol": 0.4, "beta": 0.5, "theta": -0.1, "gamma": 0.15, "truncation": 60}
GARCH_1_1 = {"omega": 0.1, "alpha": 0.1, "beta": 0.8}
GARCH_2_2 = {"omega": 0.1, "alpha": [0.1, 0.05], "beta": [0.5, 0.2]}
FIRST_ORDER = {"omega": 0.1, "phi": 0.2, "d_vol": 0.4, "beta": 0.4, "truncation": 60}
SECOND_ORDER = FIRST_ORDER | {"phi": [0.1, 0.02], "d_vol": 0.5, "beta": [0.3, 0.05]}
# name: (formula, values; the first are of the usual order)
VARIANCES = {
    "constant": (constant, [{"sigma2": 1.3}]),
    "figarch": (hyperbolic, [FIRST_ORDER, FIRST_ORDER | {"phi": (), "beta": 0.3}]),
    "hygarch": (hyperbolic, [FIRST_ORDER | {"alpha": 0.9}, SECOND_ORDER | {"alpha": 0.9}]),
    "garch": (garch, [GARCH_1_1, GARCH_2_2, GARCH_1_1 | {"beta": ()}]),
    "gjr": (garch, [GARCH_1_1 | {"gamma": 0.1}, GARCH_2_2 | {"gamma": [-0.05, 0.1]}]),
    "fiaparch": (
        fiaparch,
        [FIRST_ORDER | {"gamma": 0.4, "delta": 1.4}, SECOND_ORDER | {"gamma": -0.2, "delta": 1.9}],
    ),
    "fiegarch": (
        fiegarch,
        [EGARCH, EGARCH | {"d_vol": 0.7, "phi": [0.2, -0.1], "beta": [0.2, 0.1]}],
    ),
}
# name: arch's version
LAWS = {
    "normal": univariate.Normal(),
    "t": univariate.StudentsT(),
    "skewt": univariate.SkewStudent(),
    "ged": univariate.GeneralizedError(),
}


def log_densities(law, values, e, h):
    return LAWS[law.name].loglikelihood([*values.values()], e, h, individual=True)


def mean_size(law, values):
    def integrand(z):
        return abs(z) * np.exp(log_densities(law, values, np.array([z]), np.ones(1))[0])

    ranges = [(-np.inf, -2), (-2, 0), (0, 2), (2, np.inf)]
    return sum(integrate.quad(integrand, *ends, epsabs=1e-13, epsrel=1e-13)[0] for ends in ranges)

"""The models' formulas, written the slow and obvious way."""

from functools import cache

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from tests import plain_parts
from tests.plain_parts import arch_weights, fractional_weights


def polynomials(theta, layout):
    def factor(values, period):
        out = np.zeros(len(values) * period + 1)
        out[::period] = np.r_[1.0, values]
        return out

    ar = ma = np.ones(1)
    for one in layout.factors:
        ar = np.convolve(ar, factor(-theta[one.ar], one.period))
        ma = np.convolve(ma, factor(theta[one.ma], one.period))
    return ar, ma


def seasonal_memories(theta, layout):
    return [(one.period, theta[one.memory]) for one in layout.seasons if one.memory is not None]


def shocks(theta, layout, w, design):
    u, (ar, ma) = w - theta[: layout.d] @ design, polynomials(theta, layout)
    if theta[layout.d]:
        u = np.convolve(u, fractional_weights(theta[layout.d], u.size))[: u.size]
    for period, seasonal_d in seasonal_memories(theta, layout):
        weights = np.kron(fractional_weights(seasonal_d, u.size), np.eye(1, period)[0])
        u = np.convolve(u, weights)[: u.size]
    return lfilter([1.0], ma, lfilter(ar, [1.0], u)[layout.skip :])


def values_of(theta, spec):
    return spec.variance.in_data_units(spec.variance.named(spec.of_variance(theta)), 1.0)


def weights_of(theta, spec):
    values = values_of(theta, spec)
    shape = values["d_vol"], values.get("alpha", 1.0), values["phi"], values["beta"]
    return arch_weights(*shape, spec.variance.truncation)


@cache
def mean_size(law, *shape):
    return plain_parts.mean_size(law, law.named(np.array(shape)))


def variances(theta, spec, e, regressors):
    values = values_of(theta, spec)
    effect = values.get("variance_coef", []) @ regressors[:, regressors.shape[1] - e.size :]
    size = mean_size(spec.law, *theta[spec.layout.law :])
    return plain_parts.VARIANCES[spec.variance.name][0](spec.variance, values, e, effect, size)


def minus_loglik(theta, spec, w, design):
    e = shocks(theta, spec.layout, w, design.mean)
    h = np.maximum(variances(theta, spec, e, design.variance), 1e-12)
    return -plain_parts.log_densities(
        spec.law, spec.law.named(theta[spec.layout.law :]), e, h
    ).sum()


def minus_whittle(theta, layout, u):
    cycles = np.arange(1, u.size)
    if not any(
        theta[one.ar].size + theta[one.ma].size for one in layout.factors
    ):  # no ARMA term, and so no frequency pi
        cycles = cycles[2 * cycles != u.size]
    for period, _ in seasonal_memories(theta, layout):  # nor the seasonal poles
        cycles = cycles[np.abs(np.sin(np.pi * cycles * period / u.size)) > 1e-9]
    frequency = 2 * np.pi * cycles / u.size
    z, (ar, ma) = np.exp(-1j * frequency), polynomials(theta, layout)
    shape = np.abs(np.polyval(ma[::-1], z) / np.polyval(ar[::-1], z)) ** 2
    shape *= np.abs(1 - z) ** (-2 * theta[layout.d])
    for period, seasonal_d in seasonal_memories(theta, layout):
        shape *= np.abs(1 - z**period) ** (-2 * seasonal_d)
    power = np.abs(np.fft.fft(u)[cycles]) ** 2 / u.size
    return (frequency.size * np.log(np.mean(power / shape)) + np.log(shape).sum()) / 2


def minus_prior(d, ar, ma):
    """The manual's weak prior, for a series that is not differenced."""
    return (((d - 0.2) / 0.25) ** 2 + ar**2 + (ma / 0.5) ** 2) / 2


def yule_walker(u):
    gamma = np.correlate(u, u, "full")[u.size - 1 :] / u.size
    fits = [np.zeros(0)]
    fits += [solve_toeplitz(gamma[:p], gamma[1 : p + 1]) for p in range(1, u.size // 10 + 1)]
    return min(
        fits, key=lambda ar: u.size * np.log(gamma[0] - ar @ gamma[1 : ar.size + 1]) + 2 * ar.size
    )


def sieve(y, step, count, rng):
    u = y - y.mean()
    fitted = np.r_[1.0, -yule_walker(u)]
    e = np.convolve(u, fitted, "valid")
    e, draws = e - e.mean(), []
    for _ in range(count):
        series = lfilter([1.0], fitted, rng.choice(e, u.size + 100))[100:]
        ar, path = yule_walker(series - series.mean()), list(u)
        for shock in rng.choice(e, step):
            path.append(ar @ path[: -ar.size - 1 : -1] + shock)
        draws.append(y.mean() + path[-1])
    return draws

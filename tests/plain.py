"""The models' formulas, written the slow and obvious way."""

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter


def fractional_weights(d, count):
    k = np.arange(1, count)
    return np.r_[1.0, np.cumprod((k - 1 - d) / k)]


def arch_weights(d, alpha, phi, beta, lags):
    memory = alpha * fractional_weights(d, lags + 1)
    memory[0] = 1.0
    return -lfilter(np.r_[1.0, -np.asarray(phi)], np.r_[1.0, -np.asarray(beta)], memory)[1:]


def variances(e, floor, weights):
    past = np.r_[np.full(weights.size, np.mean(e**2)), e[:-1] ** 2]
    return floor + np.convolve(past, weights, "valid")


def polynomials(theta, at):
    def factor(values, period):
        out = np.zeros(len(values) * period + 1)
        out[::period] = np.r_[1.0, values]
        return out

    return (
        np.convolve(factor(-theta[at.ar : at.ma], 1), factor(-theta[at.sar : at.sma], at.period)),
        np.convolve(factor(theta[at.ma : at.sar], 1), factor(theta[at.sma : at.c], at.period)),
    )


def shocks(theta, at, w, design):
    u, (ar, ma) = w - theta[: at.d] @ design, polynomials(theta, at)
    if theta[at.d]:
        u = np.convolve(u, fractional_weights(theta[at.d], u.size))[: u.size]
    return lfilter([1.0], ma, lfilter(ar, [1.0], u)[at.skip :])


def weights_of(theta, at):
    return arch_weights(
        *theta[at.c + 1 : at.phi], theta[at.phi : at.beta], theta[at.beta :], at.lags
    )


def minus_loglik(theta, at, w, design):
    e = shocks(theta, at, w, design)
    h = variances(e, theta[at.c], weights_of(theta, at)) if at.lags else np.mean(e**2)
    h = np.maximum(h, 1e-12)
    return 0.5 * np.sum(np.log(h) + e**2 / h)


def minus_whittle(theta, at, u):
    cycles = np.arange(1, u.size)
    if at.ar == at.c:  # no ARMA term, and so no frequency pi
        cycles = cycles[2 * cycles != u.size]
    frequency = 2 * np.pi * cycles / u.size
    z, (ar, ma) = np.exp(-1j * frequency), polynomials(theta, at)
    shape = np.abs(np.polyval(ma[::-1], z) / np.polyval(ar[::-1], z)) ** 2
    shape *= np.abs(1 - z) ** (-2 * theta[at.d])
    power = np.abs(np.fft.fft(u)[cycles]) ** 2 / u.size
    return (frequency.size * np.log(np.mean(power / shape)) + np.log(shape).sum()) / 2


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

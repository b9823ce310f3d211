"""The models, strategies and series that the forecasters' tests share."""

import numpy as np
import pandas as pd
from arch.data import sp500
from scipy.signal import lfilter

import sktime_lm
from sktime_lm import ARFIMA, bootstrap
from sktime_lm.bootstrap import AsymptoticIntervals, BaseBootstrap, PercentileBootstrap

FORECASTERS = [  # those that model one series at a time
    one
    for one in map(vars(sktime_lm).get, sktime_lm.__all__)
    if not one.get_class_tag("capability:multivariate")
]
STRATEGIES = [
    one
    for one in map(vars(bootstrap).get, bootstrap.__all__)
    if isinstance(one, type) and issubclass(one, BaseBootstrap) and one is not BaseBootstrap
]
_SMALL = {"truncation": 50, "max_p": 1, "max_q": 1}


def name_of(kind):
    return getattr(kind, "__name__", None)


def small(kind, strategy=None, **params):
    """A quick forecaster of any class; without ``strategy``, it has few of the default's draws."""
    sizes = {name: size for name, size in _SMALL.items() if kind.get_param_defaults().get(name)}
    model = kind(**{"random_state": 0, **sizes, **params})
    if strategy is None:
        return model.set_params(bootstrap__n_boot=39)
    return model.set_params(
        bootstrap=strategy(n_boot=39) if isinstance(strategy, type) else strategy
    )


def quick(**params):
    """A refitting forecaster, for tests of what surrounds the model."""
    return small(ARFIMA, PercentileBootstrap, **params)


def walk(**params):
    """A random walk: it forecasts the last value, and its variance counts the steps."""
    return ARFIMA(d=1, with_mean=False, bootstrap=AsymptoticIntervals(), **params)


def steps_counted(model, fh, X=None):
    """How many steps ahead a fitted ``walk`` takes each time of ``fh`` to be."""
    variance = model.predict_var(fh, X).to_numpy().ravel()
    return np.round(variance / model.get_fitted_params()["sigma2"], 6).tolist()


def series(n=200, seed=0, index=None):
    """An AR(1) about 3 with GARCH shocks."""
    n = n if index is None else len(index)
    e, h = np.random.default_rng(seed).standard_normal(n), 1.0
    for t in range(n):
        e[t] *= np.sqrt(h)
        h = 0.1 + 0.15 * e[t] ** 2 + 0.75 * h
    return pd.Series(3 + lfilter([1.0], [1.0, -0.4], e), index, name="y")


def book(n=400, seed=0, loadings=(1.0, 0.5, 1.5)):
    """Returns with one GARCH factor, and remainders of size 0.5."""
    factor = series(n + 1, seed).to_numpy() - 3
    noise = 0.5 * np.random.default_rng(seed + 1).standard_normal((n, len(loadings)))
    values = np.outer(factor[1:] - 0.4 * factor[:-1], loadings) + noise
    return pd.DataFrame(values, columns=list("abcdefgh"[: len(loadings)]))


def for_books(n_boot=999, **params):
    """A quick ``FactorVolatility``."""
    quick = {"variances": ("garch",), "distribution": "normal", "random_state": 0}
    strategy = bootstrap.ConditionalBootstrap(n_boot=n_boot)
    return sktime_lm.FactorVolatility(**{**quick, "bootstrap": strategy, **params})


def prices():
    """S&P 500 closes of 2017 and 2018: trading days, with holidays and no freq."""
    return sp500.load()["Adj Close"].loc["2017":]


def same(got, expected, rtol=1e-9):
    np.testing.assert_allclose(np.asarray(got, float), np.asarray(expected, float), rtol, 1e-12)

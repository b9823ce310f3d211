import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.univariate import EGARCH
from scipy import optimize
from statsmodels.tsa.arima.model import ARIMA

from sktime_lm import ARFIMA, ARFIMAGARCH
from sktime_lm._models import parameters
from sktime_lm._models.fixed import hold
from sktime_lm.bootstrap import PercentileBootstrap, SieveBootstrap
from sktime_lm.datasets import load_sp500_returns
from sktime_lm.exceptions import ParameterError
from sktime_lm.simulation import Process

X = pd.DataFrame(np.random.default_rng(0).normal(3, 2, (300, 2)), columns=["a", "b"])
Y = Process(mean=5, d=0.1, ar=(0.5, -0.2), ma=0.3).simulate(300, random_state=0).y + 2 * X["a"]
RETURNS = load_sp500_returns().reset_index(drop=True)
RECENT = RETURNS[-1000:].reset_index(drop=True)


def values(model):
    """Every parameter by its label, fixed or not."""
    found = model.get_fitted_params()
    for name, value in list(found.items()):
        if isinstance(value, pd.Series | np.ndarray):
            keys = value.index if isinstance(value, pd.Series) else [f"L{k}" for k in (1, 2, 3)]
            found |= {f"{name}.{key}": one for key, one in zip(keys, value, strict=False)}
    return found


@pytest.mark.parametrize(
    "fixed", [{"ar.L1": 1.1}, {"coef.a": 1.9, "ma.L1": 0.0}, {"mean": 4.0, "ar.L2": 0.0}], ids=str
)
def test_the_restricted_maximum_is_statsmodels(fixed):
    ours = ARFIMA(2, 0, 1, method="mle", fixed=fixed).fit(Y, X)
    found, theirs = values(ours), ARIMA(Y, X, (2, 0, 1))
    names = ["mean", "coef.a", "coef.b", "ar.L1", "ar.L2", "ma.L1", "sigma2"]
    free = ours.param_table()["estimate"]

    def loss(x):
        return -theirs.loglike(pd.Series(dict(zip(free.index, x, strict=True)) | fixed)[names])

    assert found["loglik"] == pytest.approx(-loss(free), abs=1e-6)
    assert found["loglik"] == pytest.approx(-optimize.minimize(loss, free, tol=1e-2).fun, abs=1e-4)
    assert found["aic"] == pytest.approx(2 * loss(free) + 2 * (7 - len(fixed)))
    assert {name: found[name] for name in fixed} == pytest.approx(fixed)


@pytest.mark.parametrize("method", ["whittle", "css", "mle", "gph"])
def test_holding_a_parameter_at_its_estimate_changes_nothing(method):
    free = ARFIMA(p=2, method=method, differences=0).fit(Y, X)
    estimates = free.param_table()["estimate"]
    for name in estimates.index.drop("d"):
        held = free.clone().set_params(fixed={name: estimates[name]}).fit(Y, X)
        table = held.param_table()
        assert list(table.index) == list(estimates.index.drop(name))
        assert ((table["estimate"] - estimates) / table["std_error"]).abs().max() < 0.25


@pytest.mark.parametrize(
    ("settings", "fixed"),
    [
        ({"variance": "gjr"}, {"gamma": 0.1}),
        ({"variance": "garch", "distribution": "skewt"}, {"alpha.L1": 0.6, "nu": 5.0}),
        ({"variance": "figarch"}, {"omega": 0.1}),
        ({"variance": "fiaparch"}, {"omega": 0.1, "mean": 0.0}),
        ({"variance": "hygarch"}, {"alpha": 0.8}),
        ({"variance": "fiegarch"}, {"theta": -0.4}),
        ({"variance": "constant", "distribution": "t"}, {"sigma2": 0.5}),
    ],
    ids=str,
)
def test_no_search_from_a_restricted_variance_finds_a_higher_likelihood(settings, fixed):
    fitted = ARFIMAGARCH(d=0, fixed=fixed, **settings).fit(RECENT)
    assert {name: values(fitted)[name] for name in fixed} == pytest.approx(fixed)
    model = fitted._sampler.fit.model
    spec, free = model.spec, model.spec.free

    def loss(x):
        theta = model.theta.copy()
        theta[free] = x
        theta = hold(spec, theta)
        return (
            np.inf
            if spec.variance.fault(spec.of_variance(theta))
            else -replace(model, theta=theta).loglik
        )

    if not fitted._sampler.fit.model.spec.variance.boundary(spec.of_variance(model.theta)):
        found = optimize.minimize(
            loss,
            model.theta[free],
            method="Nelder-Mead",
            bounds=spec.bounds.T[free],
            options={"maxfev": 200},
        )
        assert found.fun > -model.loglik - 0.01
    fitted.set_params(bootstrap=PercentileBootstrap(19)).fit(RECENT)
    refits = parameters.named(spec, model.units, fitted._sampler.cache.refitted().thetas)
    for name, value in fixed.items():
        np.testing.assert_allclose(refits[name.split(".")[0]], value, atol=1e-9)


def test_gjr_without_gamma_is_garch():
    gjr = ARFIMAGARCH(d=0, variance="gjr", fixed={"gamma": 0}).fit(RECENT)
    garch = ARFIMAGARCH(d=0).fit(RECENT)
    pd.testing.assert_frame_equal(gjr.param_table(), garch.param_table(), rtol=1e-3)


def test_fiegarch_without_memory_is_archs_egarch():
    model = ARFIMAGARCH(d=0, variance="fiegarch", with_mean=False, fixed={"d_vol": 0})
    ours, y = values(model.fit(RETURNS)), RETURNS.to_numpy()
    theirs, process = arch_model(y, mean="Zero", vol="EGARCH", o=1).fit(disp="off"), EGARCH(o=1)
    beta, bounds = ours["beta.L1"], process.variance_bounds(y)
    found = [ours["omega"] * (1 - beta), ours["gamma"], ours["theta"], beta]
    assert np.abs((found - theirs.params) / theirs.std_err).max() < 0.5

    def loss(x):  # arch's recursion, started as ours is at the log variance's own mean
        h = process.compute_variance(x, y, np.empty(y.size), x[0] / (1 - x[3]), bounds)
        return 0.5 * np.sum(np.log(2 * np.pi * h) + y**2 / h)

    best = optimize.minimize(loss, theirs.params, method="Nelder-Mead", tol=1e-6)
    assert np.abs((found - best.x) / theirs.std_err).max() < 0.01
    assert ours["loglik"] == pytest.approx(-best.fun, abs=1e-3)


def test_fiaparch_without_memory_is_archs_aparch():
    y = (
        Process(variance="gjr", omega=0.05, alpha=0.04, gamma=0.1, beta=0.86)
        .simulate(3000, 0, random_state=0)
        .y
    )
    ours = values(ARFIMAGARCH(d=0, variance="fiaparch", fixed={"d_vol": 0}).fit(y))
    theirs = arch_model(y, vol="APARCH", o=1).fit(disp="off", backcast=y.var())
    alpha = ours["phi.L1"] - ours["beta.L1"]
    found = [ours["mean"], ours["omega"], alpha, ours["gamma"], ours["beta.L1"], ours["delta"]]
    assert np.abs((found - theirs.params) / theirs.std_err).max() < 0.1
    assert ours["loglik"] == pytest.approx(theirs.loglikelihood, abs=0.5)


def test_every_parameter_can_be_held_at_once():
    free = ARFIMA(p=2, method="css", differences=0).fit(Y, X)
    found = free.get_fitted_params()
    fixed = {name: found[name] for name in ("mean", "d", "ar", "sigma2")}
    held = free.clone().set_params(fixed=fixed | {"coef": found["coef"][::-1]}).fit(Y, X)
    assert held.get_fitted_params()["loglik"] == pytest.approx(found["loglik"])
    assert held.param_table(bootstrap=True).empty
    assert "Held fixed: mean" in str(held.summary())


@pytest.mark.parametrize("strategy", [PercentileBootstrap(39), SieveBootstrap(39)], ids=str)
def test_values_stay_through_gaps_events_storage_and_updates(strategy):
    fixed, shift = {"coef.a": 2.0, "ar.L2": -0.1, "sigma2": 1.5}, [{"kind": "shift", "start": 99}]
    model = ARFIMA(p=2, fixed=fixed, events=shift, bootstrap=strategy, random_state=0)
    model.fit(Y[:250].mask(Y.index[:250] % 40 == 7), X[:250])
    opened = pickle.loads(pickle.dumps(model))
    pd.testing.assert_frame_equal(*(one.predict_interval([1], X[250:]) for one in (model, opened)))
    found = values(opened.update(Y[250:], X[250:]))
    assert {name: found[name] for name in fixed} == pytest.approx(fixed)
    table = opened.param_table(0.9, bootstrap=True)
    assert (table["lower"] < table["upper"]).all()


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (lambda: ARFIMA(fixed=["d"]), "must map"),
        (lambda: ARFIMA(fixed={"mean": np.nan}), "finite"),
        (lambda: ARFIMA(d=0.1, fixed={"d": 0.2}), "twice"),
        (lambda: ARFIMA(fixed={"d_vol": 0}), r"can hold \['mean', 'd', 'sigma2'\]"),
        (lambda: ARFIMA(p=2, fixed={"ar": 0.5}), "one for each"),
        (lambda: ARFIMA(p=2, fixed={"ar": [0.8, 0.5]}), "No model"),
        (lambda: ARFIMA(fixed={"sigma2": -1}), "No model"),
        (lambda: ARFIMAGARCH(fixed={"alpha": 0.5, "beta": 0.7}), "No model"),
        (lambda: ARFIMAGARCH(distribution="t", fixed={"nu": 0}), "No model"),
        (lambda: ARFIMAGARCH(variance="fiegarch", fixed={"theta": 1, "gamma": 0}), "No model"),
    ],
)
def test_bad_values_are_named(model, cause):
    with pytest.raises(ParameterError, match=cause):
        model().fit(RECENT)

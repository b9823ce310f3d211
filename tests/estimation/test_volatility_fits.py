"""The variance processes and laws against other software, and against the truth."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch import univariate
from arch.data import nasdaq, sp500

from sktime_lm import ARFIMAGARCH
from sktime_lm._models import volatility
from sktime_lm._models.laws import LAWS
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance import PROCESSES
from sktime_lm.simulation import Process
from tests import plain_parts

PUBLISHED = json.loads((Path(__file__).parents[1] / "published_volatility.json").read_text())


def returns_model(variance, distribution="normal", **settings):
    return ARFIMAGARCH(d=0, variance=variance, distribution=distribution, **settings)


def plain_loglik(y, variance, distribution, params):
    """The log-likelihood under this package's presample rule."""
    process, law = PROCESSES[variance].given(params)[0], LAWS[distribution]
    lags = ("phi", "beta", "alpha", "gamma") if "alpha" in params else ("phi", "beta")
    values = params | {name: np.atleast_1d(params.get(name, ())) for name in lags}
    values |= {"gamma": np.zeros(1)} if variance == "garch" else {}
    shape, e = {one.name: params[one.name] for one in law.parameters}, y - params["mean"]
    size = plain_parts.mean_size(law, shape) if "theta" in params else None
    h = plain_parts.VARIANCES[variance][0](process, values, e, np.zeros(e.size), size)
    return plain_parts.log_densities(law, shape, e, h).sum()


def marked(case):
    """Pairs of parts that no other test compiles are slow."""
    pair = "{variance}-{distribution}".format(**case)
    slow = pair in ("garch-t", "gjr-t", "fiaparch-t", "figarch-ged", "fiaparch-ged")
    return pytest.param(case, id=f"{case['series']}-{pair}", marks=[pytest.mark.slow] * slow)


@pytest.mark.parametrize("case", [marked(case) for case in PUBLISHED])
def test_each_fit_is_at_least_as_likely_as_the_published_one(case, real_series):
    if prices := {"sp500": sp500, "nasdaq": nasdaq}.get(case["series"]):
        y = 100 * np.diff(np.log(prices.load()["Adj Close"].to_numpy()))
    else:
        y = real_series(case["series"]).to_numpy()
    parts = case["variance"], case["distribution"]
    ours = returns_model(*parts).fit(y).get_fitted_params()
    assert ours["converged"]
    assert ours["loglik"] >= plain_loglik(y, *parts, case["params"]) - 1e-4
    mine = {name: float(np.squeeze(ours[name])) for name in case["params"]}
    assert ours["loglik"] == pytest.approx(plain_loglik(y, *parts, mine), abs=1e-5)


def our_variances(name, values, e):
    variance, v = PROCESSES[name].given(values)
    spec, none = Spec(constant=False, variance=variance), np.zeros((0, e.size))
    return volatility.variances(spec, np.r_[0.0, v][None], e[None], none)[0]


def archs_variances(process, params, e, backcast):
    wide = np.tile([1e-300, 1e300], (e.size, 1))
    return process.compute_variance(np.array(params), e, np.empty(e.size), backcast, wide)


@pytest.mark.skipif(not hasattr(univariate, "FIAPARCH"), reason="this arch has no FIAPARCH")
def test_fiaparch_equals_archs():
    e = np.random.default_rng(0).standard_t(5, 1500)
    values = {"omega": 0.1, "phi": 0.2, "d_vol": 0.4, "beta": 0.45, "gamma": 0.5, "delta": 1.3}
    backcast = np.mean((np.abs(e) - 0.5 * e) ** 1.3) ** (2 / 1.3)
    expected = archs_variances(univariate.FIAPARCH(), [*values.values()], e, backcast)
    np.testing.assert_allclose(our_variances("fiaparch", values, e), expected, rtol=1e-9)


def test_fiegarch_without_memory_equals_archs_egarch():
    e = np.random.default_rng(0).standard_t(5, 1500)
    values = {"omega": 0.4, "beta": 0.9, "theta": -0.1, "gamma": 0.15}
    expected = archs_variances(univariate.EGARCH(o=1), [0.04, 0.15, -0.1, 0.9], e, 0.4)
    np.testing.assert_allclose(our_variances("fiegarch", values, e), expected, rtol=1e-9)


SHAPES = {"t": {"df": 6}, "skewt": {"df": 6, "skew": -0.2}, "ged": {"df": 1.3}, "normal": {}}


@pytest.mark.parametrize(
    ("variance", "law"),
    [
        ("garch", "ged"),
        ("gjr", "normal"),
        ("figarch", "t"),
        ("fiaparch", "skewt"),
        ("fiegarch", "t"),
    ],
)
def test_simulated_parameters_are_recovered_within_their_standard_errors(variance, law):
    values = plain_parts.VARIANCES[variance][1][0] | {"variance_coef": 0.1}
    # With both phi and beta, FIGARCH has a second mode, of which standard errors know nothing.
    order = (1, 0) if variance == "figarch" else None
    values |= {"phi": (), "beta": 0.3} if order else {}
    process = Process(variance=variance, errors=law, **values, **SHAPES[law])
    truth = values | {"mean": 0.0, "nu": SHAPES[law].get("df"), "skew": SHAPES[law].get("skew")}
    model = returns_model(
        variance, law, truncation=values.get("truncation"), variance_regressors=0, vol_order=order
    )
    scores = []
    for seed in range(12):
        X = np.random.default_rng(seed).exponential(size=(5000, 1))
        y = process.simulate(5000, random_state=seed, X=X).y
        table = model.fit(y, pd.DataFrame(X)).param_table()
        true = [truth[name.split(".")[0]] for name in table.index]
        scores.append((table["estimate"] - true) / table["std_error"])
    # For each parameter these are twelve standard normal values, if the errors are right.
    assert np.abs(np.mean(scores, axis=0)).max() < 1.1
    assert 0.7 < np.sqrt(np.mean(np.square(scores))) < 1.4

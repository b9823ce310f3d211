"""What every registered variance process and law must do."""

from dataclasses import replace

import numpy as np
import pytest

from sktime_lm._estimation.estimator import Estimator
from sktime_lm._estimation.likelihoods import conditional_problem
from sktime_lm._estimation.qml import search_conditional
from sktime_lm._estimation.search import fit_spec
from sktime_lm._kernels.optimiser import Search, Walk, advance
from sktime_lm._models import parameters, process, volatility
from sktime_lm._models.laws import LAWS, Normal
from sktime_lm._models.model import Model
from sktime_lm._models.spec import Spec
from sktime_lm._models.state import Past
from sktime_lm._models.variance import PROCESSES
from sktime_lm._models.working import Design, Units
from sktime_lm.simulation import Process
from tests import plain, plain_parts

EXAMPLES = [
    pytest.param(name, values, id=f"{name}-{i}")
    for name in PROCESSES
    for i, values in enumerate(plain_parts.VARIANCES[name][1])
]


def model_of(name, values, law=None, regressors=0):
    """An ARMA(1, 1) mean with the given parts, and its parameters."""
    (variance, v), law = PROCESSES[name].given(values), law or Normal()
    if not variance.is_constant:
        variance = replace(variance, regressors=regressors)
    spec = Spec(p=1, q=1, hold_back=1, variance=variance, law=law)
    coef = np.linspace(0.05, 0.1, variance.regressors)
    return spec, np.r_[0.1, 0.0, 0.3, 0.2, v, coef, np.add(law.start, 0.03)]


def data_for(spec, n=150):
    rng = np.random.default_rng(0)
    rows = rng.exponential(size=(spec.variance.regressors, n))
    return rng.standard_t(6, n), Design(np.ones((1, n)), rows)


def evaluate(spec, theta, w, design):
    """The objective and its derivatives, from a search that is content with its start."""
    wide, none = np.full(theta.size, 1e12), np.zeros((0, 3), np.int64)
    walk = Walk.of(
        Search(spec.free, -wide, wide, none, none, spec.variance.constraints, np.inf), theta
    )
    problem = conditional_problem(spec, design, fine=True)
    search_conditional(advance.handle, walk, w[None], *problem)
    assert np.array_equal(walk.point, theta)
    return walk.values[0], walk.derivatives


@pytest.mark.parametrize(("name", "values"), EXAMPLES)
def test_variances_follow_the_plain_formula(name, values):
    spec, theta = model_of(name, values, regressors=2)
    w, design = data_for(spec)
    found = volatility.variances(spec, theta[None], w[None], design.variance)[0]
    np.testing.assert_allclose(found, plain.variances(theta, spec, w, design.variance), rtol=1e-9)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("name", "values"), EXAMPLES)
def test_scores_match_differences_of_the_plain_likelihood(name, values, law):
    spec, theta = model_of(name, values, LAWS[law], regressors=1)
    w, design = data_for(spec)
    w[100] = 20.0  # a crash
    value, derivatives = evaluate(spec, theta, w, design)
    assert value == pytest.approx(plain.minus_loglik(theta, spec, w, design), rel=1e-9)
    for j in np.flatnonzero(spec.free):
        step = 1e-6 * np.eye(theta.size)[j]
        up, down = (plain.minus_loglik(theta + s, spec, w, design) for s in (step, -step))
        assert derivatives[0, j] == pytest.approx((up - down) / 2e-6, rel=1e-5, abs=1e-5)
    information = derivatives[1 : 1 + theta.size, :-1][np.ix_(spec.free, spec.free)]
    np.testing.assert_allclose(information, information.T)
    assert np.linalg.eigvalsh(information).min() > 0


@pytest.mark.parametrize(("name", "values"), EXAMPLES)
def test_constraints_have_the_slopes_that_they_claim(name, values):
    spec, theta = model_of(name, values)
    if hasattr(spec.variance, "stationary"):
        spec = replace(spec, variance=replace(spec.variance, stationary=True))
    w, design = data_for(spec, 20)

    def constraints(theta):
        return evaluate(spec, theta, w, design)[1][1 + theta.size :]

    for j in np.flatnonzero(spec.free):
        step = 1e-7 * np.eye(theta.size)[j]
        slope = (constraints(theta + step) - constraints(theta - step))[:, -1] / 2e-7
        np.testing.assert_allclose(constraints(theta)[:, j], slope, rtol=1e-5, atol=1e-8)


@pytest.mark.parametrize("since", [0, 1, 40])
@pytest.mark.parametrize(("name", "values"), EXAMPLES)
def test_replaying_the_residuals_from_an_earlier_state_returns_the_data(name, values, since):
    spec, theta = model_of(name, values, regressors=1)
    y, design = data_for(spec, 700)
    whole = Model(spec, Units.neutral(spec), theta, y, design.variance)
    earlier = replace(whole, y=y[:-20], X=whole.X[:, :-20])
    z = whole.residuals[None, None, -20:]
    past = Past(spec, whole.w[: 680 - since], whole.design.until(680 - since))
    values, sigma = earlier.run(theta[None], earlier.ahead(whole.X[:, -20:]), z, past)
    np.testing.assert_allclose(values[0, 0], y[-20:], atol=1e-6)
    np.testing.assert_allclose(sigma[0, 0] ** 2, whole.innovations[1][-20:], rtol=1e-6)


@pytest.mark.parametrize(("name", "values"), EXAMPLES)
def test_filtering_a_simulation_returns_its_volatility(name, values):
    drawn = Process(variance=name, **values).simulate(900, random_state=0)
    spec, theta = model_of(name, values)
    h = volatility.variances(spec, theta[None], drawn.y.to_numpy()[None], np.zeros((0, 900)))
    np.testing.assert_allclose(h[0, -100:], drawn.volatility[-100:] ** 2, rtol=1e-6)


@pytest.mark.parametrize("name", PROCESSES)
def test_a_change_of_units_changes_nothing(name):
    values = plain_parts.VARIANCES[name][1][0]
    spec = replace(model_of(name, values, regressors=1)[0], q=0)
    y = Process(variance=name, ar=0.3, **values).simulate(800, random_state=1).y.to_numpy()
    X = data_for(spec, 800)[1].variance
    one, other = (
        fit_spec(spec, Estimator("css", joint=True), shift + scale * y, X / scale).model
        for shift, scale in ((0.0, 1.0), (7.0, 1e-3))
    )
    np.testing.assert_allclose(other.in_sample[1], 1e-3 * one.in_sample[1], rtol=1e-4)
    assert other.loglik + 800 * np.log(1e-3) == pytest.approx(one.loglik, abs=1e-4)
    # The values that users see describe the same variances, in their own units.
    named = parameters.named(other.spec, other.units, other.theta)
    e, effect = other.units.unit * other.innovations[0], named.get("variance_coef", []) @ other.X
    formula = plain_parts.VARIANCES[name][0]
    h = formula(spec.variance, named, e, effect[1:], np.sqrt(2 / np.pi))
    np.testing.assert_allclose(np.sqrt(h), other.in_sample[1][1:], rtol=1e-7)


@pytest.mark.parametrize(("name", "values"), EXAMPLES)
def test_every_start_is_inside_the_region(name, values):
    spec, theta = model_of(name, values, regressors=1)
    for v in spec.variance.starts(1.0):
        spec.of_variance(theta)[:] = v
        assert np.isfinite(evaluate(spec, theta, *data_for(spec, 20))[0])
        burn = 0 if name == "fiegarch" else min(spec.variance.max_lag, 2000)
        assert process.burn_in(spec, theta, 100).variance == burn

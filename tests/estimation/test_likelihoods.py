import numpy as np
import pytest
from scipy import optimize
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from scipy.special import gammaln

from sktime_lm import ARFIGARCH, ARFIMA, FARIMAFIGARCH, FIGARCH, HYGARCH
from sktime_lm._models import process
from sktime_lm._models.mean.terms import LagFactor
from sktime_lm._models.spec import Spec
from sktime_lm._models.variance.figarch import Figarch, Hygarch
from sktime_lm._models.working import Design
from sktime_lm.simulation import Process
from tests import plain
from tests.models.test_parts import evaluate

FREE = (-0.5, 0.5)
CASES = {
    "figarch": (Spec(variance=Figarch()), [0.1, 0, 0.2, 0.4, 1, 0.2, 0.4]),
    "no phi": (Spec(variance=Hygarch(order=(1, 0), truncation=100)), [0.1, 0, 0.2, 0.4, 0.9, 0.3]),
    "no beta": (Spec(variance=Hygarch(order=(0, 1), truncation=100)), [0.1, 0, 0.2, 0.4, 0.9, 0.1]),
    "higher orders": (
        Spec(d_range=FREE, p=2, q=1, hold_back=2, variance=Hygarch(order=(2, 2), truncation=40)),
        [0.1, 0.2, 0.3, -0.2, 0.4, 0.2, 0.5, 0.9, 0.1, 0.02, 0.3, 0.05],
    ),
    "seasonal css": (
        Spec(regressors=1, d_range=FREE, p=1, q=1, seasons=(LagFactor(4, p=1, q=1),), hold_back=5),
        [0.1, -0.3, 0.3, 0.4, 0.2, 0.5, -0.3, 1],
    ),
    "seasonal memory": (
        Spec(regressors=1, d_range=FREE, p=1, seasons=(LagFactor(7, 0, 0, 1, FREE),)),
        [0.1, -0.3, 0.2, 0.4, -0.3, 0.25, 1],
    ),
    "two seasons": (
        Spec(
            d_range=FREE,
            p=1,
            q=1,
            seasons=(LagFactor(3, 2, 0, 1, FREE), LagFactor(7, 1, 0, 2, FREE)),
            hold_back=14,
        ),
        [0.1, 0.1, 0.4, 0.2, 0.3, -0.2, 0.4, 0.15, 0.3, -0.3, 0.1, 0.1, 1],
    ),
    "nonstationary css": (Spec(d_range=(0, 2), hold_back=1), [0.1, 1.3, 1]),
}


@pytest.mark.parametrize("case", CASES)
def test_score_matches_differences_of_the_plain_likelihood(case):
    spec, theta = CASES[case][0], np.array(CASES[case][1], float)
    rng = np.random.default_rng(0)
    w, rows = rng.standard_t(6, 400), rng.normal(size=(spec.regressors, 400))
    design = Design(np.vstack([np.ones(400), rows]), np.zeros((0, 400)))
    value, derivatives = evaluate(spec, theta, w, design)
    assert value == pytest.approx(plain.minus_loglik(theta, spec, w, design), rel=1e-9)
    for step in 1e-6 * np.eye(theta.size)[spec.free]:
        up, down = (plain.minus_loglik(theta + s, spec, w, design) for s in (step, -step))
        score = derivatives[0, :-1] @ step / 1e-6
        assert score == pytest.approx((up - down) / 2e-6, rel=1e-5, abs=1e-5)


def test_exact_filter_and_forecast_match_dense_algebra():
    spec = Spec(constant=False, d_range=FREE, p=1, q=1, exact=True)
    d, n, lag = 0.35, 60, np.abs(np.arange(-400, 464))
    theta, u = np.array([d, 0.7, -0.3, 1]), np.random.default_rng(0).normal(size=n)
    noise = np.exp(
        gammaln(1 - 2 * d) - gammaln(d) - gammaln(1 - d) + gammaln(lag + d) - gammaln(lag + 1 - d)
    )
    psi = lfilter([1, -0.3], [1, -0.7], np.eye(1, 401)[0])
    gamma = toeplitz(np.convolve(noise, np.correlate(psi, psi, "full"), "valid"))
    past, cross, future = gamma[:n, :n], gamma[n:, :n], gamma[n:, n:]

    e, h = process.innovations(spec, theta, u, Design(*np.zeros((2, 0, n))))
    assert np.log(h).sum() == pytest.approx(np.linalg.slogdet(past)[1])
    assert np.sum(e**2 / h) == pytest.approx(u @ np.linalg.solve(past, u))
    forecast, loadings = process.exact_future(spec, theta, u, 4)
    np.testing.assert_allclose(forecast, cross @ np.linalg.solve(past, u))
    np.testing.assert_allclose(
        loadings.T @ loadings, future - cross @ np.linalg.solve(past, cross.T)
    )


def tight_optimum(objective, model):
    spec, layout = model.spec, model.spec.layout
    lower, upper = np.full(layout.size, -0.999), np.full(layout.size, 0.999)
    lower[layout.d], upper[layout.d] = spec.d_range
    free = spec.free.copy()
    if spec.mean_alone:
        free[[0, layout.variance]] = False
    else:
        lower[layout.variance :][:3], upper[layout.variance :][:3] = (
            (1e-8, 0, 0),
            (np.inf, 1, np.inf),
        )

    def whole(x):
        theta = model.theta.copy()
        theta[free] = x
        return theta

    def search(lags):
        def weights(x):
            return plain.weights_of(whole(x), spec)[lags - 1] * lags

        return optimize.minimize(
            lambda x: objective(whole(x)) / n,
            model.theta[free],
            method="SLSQP",
            bounds=list(zip(lower[free], upper[free], strict=True)),
            constraints=[{"type": "ineq", "fun": weights}] * (not spec.mean_alone),
            options={"ftol": 1e-12, "maxiter": 300},
        )

    n = model.w.size  # at this scale the first step is short, and stays near the start
    found = search(np.unique(np.geomspace(1, 1000, 25).astype(int)))
    if not spec.mean_alone and plain.weights_of(whole(found.x), spec).min() < -1e-12:
        found = search(np.arange(1, 1001))  # it slipped out of the region between those lags
    return found.fun * n


@pytest.mark.slow
def test_refits_reach_the_optimum_of_the_plain_likelihood():
    volatility = {"omega": 0.1, "phi": 0.2, "d_vol": 0.5, "beta": 0.2}
    shortfalls = []
    for forecaster, truth, count in [
        (FIGARCH(), Process(**volatility), 80),
        (HYGARCH(vol_order=(1, 0)), Process(omega=0.1, d_vol=0.75, beta=0.45, alpha=0.85), 40),
        (ARFIGARCH(p=1), Process(ar=0.5, **volatility, errors="t"), 30),
        (
            FARIMAFIGARCH(q=1, vol_order=(1, 0)),
            Process(d=0.2, ma=0.3, omega=0.1, d_vol=0.5, beta=0.3),
            20,
        ),
        (ARFIMA(p=1, q=1), Process(d=0.3, ar=0.3, ma=0.3), 130),
    ]:
        replicator = (
            forecaster.set_params(random_state=0)
            .fit(truth.simulate(1500, random_state=0).y)
            ._sampler.cache.replicator
        )
        model, spec = replicator.fit.model, replicator.fit.model.spec
        series = replicator.series(0, count)[0]
        found = replicator.fit.estimator.refit(model.spec, model.design, series, model.theta)
        for theta, w in zip(found.thetas, series, strict=True):

            def objective(theta, w=w, spec=spec, design=model.design):
                if spec.mean_alone:
                    return plain.minus_whittle(theta, spec.layout, w) + plain.minus_prior(
                        *theta[1:4]
                    )
                return plain.minus_loglik(theta, spec, w, design)

            assert spec.mean_alone or plain.weights_of(theta, spec).min() > -1e-12
            shortfalls.append(objective(theta) - tight_optimum(objective, model))
    assert np.mean(np.array(shortfalls) < 0.01) >= 0.99
    assert np.median(shortfalls) > -1e-3  # the reference is a real rival

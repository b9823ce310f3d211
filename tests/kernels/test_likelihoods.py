import numpy as np
import pytest
from scipy import optimize
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from scipy.special import gammaln

from sktime_lm import ARFIGARCH, ARFIMA, FARIMAFIGARCH, FIGARCH, HYGARCH
from sktime_lm._kernels.bank import bank_for, make_bank
from sktime_lm._kernels.qml import qml_score
from sktime_lm._models import process
from sktime_lm._models.spec import Spec, Variance
from sktime_lm.simulation import Process
from tests import plain

FREE = (-0.5, 0.5)
CASES = {
    "figarch": (Spec(variance=Variance(1000, 1, 1)), [0.1, 0, 0.2, 0.4, 1, 0.2, 0.4]),
    "no phi": (Spec(variance=Variance(100, 1, 0, True)), [0.1, 0, 0.2, 0.4, 0.9, 0.3]),
    "no beta": (Spec(variance=Variance(100, 0, 1, True)), [0.1, 0, 0.2, 0.4, 0.9, 0.1]),
    "higher orders": (
        Spec(d_range=FREE, p=2, q=1, hold_back=2, variance=Variance(40, 2, 2, True)),
        [0.1, 0.2, 0.3, -0.2, 0.4, 0.2, 0.5, 0.9, 0.1, 0.02, 0.3, 0.05],
    ),
    "seasonal css": (
        Spec(regressors=1, d_range=FREE, p=1, q=1, seasonal=(1, 0, 1, 4), hold_back=5),
        [0.1, -0.3, 0.3, 0.4, 0.2, 0.5, -0.3, 1, 0, 1],
    ),
    "nonstationary css": (Spec(d_range=(0, 2), hold_back=1), [0.1, 1.3, 1, 0, 1]),
}


@pytest.mark.parametrize("case", CASES)
def test_score_matches_differences_of_the_plain_likelihood(case):
    spec, theta = CASES[case][0], np.array(CASES[case][1], float)
    at, rng = spec.layout, np.random.default_rng(0)
    w, design = (
        rng.standard_t(6, 400),
        np.vstack([np.ones(400), rng.normal(size=(spec.regressors, 400))]),
    )
    data = (w, design, bank_for(400, True), make_bank(at.lags, True))
    value, score = qml_score(theta, at, spec.free, data)
    assert value == pytest.approx(plain.minus_loglik(theta, at, w, design), rel=1e-9)
    for step in 1e-6 * np.eye(at.size)[spec.free]:
        up, down = (plain.minus_loglik(theta + s, at, w, design) for s in (step, -step))
        assert score @ step / 1e-6 == pytest.approx((up - down) / 2e-6, rel=1e-5, abs=1e-5)


def test_exact_filter_and_forecast_match_dense_algebra():
    spec = Spec(constant=False, d_range=FREE, p=1, q=1, exact=True)
    d, n, lag = 0.35, 60, np.abs(np.arange(-400, 464))
    theta, u = np.array([d, 0.7, -0.3, 1, 0, 1]), np.random.default_rng(0).normal(size=n)
    noise = np.exp(
        gammaln(1 - 2 * d) - gammaln(d) - gammaln(1 - d) + gammaln(lag + d) - gammaln(lag + 1 - d)
    )
    psi = lfilter([1, -0.3], [1, -0.7], np.eye(1, 401)[0])
    gamma = toeplitz(np.convolve(noise, np.correlate(psi, psi, "full"), "valid"))
    past, cross, future = gamma[:n, :n], gamma[n:, :n], gamma[n:, n:]

    e, h = process.innovations(spec, theta, u)
    assert np.log(h).sum() == pytest.approx(np.linalg.slogdet(past)[1])
    assert np.sum(e**2 / h) == pytest.approx(u @ np.linalg.solve(past, u))
    forecast, loadings = process.exact_future(spec, theta, u, 4)
    np.testing.assert_allclose(forecast, cross @ np.linalg.solve(past, u))
    np.testing.assert_allclose(
        loadings.T @ loadings, future - cross @ np.linalg.solve(past, cross.T)
    )


def tight_optimum(objective, model):
    spec, at = model.spec, model.spec.layout
    lower, upper = np.full(at.size, -0.999), np.full(at.size, 0.999)
    lower[at.d], upper[at.d] = spec.d_range
    lower[at.c : at.phi], upper[at.c : at.phi] = (1e-8, 0, 0), (np.inf, 1, np.inf)
    free = spec.free.copy()
    if not at.lags:
        free[[0, at.c]] = False

    def whole(x):
        theta = model.theta.copy()
        theta[free] = x
        return theta

    lags = np.unique(np.geomspace(1, max(at.lags, 1), 25).astype(int))
    positive = {"type": "ineq", "fun": lambda x: plain.weights_of(whole(x), at)[lags - 1] * lags}
    n = model.w.size  # at this scale the first step is short, and stays near the start
    found = optimize.minimize(
        lambda x: objective(whole(x)) / n,
        model.theta[free],
        method="SLSQP",
        bounds=list(zip(lower[free], upper[free], strict=True)),
        constraints=[positive] * bool(at.lags),
        options={"ftol": 1e-12, "maxiter": 300},
    )
    return found.fun * n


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
            ._sampler.ledger.replicator
        )
        model, at = replicator.fit.model, replicator.fit.model.spec.layout
        series = replicator.series(0, count)[0]
        found = replicator.fit.estimator.refit(model.spec, model.design, series, model.theta)
        for theta, w in zip(found.thetas, series, strict=True):

            def objective(theta, w=w, at=at, design=model.design):
                return (
                    plain.minus_loglik(theta, at, w, design)
                    if at.lags
                    else plain.minus_whittle(theta, at, w)
                )

            assert not at.lags or plain.weights_of(theta, at).min() > -1e-12
            shortfalls.append(objective(theta) - tight_optimum(objective, model))
    assert np.mean(np.array(shortfalls) < 0.01) >= 0.99
    assert np.median(shortfalls) > -1e-3  # the reference is a real rival

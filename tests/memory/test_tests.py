import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from sktime_lm.exceptions import DataError, ParameterError
from sktime_lm.memory import (
    GPH,
    ExactLocalWhittle,
    LobatoRobinsonTest,
    LocalWhittle,
    QuTest,
    ShimotsuTest,
)
from sktime_lm.memory._statistics import lobato_robinson_test, qu, shimotsu_test
from sktime_lm.simulation import Process

TESTS = [QuTest, ShimotsuTest, LobatoRobinsonTest]
Y = Process(d=0.3, ar=0.2).simulate(603, random_state=0).y


def ordinates(y, m):
    w = 2 * np.pi * np.arange(1, m + 1) / len(y)
    return w, np.abs(np.exp(-1j * np.outer(w, np.arange(len(y)))) @ np.asarray(y)) ** 2


def plain_d(w, power):
    def objective(d):
        return np.log(np.mean(power * w ** (2 * d))) - 2 * d * np.log(w).mean()

    return optimize.minimize_scalar(objective, tol=1e-10).x


@pytest.mark.parametrize("trim", [0.02, 0.5])
def test_qus_statistic_is_the_papers_formula(trim):
    m = int(603**0.7)
    w, power = ordinates(Y, m)
    u, v = power * w ** (2 * plain_d(w, power)), np.log(w) - np.log(w).mean()
    sums = [abs(np.sum((v * (u / u.mean() - 1))[:r])) for r in range(int(trim * m), m + 1)]
    expected = max(sums) / np.sqrt(np.sum(v**2))
    assert QuTest(trim=trim).fit(Y).test_statistic_ == pytest.approx(expected, abs=1e-5)


def test_shimotsus_statistic_is_the_papers_quadratic_form():
    m, b = int(603**0.7), 4
    blocks = [plain_d(*ordinates(part, m // b)) for part in np.split(Y.to_numpy()[3:], b)]
    d = np.r_[plain_d(*ordinates(Y, m)), blocks]
    A, omega = np.c_[np.ones(b), -np.eye(b)], np.ones((b + 1, b + 1))
    omega[1:, 1:] = b * np.eye(b)
    c = (m // b) * np.var(np.log(np.arange(1, m // b + 1)))
    expected = 4 * b * c * (A @ d) @ np.linalg.pinv(A @ omega @ A.T) @ (A @ d)
    test = ShimotsuTest().fit(Y)
    assert test.test_statistic_ == pytest.approx(expected, rel=1e-4)
    np.testing.assert_allclose(np.r_[test.d_, test.block_d_], d, atol=1e-6)


def test_lobato_and_robinsons_statistic_is_the_papers_formula():
    w, power = ordinates(Y, 24)
    expected = -np.sqrt(24) * np.sum((np.log(w) - np.log(w).mean()) * power) / power.sum()
    assert LobatoRobinsonTest().fit(Y).test_statistic_ == pytest.approx(expected)


@pytest.mark.parametrize(("trim", "published"), [(0.02, [1.118, 1.252]), (0.05, [1.022, 1.155])])
def test_qus_law_tends_to_his_critical_values(trim, published):
    power = np.random.default_rng(1).standard_exponential((1500, 3000))
    # Each quantile has a Monte Carlo error of about 0.02.
    np.testing.assert_allclose(np.quantile(qu(power, trim, 14), [0.9, 0.95]), published, atol=0.06)


def test_the_other_laws_tend_to_the_chi_square_and_the_normal():
    rng = np.random.default_rng(2)
    for _ in range(10):
        statistic, p = shimotsu_test(rng.standard_exponential((4, 400)))
        assert p == pytest.approx(stats.chi2.sf(statistic, 3), abs=0.04)
        statistic, p = lobato_robinson_test(rng.standard_exponential(2000))
        assert p == pytest.approx(stats.norm.sf(statistic), abs=0.04)


@pytest.mark.parametrize(("kind", "d"), [*zip(TESTS, [0.3, 0.3, 0.0], strict=True)])
def test_p_values_are_uniform_under_the_null(kind, d):
    rows = Process(d=d).simulate(8, horizon=256, n_futures=150, random_state=0).futures
    assert stats.kstest([kind().fit(rows[i]).pvalue_ for i in rows], "uniform").pvalue > 0.01


@settings(max_examples=10)
@given(st.sampled_from(TESTS), st.floats(-100, 100), st.floats(-1e3, 1e3))
def test_a_test_ignores_the_units(kind, power, level):
    moved = kind().fit(-(10**power) * (Y + level)).test_statistic_
    assert moved == pytest.approx(kind().fit(Y).test_statistic_, rel=1e-5)


@pytest.mark.parametrize("kind", [GPH, LocalWhittle, ExactLocalWhittle])
def test_an_estimator_gives_the_hurst_exponent_and_an_interval(kind):
    found = kind(bandwidth=0.6).fit(Y)
    logs = np.log(np.arange(1, int(603**0.6) + 1))
    error = found.se_ if kind is GPH else 0.5 / np.sqrt(logs.size * logs.var())
    assert found.hurst_ == found.d_ + 0.5
    np.testing.assert_allclose(found.interval(0.9), stats.norm.interval(0.9, found.d_, error))


def test_bad_input_is_named():
    with pytest.raises(DataError, match="fewer blocks"):
        ShimotsuTest().fit(Y[:20])
    with pytest.raises(DataError, match="block of the series is constant"):
        ShimotsuTest().fit(Y.mask(Y.index < 200, 0.0))
    with pytest.raises(DataError, match="gaps"):
        QuTest().fit(Y.mask(Y.index == 9))
    with pytest.raises(DataError, match="too short"):
        QuTest().fit(pd.Series([1.0, 2, 4]))
    with pytest.raises(ParameterError, match="trim"):
        QuTest(trim=5)
    with pytest.raises(ParameterError, match="coverage"):
        GPH().fit(Y).interval(95)

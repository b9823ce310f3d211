import io
import pickle
import sys
import threading

import joblib
import numpy as np
import pandas as pd
import pytest

from sktime_lm import ARFIMA, FIGARCH, AutoVolatility, _progress
from sktime_lm._estimation.estimator import Estimator
from sktime_lm.bootstrap import (
    BaseBootstrap,
    CalibratedBootstrap,
    ConditionalBootstrap,
    Paths,
    PercentileBootstrap,
    PredictionErrorBootstrap,
    SieveBootstrap,
)
from sktime_lm.exceptions import BootstrapError, BootstrapWarning
from sktime_lm.simulation import Process
from tests.forecasters.cases import series

Y = Process(d=0.3).simulate(500, random_state=0).y
REFIT = Estimator.refit


def fitted(strategy):
    return ARFIMA(bootstrap=strategy, random_state=0).fit(Y)


def fail_every(monkeypatch, nth):
    def refit(*arguments):
        found = REFIT(*arguments)
        found.converged[nth - 1 :: nth], found.thetas[nth - 1 :: nth] = False, np.nan
        return found

    monkeypatch.setattr(Estimator, "refit", refit)


def test_refits_scatter_as_the_estimator_does():
    table = fitted(PercentileBootstrap()).param_table(0.6827, bootstrap=True)
    half = (table.loc["d", "upper"] - table.loc["d", "lower"]) / 2
    assert half == pytest.approx(np.sqrt(6 / np.pi**2 / Y.size), rel=0.15)


@pytest.mark.parametrize("strategy", [PercentileBootstrap, PredictionErrorBootstrap])
def test_failed_refits_are_redrawn_counted_and_reported(monkeypatch, strategy):
    clean = fitted(strategy()).predict_interval(1, coverage=0.8)
    fail_every(monkeypatch, 5)
    model = fitted(strategy())
    with pytest.warns(BootstrapWarning, match="redrawn") as caught:
        assert model.sample_paths(1).shape == (1, 999)
    assert 230 < model.n_failed_refits < 250
    assert str(caught[0].message).startswith(f"{model.n_failed_refits} of")
    # Refits paired with the wrong series would give wider errors.
    np.testing.assert_allclose(model.predict_interval(1, coverage=0.8), clean, atol=0.15)


def test_refits_that_never_converge_are_an_error(monkeypatch):
    fail_every(monkeypatch, 1)
    with pytest.raises(BootstrapError, match="Only 0 of"):
        fitted(PercentileBootstrap(39)).predict_interval(1)


def test_a_member_whose_refits_fail_draws_from_its_own_estimates(monkeypatch):
    def paths(strategy):
        model = AutoVolatility(("garch", "gjr"), "normal", bootstrap=strategy(99), random_state=0)
        return model.fit(series(400)), model.sample_paths([1, 2]).to_numpy()

    def refit(self, spec, *arguments):
        tried.append(spec.variance.name)
        found = REFIT(self, spec, *arguments)
        found.converged[:] &= spec.variance.name != "gjr"
        return found

    tried, (_, refitted), (_, plain) = [], paths(PercentileBootstrap), paths(ConditionalBootstrap)
    monkeypatch.setattr(Estimator, "refit", refit)
    with pytest.warns(BootstrapWarning, match="come from their own estimates") as caught:
        model, found = paths(PercentileBootstrap)
    weight = model.get_fitted_params()["members"].set_index("variance")["weight"]["gjr"]
    assert f"with {weight:.1%} of the weight" in str(caught[0].message)
    own, kept = ((found == other).all(axis=0) for other in (plain, refitted))
    assert (own != kept).all()
    assert own.sum() == pytest.approx(99 * weight, abs=1)
    assert model.n_failed_refits > 3 * own.sum()

    tried.clear()
    with pytest.warns(BootstrapWarning):
        np.testing.assert_array_equal(model.sample_paths([1, 2, 3])[:2], found)
    assert not tried
    with pytest.warns(BootstrapWarning):
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).sample_paths([1, 2]), found)


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_an_interruption_stops_the_work_and_loses_nothing(monkeypatch, n_jobs):
    model, calls = fitted(PercentileBootstrap(9999, n_jobs)), []

    def refit(*arguments):
        calls.append(None)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return REFIT(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Estimator, "refit", refit)
        with pytest.raises(KeyboardInterrupt):
            model.predict_interval(1)
    assert len(calls) < 50  # of 100 blocks
    pd.testing.assert_frame_equal(
        model.predict_interval(1), fitted(PercentileBootstrap(9999)).predict_interval(1)
    )


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "patience", "progress", "in_worker", "shown"),
    [
        (Terminal, 0, True, False, True),
        (Terminal, 3600, True, False, False),
        (Terminal, 0, False, False, False),
        (Terminal, 0, True, True, False),
        (io.StringIO, 0, True, False, False),
    ],
)
def test_progress_shows_only_to_a_waiting_person(
    monkeypatch, stream, patience, progress, in_worker, shown
):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(_progress, "PATIENCE", patience)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    model = fitted(PercentileBootstrap(99, progress=progress))
    joblib.Parallel(2 if in_worker else 1, backend="threading")(
        [joblib.delayed(model.sample_paths)(1)]
    ) if in_worker else model.sample_paths(1)
    assert ("Refitting" in sys.stderr.getvalue()) == shown


def test_sieve_picks_its_order_again_under_a_constant_variance():
    sieve = fitted(SieveBootstrap(99))._sampler.members[0].view(np.zeros((0, 1))).sieve()
    layout = sieve._model.spec.layout
    orders = (sieve.refits()[:, layout.plain.ar] != 0).sum(axis=1)
    assert sieve._model.spec.p == Y.size // 10
    assert np.unique(orders).size > 3


def test_sieve_finds_the_autocorrelation_that_the_model_lacks():
    y = Process(ar=0.7, omega=0.1, d_vol=0.4, beta=0.2).simulate(800, random_state=0).y
    plain, sieve = (
        FIGARCH(bootstrap=strategy(199), random_state=0)
        .fit(y)
        .sample_paths(2)
        .T.corr("spearman")
        .iloc[0, 1]
        for strategy in (PercentileBootstrap, SieveBootstrap)
    )
    assert abs(plain) < 0.2
    assert sieve == pytest.approx(0.7 / np.sqrt(1.49), abs=0.15)


def test_calibrated_draws_centre_on_the_forecast():
    model = fitted(CalibratedBootstrap(9999))
    np.testing.assert_allclose(model.sample_paths(20).mean(axis=1), model.predict(20), atol=0.05)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (lambda model: model.shocks(), "must return Paths"),
        (lambda model: Paths(model.shocks().T, model.shocks().T), "each of shape"),
        (lambda model: Paths(model.shocks() * np.nan, model.shocks()), "not finite"),
        (lambda model: model.paths(model.params[1:], model.shocks()), "own params"),
        (lambda model: model.paths(model.refits(), model.shocks()[1:]), "needs a row"),
        (lambda model: model.refits(lambda rng, count, steps: np.ones(3)), "resample must"),
    ],
)
def test_a_faulty_strategy_is_told_what_is_wrong(result, cause):
    class Faulty(BaseBootstrap):
        def draw(self, model):
            return result(model)

    with pytest.raises(BootstrapError, match=cause):
        fitted(Faulty(19)).sample_paths(2)


def test_a_long_fit_shows_progress_and_leaves_no_thread(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(_progress, "PATIENCE", 0)
    threads = set(threading.enumerate())
    fitted(PercentileBootstrap(299, n_jobs=2)).sample_paths(1)
    assert "Fitting" in sys.stderr.getvalue()
    assert set(threading.enumerate()) == threads

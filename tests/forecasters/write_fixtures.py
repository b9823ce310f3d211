"""Store each forecaster beside its forecasts: ``python -m tests.forecasters.write_fixtures``.

The files show that later releases still open this format. A new format gets a new folder.
"""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_lm import ARFIMA, FIGARCH, AutoARFIMA, AutoVolatility
from sktime_lm._storage.state import FORMAT
from sktime_lm.bootstrap import CalibratedBootstrap
from tests.forecasters.cases import FORECASTERS, STRATEGIES, book, for_books, series, small

FOLDER = Path(__file__).parent / "stored"
RELEASED = {1, 2, 3}  # add a format when it first reaches users
INDEXES = [
    pd.bdate_range(end="2024-12-23", periods=80, freq="C", holidays=["2024-11-28", "2024-12-25"]),
    pd.date_range(end="2024-03-30", periods=80, freq="D", tz="Europe/Paris", name="day"),
    pd.period_range("2000Q1", periods=80, freq="Q"),
    pd.RangeIndex(0, 400, 5),
    pd.date_range("2000", periods=80, freq="MS"),
]


def forecasts(model):
    ends = model.predict_interval([1, 2, 5], coverage=0.8)
    return {
        "labels": [str(label) for label in ends.index],
        "intervals": ends.to_numpy().tolist(),
        "means": np.ravel(model.predict([1, 2, 5])).tolist(),
    }


def irregular():
    """Yield forecasters that hold scales, fixed patterns, and values that are set apart."""
    y, time = series(120, seed=5), np.arange(120)
    year = 1 + 0.3 * np.sin(time * np.pi / 6)
    auto = {"sp": 12, "transform": "auto"}
    cases = {
        "logarithms": (AutoARFIMA, {"transform": "log"}, np.exp(y / 2)),
        "zeros": (AutoARFIMA, auto, np.exp(y).mask(y < 1.5, 0.0)),
        "factors": (AutoARFIMA, auto, (100 + time + y) * year),
        "jump": (AutoARFIMA, {}, (y - 3).cumsum() + 40 * (time == 119)),
        "step": (AutoARFIMA, {}, y + 30 * (time >= 118)),
        "typo": (AutoARFIMA, auto, (y + 50 * year).mask(time == 60, 900.0)),
        "few": (AutoARFIMA, {"transform": "log"}, y[:6]),
        "split": (FIGARCH, {}, y.mask(time == 60, -190.0)),
        "crash": (AutoVolatility, {}, y.mask(time == 100, -12.0)),
        "spike": (ARFIMA, {}, y.mask(time == 119, 18.0)),
        "launch": (AutoARFIMA, auto, (y + 50 * year) * (time >= 40)),
        "closure": (AutoARFIMA, {"transform": 0.5}, (y + 50).mask(abs(time - 60) < 6, 2.0)),
        "shift": (ARFIMA, {"events": "auto", "transform": "softlog"}, y + 9 + 8 * (time >= 70)),
    }
    for name, (kind, settings, data) in cases.items():
        model = small(kind, **settings).fit(data, fh=[1])
        model.predict_interval(coverage=0.8)
        yield f"{kind.__name__}_{name}", model


def fitted():
    """Yield each forecaster by name, with the default strategy and with another."""
    for i, kind in enumerate(FORECASTERS):
        y = series(seed=i + 10, index=INDEXES[i % len(INDEXES)])
        y.iloc[70] = float("nan")
        for strategy, data in ((None, y), (STRATEGIES[i % len(STRATEGIES)], y.to_frame())):
            model = small(kind, strategy).fit(data[:75], fh=[1])
            model.update(data[75:], update_params=False).predict_interval()
            yield f"{kind.__name__}_{strategy.__name__ if strategy else 'default'}", model
    yield "ARFIMA_before_refits", ARFIMA(random_state=0).fit(series())
    yield from irregular()


def write_book(folder):
    """Store a FactorVolatility. It has a folder of its own, as it holds no single series."""
    y = book(80).set_axis(INDEXES[0])
    y.iloc[:20, 1] = np.nan
    model = for_books(bootstrap=CalibratedBootstrap(n_boot=39)).fit(y[:75])
    expected = forecasts(model.update(y[75:], update_params=False))
    (folder := folder / "book").mkdir(exist_ok=True)
    (folder / "FactorVolatility.pkl").write_bytes(pickle.dumps(model, protocol=5))
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


def main():
    folder, expected = FOLDER / f"format_{FORMAT}", {}
    if FORMAT in RELEASED:
        raise SystemExit(f"Format {FORMAT} is released, so its fixtures stay. Raise FORMAT first.")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, model in fitted():
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(model, protocol=5))
        expected[name] = forecasts(model)
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    write_book(folder)


if __name__ == "__main__":
    main()

"""Forecasters whose dates the timetable would read differently than format 3 did.

The files in ``stored`` come from running this one with a release that writes format 3.
"""

import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_lm import ARFIMA
from sktime_lm.bootstrap import ConditionalBootstrap

FOLDER = Path(__file__).parent / "stored"
_HOURS = pd.date_range("2024-02-26", periods=24 * 19, freq="h")
_SESSION = _HOURS[(_HOURS.dayofweek < 5) & (_HOURS.hour >= 9) & (_HOURS.hour < 13)]
_LATE = _HOURS[:60].delete(30)
_WEEKS = pd.date_range("2019-06-03", periods=60, freq="W-MON").isocalendar()
CASES = {
    "stray": (_SESSION.union(pd.to_datetime(["2024-02-27 13:00"])), 5),
    "session in UTC": (_SESSION.tz_localize("America/New_York").tz_convert("UTC"), 5),
    "clock change": (pd.date_range(end="2024-03-31 04:00", periods=60, freq="h", tz="CET"), 6),
    "holidays": (pd.bdate_range("2024-01-01", periods=60).delete([20, 57]), 5),
    "six days": (pd.bdate_range("2024", periods=60, freq="C", weekmask="1111110").delete(9), 6),
    "late stamp": (_LATE.where(_LATE[5] != _LATE, _LATE + pd.Timedelta("1s")), 6),
    "four weeks": (pd.date_range("2015-01-04", periods=60, freq="4W"), 13),
    "week numbers": (pd.Index((_WEEKS.year * 100 + _WEEKS.week).to_numpy(int)), 4),
}


def data(name):
    index, period = CASES[name]
    t = np.arange(index.size)
    values = 5 * np.cos(2 * np.pi * t / period) + np.random.default_rng(0).normal(size=t.size)
    return pd.Series(values, index)


def results(model, name):
    """Return intervals before and after an update, with their labels."""
    before = model.predict_interval(range(1, 8), coverage=0.8)
    model.update(data(name).iloc[-4:], update_params=False)
    both = pd.concat([before, model.predict_interval(range(1, 8), coverage=0.8)])
    return {"labels": list(map(str, both.index)), "ends": both.to_numpy().round(8).tolist()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    FOLDER.mkdir(exist_ok=True)
    models, expected = {}, {}
    for name, (_, period) in CASES.items():
        model = ARFIMA(harmonics={period: 1}, bootstrap=ConditionalBootstrap(39), random_state=0)
        models[name] = pickle.dumps(model.fit(data(name).iloc[:-4]))
        expected[name] = results(model, name)
    (FOLDER / "format_3.pkl").write_bytes(pickle.dumps(models))
    (FOLDER / "expected.json").write_text(json.dumps(expected) + "\n")

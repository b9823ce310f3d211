"""The README's headline figures are those of the results stored in benchmarks/results."""

import re
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.accuracy import leaderboard_report
from benchmarks.intervals import automatic, coverage_report
from benchmarks.risk import one_series, portfolios

ROOT = Path(__file__).parents[1]


def stored(name):
    return pd.read_csv(ROOT / "benchmarks" / "results" / f"{name}.csv")


def coverage(target):
    cases = coverage_report.against_percentile("default").query("target == @target")
    return cases["design"].nunique(), cases["miss"].mean(), cases["miss_base"].mean()


def tail_loss(model):
    """Return the ratio to GJR-GARCH's on the held-out series, and the ends of its interval."""
    report = one_series.ratio(stored("risk"), model, "one day", one_series.HALVES["held-out"])
    return re.findall(r"\d\.\d+", report)[:3]


def books(market):
    rows = stored("portfolios")
    each = (
        portfolios.ratio(rows, market, 1, kind, portfolios.FACTOR) for kind in ("long", "hedged")
    )
    return [float(report.split()[0]) for report in each]


def demand():
    sums = stored("seasons_demand").groupby("name").sum()
    ratios = pd.concat([sums[span] / sums[f"{span}_peer"] for span in ("day", "week")])
    return ratios.min(), ratios.max()


def refit_seconds():
    """Return ours and the peer's. Times are stored only in the manual's tables."""
    manual = (ROOT / "docs" / "speed.md").read_text(encoding="utf-8")
    return re.search(r"999 refits of FIGARCH.*?\| (\S+) s \| (\S+) s", manual).groups()


# Each phrase of the README, with what gives the figures that fill it.
HEADLINES = {
    "is {:.2f} of the pretrained model TiRex's, and its median's error is {:.2f}": lambda: (
        leaderboard_report.headline("held-out")
    ),
    "tuned on, they are {:.2f} and {:.2f}": lambda: leaderboard_report.headline("earlier"),
    "misses by {:.1f} points on simulated series, and by {:.1f} on the real": lambda: (
        automatic.cases().query("method == 'AutoARFIMA' and nominal == 95")["miss"].mean(),
        leaderboard_report.coverage_missed("held-out"),
    ),
    "in {} simulation settings, with 199 refits, the default 95% intervals miss that level by "
    "{:.2f} percentage points on average, against {:.2f}": lambda: coverage("value"),
    "in {} more settings, they miss it by {:.2f}, against {:.2f}": lambda: coverage("volatility"),
    "is {} of GJR-GARCH's (95% confidence interval {} to {})": lambda: tail_loss("AutoVolatility"),
    "Given realised variance, it is {}": lambda: tail_loss("with realised variance"),
    "is {:.2f} of that of GJR-GARCH fitted to the portfolio itself if it is long, and {:.2f} if": (
        lambda: books("FTSE")
    ),
    "On coins, it is {:.2f} and {:.2f}": lambda: books("coins"),
    "is {:.2f} to {:.2f} of MSTL's": demand,
    "takes {} s on one core. The same number of refits with `arch` would take {} s": refit_seconds,
}


@pytest.fixture(scope="module")
def measured():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return " ".join(readme.split("\n## Measured\n")[1].split("\n## ")[0].split())


@pytest.fixture(scope="module")
def phrases():
    return [phrase.format(*figures()) for phrase, figures in HEADLINES.items()]


def test_each_headline_is_the_stored_result(measured, phrases):
    assert [phrase for phrase in phrases if phrase not in measured] == []


def test_no_decimal_figure_goes_unchecked(measured, phrases):
    rest = re.sub("|".join(map(re.escape, phrases)), "", measured)
    assert re.findall(r"\d+\.\d+", rest) == []

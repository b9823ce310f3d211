"""The tuned constants of the automatic choices. ``python -m benchmarks tuning`` derives them all.

It uses the tuning tasks of the public benchmarks, and simulated series with a known truth.
"""

from typing import NamedTuple


class WeightPenalties(NamedTuple):
    """By how much each of a candidate's ``traits`` lowers the logarithm of its weight."""

    errors: float  # their size, up to 32 steps ahead
    in_sample_optimism: float  # errors smaller than the model itself expects
    criterion: float
    shown_drift: float  # real series that have trended mostly go on
    other_drift: float
    quadratic_trend: float  # but seldom faster and faster
    compounding: float  # and seldom at a steady rate of growth
    seasonal_difference: float  # real seasons change slowly


class Stretch(NamedTuple):
    """How far a member's futures are stretched about its forecast."""

    short_series: float  # a few values hide how much else could have happened
    own_errors: float  # the power of the ratio that its errors several steps ahead give
    recent_share: float  # of the width that follows the size of the latest errors
    half_life: float  # of those errors' weights, one step ahead, unless they come in spells


PENALTIES = WeightPenalties(
    errors=0.58,
    in_sample_optimism=1.64,
    criterion=0.4,
    shown_drift=-1.25,
    other_drift=0.8,
    quadratic_trend=3.03,
    compounding=6.11,
    seasonal_difference=-1.27,
)
STRETCH = Stretch(
    short_series=3.23,
    own_errors=0.85,
    recent_share=0.54,
    half_life=64.0,
)

# How many events of each kind a series is expected to hold, before its values are seen.
EVENT_COUNTS = {"outlier": 1.0, "episode": 1.0, "restart": 0.05, "shift": 0.5}
FEWEST_VALUES = 8  # that a model with residuals to resample needs
FINAL = 3  # values, which nothing follows for long enough to show what they were
WINDOW = 3000  # latest values, on which a long series is searched
STEPS_AHEAD = 20  # over which fits' forecasts are compared

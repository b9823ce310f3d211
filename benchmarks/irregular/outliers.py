"""How many planted spikes ``OutlierDetector`` finds in the hospital series, and what else it flags.

    python -m benchmarks outliers

Every second series gets one spike, up or down, at a random time; the others set the threshold.
Its size is 8 standard deviations, either of the whole series or of the noise that statsmodels'
classical decomposition leaves.
"""

import numpy as np
from statsmodels.tsa.seasonal import seasonal_decompose

from benchmarks.common.tasks import cases
from sktime_lm.detection import OutlierDetector


def of_the_noise(y):
    noise = seasonal_decompose(y, period=12).resid.dropna()
    return np.sqrt(noise @ noise / (noise.size - 12))


def measure(y, size, rng):
    """Return whether the spike was found, and the share of the other values that were flagged."""
    at, y = rng.integers(y.size), y.copy()
    y.iloc[at] += size * rng.choice([-1, 1]) if y.iloc[at] >= size else size  # no count is negative
    flagged = OutlierDetector().fit_predict(y)["ilocs"].to_numpy()
    return at in flagged, np.sum(flagged != at) / (y.size - 1)


if __name__ == "__main__":
    rng, held_out = np.random.default_rng(0), [case.past for case in cases("hospital")][1::2]
    for name, sd in (("series", np.std), ("noise", of_the_noise)):
        rows = np.array([measure(y, 8 * sd(y), rng) for y in held_out])
        each = zip(("found", "others"), rows.mean(0), rows.std(0) / len(rows) ** 0.5, strict=True)
        print(name, *(f"{what}: {mean:.2%} (standard error {se:.2%})" for what, mean, se in each))

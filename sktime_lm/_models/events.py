"""What may break a series. A shift is a step regressor, and the other kinds set values aside."""

from typing import NamedTuple

import numpy as np

from sktime_lm._kernels.arrays import Array

OUTLIER, EPISODE, RESTART, SHIFT = KINDS = ("outlier", "episode", "restart", "shift")


class Event(NamedTuple):
    """The rows from ``start`` up to ``stop``. A shift's run to the end of the series."""

    kind: str
    start: int
    stop: int
    size: float = 0.0
    probability: float = 1.0

    @property
    def place(self) -> tuple[str, int, int]:
        """What tells it from other events, however long the series has grown."""
        return self.kind, self.start, self.start if self.kind == SHIFT else self.stop

    def moved(self, rows: int) -> "Event":
        """Return it so many rows later."""
        return self._replace(start=self.start + rows, stop=self.stop + rows)

    def excludes(self, other: "Event") -> bool:
        """Say whether the two would explain the same values."""
        if SHIFT not in (self.kind, other.kind):
            return self.start < other.stop and other.start < self.stop
        shift, rest = (self, other) if self.kind == SHIFT else (other, self)
        return (
            rest.start
            <= shift.start
            <= (rest.start if rest.kind in (SHIFT, OUTLIER) else rest.stop)
        )


def steps(starts: tuple[int, ...], first: int, count: int) -> Array:
    """Return a step regressor for each start, over ``count`` rows from ``first``."""
    return (np.arange(first, first + count) >= np.array(starts)[:, None]).astype(np.float64)

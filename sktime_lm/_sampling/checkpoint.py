"""Each refit's state at a recent time, so that an update does not read the history again."""

from collections.abc import Callable
from dataclasses import dataclass, field

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.state import Past, State

# Checkpoints lie this far apart, counted from the fit. So the data alone say which one a
# forecast starts from, and its digits do not depend on the calls that came before.
STRIDE = 32
_ROOM = 4_000_000  # numbers kept


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """The states after ``past``, by their parameters. They are never stored."""

    past: Past
    _states: dict[bytes, State] = field(default_factory=dict)

    def state(self, thetas: Array, horizon: int, read: Callable[[int], State]) -> State | None:
        """Return the state that serves until the next checkpoint, or None if it is too large.

        If it is not at hand, ``read(steps)`` makes it.
        """
        key, steps = thetas.tobytes(), STRIDE + horizon
        state = self._states.get(key)
        if state is not None and state.zero_shock_forecast.shape[1] >= steps:
            return state
        used = sum(part.size for one in list(self._states.values()) for part in one)
        if used + len(thetas) * self.past.state_size(steps) > _ROOM:
            return None
        self._states[key] = state = read(steps)
        return state

"""What a variance process must say, and all that the rest of the package knows of it.

Its class gives the parameters, starting values and persistence. Four kernels
give the filter from signed shocks to variances, that filter's derivative pass, the state that a
history leaves, and the simulation from that state. Throughout, ``v`` is the process's own
parameters, in working units.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from sktime_lm._checks import check_integer, check_limit
from sktime_lm._kernels.arrays import Array, Cube, Flags, Matrix, Vector
from sktime_lm._kernels.bank import Bank
from sktime_lm._kernels.jit import Kernel
from sktime_lm._models.layout import Parameter, by_name

UNBOUNDED = 1 << 60  # the ``max_lag`` of a process that forgets no shock entirely


class Settings(NamedTuple):
    """A process's options, in the one form that every process's kernels take."""

    shock_lags: int
    beta: int  # the place in ``v`` of the first lagged variance's weight
    stop: int  # the place after the last
    stationary: bool
    bank: Bank  # for the truncation


class Context(NamedTuple):
    """What a process may use besides its parameters and the shocks."""

    regressors: Matrix  # a row each, ending where the shocks end
    mean_size: Vector  # E|z| under the law, then its derivative in each of the law's parameters


class Batch(NamedTuple):
    """A process under several parameter vectors."""

    settings: Settings
    vs: Matrix
    regressors: Matrix
    mean_sizes: Matrix  # a row a vector, with E|z| alone


# Whatever a process's ``Variances`` keeps for its ``Backpropagate``.
Tape: TypeAlias = tuple[Vector, Vector, Vector, Vector]

# (settings, v, e, context, free, constraints) gives the variance of each shock in ``e``, its
# log's derivatives, and a tape. With an empty ``free``, only the variances are wanted. Otherwise
# there is a row of derivatives for each of ``v``, then for each of the law's parameters if they
# matter; rows that are not ``free`` go unread. Each row of ``constraints`` then takes a gradient
# in ``v``, with the value that must not be negative in its last place. If one is negative, no
# variances are returned.
Variances: TypeAlias = Callable[
    [Settings, Vector, Vector, Context, Flags, Matrix], tuple[Vector, Matrix, Tape]
]

# (settings, v, e, tape, scores) turns a function's derivatives in each log variance into those
# in each shock. The result is empty if no shock moves a variance.
Backpropagate: TypeAlias = Callable[[Settings, Vector, Vector, Tape, Vector], Vector]

# (batch, past, steps) gives, as a small matrix for each ``v``, all that the next ``steps`` need
# of its row of shocks in ``past``. The regressors run on through those steps, as zeros.
StatesAfter: TypeAlias = Callable[[Batch, Matrix, int], Cube]

# (batch, states, since, z) gives the variances under the shocks ``z[i, j]``. They follow the
# shocks observed ``since[i]`` the state. The regressors span both.
Simulate: TypeAlias = Callable[[Batch, Cube, Matrix, Cube], Cube]


class Kernels(NamedTuple):
    """A process's loops, each with the signature of its name above."""

    variances: Kernel  # the likelihood's kernel calls these two, and Python the others
    backpropagate: Kernel
    states_after: StatesAfter
    simulate: Simulate


def check_truncation(truncation: int, order: tuple[int, int]) -> None:
    """Refuse a hyperbolic sum that ends within the short lags, or is needlessly long."""
    check_integer("truncation", truncation, max(order) + 1)
    check_limit("truncation", truncation, "Lower it: weights that far back are negligible.")


@dataclass(frozen=True, kw_only=True)
class VarianceProcess:
    """A variance process without its parameters' values. Its fields are its options."""

    name: ClassVar[str]
    kernels: ClassVar[Kernels]
    constraints: ClassVar[int] = 0  # how many ``variances`` writes
    signed_regressors: ClassVar[bool] = False  # whether they and their coefficients may be negative
    can_collapse: ClassVar[bool] = False  # whether too low a variance can lower the next ones
    reads_mean_size: ClassVar[bool] = False  # whether its kernels need E|z|, which can be slow

    regressors: int = 0
    of_variances: bool = False  # whether they are measures of variance, to be put on its scale
    # For each regressor, 0 or the value below which it is counted, so that it lowers the variance.
    ceilings: tuple[float, ...] = ()

    @property
    def own_parameters(self) -> tuple[Parameter, ...]:
        """The parameters, less the regressors' coefficients."""
        raise NotImplementedError

    @property
    def max_lag(self) -> int:
        """How many past shocks a variance depends on."""
        raise NotImplementedError

    @property
    def is_constant(self) -> bool:
        """Whether no shock moves the variance."""
        return not self.max_lag

    @property
    def burn_in(self) -> int:
        """How many steps to simulate and drop before a replicate series."""
        return self.max_lag

    @property
    def presample_reach(self) -> int:
        """For how many steps the values assumed before the sample still matter."""
        return self.max_lag if self.max_lag < UNBOUNDED else 1000

    def settings(self, fine: bool) -> Settings:
        """Return the options as the kernels take them; ``fine`` asks for ten digits."""
        raise NotImplementedError

    def own_starts(self, level: float) -> Array:
        """Return starting values of ``own_parameters``, a row each, for a mean square ``level``."""
        raise NotImplementedError

    def persistence(self, v: Array) -> float:
        """Return how much of the variance is inherited: above 1, its forecasts explode."""
        raise NotImplementedError

    def explodes(self, v: Array) -> bool:
        """Say whether the persistence is above 1 by more than a search's rounding."""
        return self.persistence(v) > 1 + 1e-6

    def typical_variance(self, v: Array) -> float:
        """Return a variance from which to start a simulation."""
        raise NotImplementedError

    def in_data_units(self, values: dict[str, Array], unit: float) -> dict[str, Array]:
        """Return the values that users see, in their order, for shocks ``unit`` times as large."""
        raise NotImplementedError

    @classmethod
    def given(cls, values: Mapping[str, Any]) -> tuple["VarianceProcess", Array]:
        """Return the process and parameters that a user's values and options describe."""
        raise NotImplementedError

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """Everything in ``v``."""
        lowest = -1e12 if self.signed_regressors else 0.0
        return (*self.own_parameters, Parameter("variance_coef", lowest, 1e12, self.regressors))

    def starts(self, level: float) -> Array:
        """Return starting values of ``v``, a row each."""
        return np.pad(self.own_starts(level), [(0, 0), (0, self.regressors)])

    def named(self, v: Array) -> dict[str, Array]:
        """Split the last axis of ``v`` by name."""
        return by_name(self.parameters, v)

    def on_own_scale(self, X: Array) -> Array:
        """Return the regressors on the scale of the variance equation."""
        return X

    def entering(self, X: Array) -> Array:
        """Return the regressors as they enter, so that no coefficient need be negative."""
        X, ceilings = self.on_own_scale(X), np.array(self.ceilings)[:, None]
        return np.where(ceilings > 0, np.maximum(ceilings - X, 0), X) if self.ceilings else X

    def nested(self) -> "VarianceProcess":
        """Return a special case with the same places in ``v``, which is worth fitting first."""
        return self

    @property
    def linear(self) -> bool:
        """Whether average shocks lead to the expected variance; if not, that takes many paths."""
        return True

    def average_shock(self, v: Array) -> Array:
        """Return the standardised shock that moves each row's variance as the average one does."""
        return np.ones(v.shape[:-1])

    def fault(self, v: Array) -> str | None:
        """Say why these parameters are outside the process's region, if they are."""
        if getattr(self, "stationary", False) and self.explodes(v):
            return f"The variance's persistence is {self.persistence(v):.4f}, above 1."
        return None

    def boundary(self, v: Array) -> str | None:
        """Say which constraint, beyond the parameters' own bounds, holds an estimate."""
        return None

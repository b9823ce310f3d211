"""A model with known parameters, conditioned on one series."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sktime_lm._kernels.arrays import Array, Mask
from sktime_lm._models import process, volatility
from sktime_lm._models.derived import derived, make_room
from sktime_lm._models.gaps import Gaps, interpolate
from sktime_lm._models.modelled import modelled, with_own_terms, with_pattern
from sktime_lm._models.pattern import SeasonTimes
from sktime_lm._models.spec import Spec
from sktime_lm._models.state import Past, State, has_dynamics, resume
from sktime_lm._models.working import Design, Units, accumulate, regression

_FUTURES = 4000  # paths that are averaged where the expected variance has no formula


@dataclass(frozen=True, eq=False)
class Model:
    """Parameters and data. ``y`` is observed at both ends; ``X`` has a row a regressor.

    Both are as ``modelled`` leaves them, and so are the forecasts.
    """

    spec: Spec
    units: Units
    theta: Array
    y: Array
    X: Array

    @property
    def degenerate(self) -> bool:
        """Whether the series has no noise at all."""
        return self.units.scale == 0

    def knowing(self, w: Array, design: Design) -> "Model":
        """Return this model, which takes its ``w`` and ``design`` from whoever has them already."""
        make_room(self)
        vars(self).update(w=w, design=design)
        return self

    def given(self, y: Array, X: Array) -> "Model":
        """Return these parameters on other data, which start at the same time."""
        y, X = modelled(self.spec, y[self.spec.origin :], X[:, self.spec.origin :])
        return replace(self, y=y, X=X)

    def on_clock(self, clock: SeasonTimes | None) -> "Model":
        """Return this model with a later clock, if it goes by one."""
        if clock is None or self.spec.clock is None:
            return self
        return replace(self, spec=replace(self.spec, clock=clock))

    @cached_property
    def extremes(self) -> Array:
        """The lowest and the highest value, on the data's scale."""
        y = with_pattern(self.spec, self.y)
        return self.spec.scale.inverse(np.array([np.fmin.reduce(y), np.fmax.reduce(y)]))

    def log_jacobian(self, count: int) -> float:
        """Return what turns the last ``count`` values' log density into that of the data."""
        spec, x, first = self.spec, self.y[-count:], max(self.y.size - count, 0)
        if spec.scale.linear and not spec.pattern:
            return 0.0
        each = -spec.scale.log_slope(with_pattern(spec, x, first))
        if spec.pattern:
            each = each + spec.pattern.log_jacobians(spec.times(first, x.size))
        return float(np.sum(each, where=~np.isnan(x)))

    @derived
    def design(self) -> Design:
        """The working regressors."""
        return self.units.design(self.spec, self.X)

    @derived
    def w(self) -> Array:
        """The working series, with gaps at their conditional mean."""
        return self.units.series(self.spec, self.filled)

    @cached_property
    def gaps(self) -> Gaps | None:
        """The distribution of the values that were not observed."""
        positions = np.flatnonzero(np.isnan(self.y))
        if not positions.size or self.degenerate:
            return None
        e, h = self._filter(self.units.series(self.spec, interpolate(self.y)))
        return Gaps.of(self.spec, self.theta, positions, self.y.size, e, h)

    @derived
    def filled(self) -> Array:
        """The levels, with gaps at their conditional mean."""
        y = interpolate(self.y)
        if self.gaps is not None:
            y[self.gaps.positions] += self.units.unit * self.gaps.shift
        return y

    @derived
    def seen(self) -> Mask:
        """Which of the ``innovations`` belong to an observed value."""
        return ~np.isnan(self.y[self.spec.lost - self.spec.initial_step + self.spec.layout.skip :])

    def _filter(self, w: Array) -> tuple[Array, Array]:
        spec, thetas = self.spec, self.theta[None]
        e, h = process.innovations(spec, self.theta, w, self.design)
        if not (spec.variance.is_constant or self.seen.all()):
            # An unobserved squared shock is replaced by its variance. That depends on the
            # earlier replacements, so iterate.
            h = np.full(e.size, np.mean(e[self.seen] ** 2))
            for _ in range(4):
                shocks = process.with_unseen(spec, thetas, e[None], h * ~self.seen)
                h = volatility.variances(spec, thetas, shocks, self.design.variance)[0]
        return e, h

    @derived
    def innovations(self) -> tuple[Array, Array]:
        """The one-step errors that the likelihood counts, and their variances."""
        return self._filter(self.w)

    @derived
    def residuals(self) -> Array:
        """The standardised one-step errors of the observed values."""
        e, h = self.innovations
        return (np.zeros_like(e) if self.degenerate else e / np.sqrt(h))[self.seen]

    @derived
    def pool(self) -> Array:
        """The residuals, centred and rescaled if the likelihood was normal.

        Under another law they need not have mean 0 or variance 1, and the estimates make up
        for that (Newey and Steigerwald 1997).
        """
        if self.spec.law.parameters:
            return self.residuals
        z = self.residuals - self.residuals.mean()
        if not z.any():
            return z
        used = min(self.n_params - 1, z.size // 2) if self.spec.variance.is_constant else 0
        return z / np.sqrt(z @ z / (z.size - used))

    @cached_property
    def n_params(self) -> int:
        """The number of estimated parameters; AR slots that are not in use are zero."""
        ar = self.spec.layout.plain.ar
        unused = self.theta[ar][self.spec.free[ar]].tolist().count(0.0)
        return self.spec.n_free - unused * (not self.degenerate)

    @cached_property
    def nobs(self) -> int:
        """The number of observed values left after differencing."""
        return int(np.sum(~np.isnan(self.y))) - self.spec.lost

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood, in the data's units.

        Values that were conditioned on count at the average of the others, so that
        models of different orders stay comparable in any units.
        """
        if self.degenerate:
            return np.inf
        total = volatility.log_density(self.spec, self.theta, *self.innovations).total
        total += 0.0 if self.gaps is None else self.gaps.log_volume
        jacobian = self.log_jacobian(self.y.size - self.spec.lost)
        return float(self.nobs * (total / self.seen.sum() - np.log(self.units.unit)) + jacobian)

    def criterion(self, name: str) -> float:
        """Return ``"aic"``, ``"aicc"`` or ``"bic"``."""
        return -2 * self.loglik + penalty(name, self.n_params, self.nobs)

    @derived
    def _errors(self) -> Array:
        """Every value's one-step error, those that the likelihood conditions on included."""
        u = self.w - regression(self.theta, self.design)
        start = replace(self.spec, hold_back=0)
        early = process.whiten(start, self.theta[None], u[None, : self.spec.layout.skip])[0]
        return np.r_[np.zeros(self.spec.lost), early[self.spec.initial_step :], self.innovations[0]]

    @cached_property
    def start_up(self) -> int:
        """How many leading values have no meaningful prediction.

        Differencing uses some up. Others are far off only because the series is taken to
        have sat at its mean before the sample, which a persistent one need not have.
        """
        spec, layout = self.spec, self.spec.layout
        if self.degenerate or not self.theta[layout.d : layout.variance].any():
            return spec.lost
        errors, typical = self._errors[spec.lost :], np.sqrt(np.mean(self.innovations[1]))
        offset = np.zeros((1, self.w.size))  # the first value's distance from that assumed past
        offset[0, : 1 if spec.initial_step else None] = (
            self.w - regression(self.theta, self.design)
        )[0]
        transient = process.whiten(replace(spec, hold_back=0), self.theta[None], offset)[0]
        lasting = np.minimum.accumulate(np.abs(transient[spec.initial_step :]))[
            : errors.size // 10 + 1
        ]
        reach = max(int(np.sum(lasting > typical)), spec.hold_back, spec.ar_lags)
        far = np.flatnonzero(np.abs(errors[:reach]) > 3 * typical)
        return spec.lost + int(far.max(initial=-1)) + 1

    @derived
    def in_sample(self) -> tuple[Array, Array]:
        """Each value's one-step prediction and standard deviation, in the data's units.

        Values in the ``start_up`` are their own predictions.
        """
        errors, h = self._errors * (np.arange(self.y.size) >= self.start_up), self.innovations[1]
        sd = np.sqrt(np.r_[np.full(errors.size - h.size, h[0]), h])
        return self.filled - self.units.unit * errors, self.units.unit * sd

    def ahead(self, future_X: Array) -> Design:
        """Return the working regressors for the future; it has a column a step."""
        return self.ahead_as_modelled(with_own_terms(self.spec, future_X, self.y.size))

    def ahead_as_modelled(self, future: Array) -> Design:
        """Do the same for regressors that, like ``X``, have their own terms and are weighted."""
        rows = np.hstack([self.X[:, self.X.shape[1] - self.spec.lost :], future])
        return self.units.design(self.spec, rows, from_the_start=False)

    @derived
    def past(self) -> Past:
        """The whole working series."""
        unseen = None if self.gaps is None else self.innovations[1] * ~self.seen
        return Past(self.spec, self.w, self.design, unseen)

    def fixed_past(self, length: int) -> Past | None:
        """Return the first working values, unless later ones change how they are read.

        They do so through gaps, and through a presample that is set by the whole series.
        """
        spec, early = self.spec, length - self.spec.layout.skip < self.spec.variance.presample_reach
        if early or spec.initial_step or self.gaps is not None:
            return None
        return Past(spec, self.w[:length], self.design.until(length))

    def _since(self, past: Past, ahead: Design) -> tuple[Array, Design]:
        """Return the working values that follow ``past``, and their regressors and those ahead."""
        parts = zip(self.design.since(past.length), ahead, strict=True)
        return self.w[past.length :], Design(*map(np.hstack, parts))

    def run(
        self,
        thetas: Array,
        ahead: Design,
        z: Array,
        past: Past | None = None,
        values_of: int | None = None,
    ) -> tuple[Array, Array]:
        """Return future levels and volatility under ``thetas[i]`` and shocks ``z[i, j]``.

        Another ``past`` takes the place of the series' first values, or of all. Levels are given
        only for the first ``values_of`` futures of each row.
        """
        past = past or self.past
        future, sigma = past.run(thetas, *self._since(past, ahead), z, values_of)
        return self.to_levels(future), self.units.unit * sigma

    def centre(self, ahead: Design) -> Array:
        """Return the conditional mean. Without dynamics, that needs none of the past."""
        thetas, calm = self.theta[None], np.zeros((1, 1, ahead.mean.shape[1]))
        if has_dynamics(self.spec, thetas):
            return self.run(thetas, ahead, calm)[0][0, 0]
        return self.to_levels(calm + regression(thetas, ahead))[0, 0]

    def resume(
        self, thetas: Array, ahead: Design, z: Array, past: Past, state: State
    ) -> tuple[Array, Array]:
        """Return what ``run`` does, given the ``state`` after ``past``."""
        future, sigma = resume(self.spec, thetas, state, *self._since(past, ahead), z)
        return self.to_levels(future), self.units.unit * sigma

    def to_levels(self, future: Array) -> Array:
        """Return the levels that a working future implies."""
        return self.units.levels(self.spec, self.filled, future)

    def moments(
        self, thetas: Array, ahead: Design, past: Past | None = None
    ) -> tuple[Array, Array, Array]:
        """Return the forecast, its standard error and the root of the expected variance."""
        # Shocks of 0 trace the mean, and the others the expected variance.
        z = self.typical_futures(thetas, ahead.mean.shape[1])
        z = np.concatenate([np.zeros_like(z[:, :1]), z], axis=1)
        levels, sigma = self.run(thetas, ahead, z, past, values_of=1)
        unit = self.units.unit
        expected = np.mean(np.square(sigma[:, 1:].swapaxes(1, 2) / unit, order="C"), axis=2)
        errors = process.error_variances(self.spec, thetas, expected)
        return levels[:, 0], unit * np.sqrt(errors), unit * np.sqrt(expected)

    def typical_futures(self, thetas: Array, horizon: int) -> Array:
        """Return futures for each row, whose variances average to the expected one."""
        variance = self.spec.variance
        if variance.linear:
            average = variance.average_shock(self.spec.of_variance(thetas))
            return np.repeat(average[:, None, None], horizon, axis=2)
        count = _FUTURES if len(thetas) == 1 else _FUTURES // 20
        # Each step has the same evenly spaced residuals, in an order of its own.
        grid = np.quantile(self.pool, (np.arange(count) + 0.5) / count, method="inverted_cdf")
        grid *= np.sqrt(np.mean(self.pool**2) / (np.mean(grid**2) or 1.0))
        z = np.random.default_rng(0).permuted(np.tile(grid, (horizon, 1)), axis=1).T
        return np.broadcast_to(z, (len(thetas), count, horizon))

    def gap_loadings(self, horizon: int) -> Array:
        """Return the effects of errors in the filled gaps on the future, a row a source."""
        if self.gaps is None:
            return np.zeros((0, horizon))
        return self.units.unit * self.gaps.loadings(self.spec, self.theta, self.y.size, horizon)

    def effects(self, shocks: Array) -> Array:
        """Return how far each row of future shocks moves the levels from their forecast."""
        horizon = shocks.shape[1]
        if self.spec.exact:
            loadings = process.exact_future(self.spec, self.theta, self.w, horizon)[1]
            return accumulate(self.spec, np.einsum("js,st->jt", shocks, loadings))
        return process.propagate(self.spec, self.theta[None], shocks[None])[0]

    def normal_forecast(self, ahead: Design) -> tuple[Array, Array, Array]:
        """Return ``moments`` at these parameters, allowing for a finite past and for gaps."""
        mean, sd, sigma = (part[0] for part in self.moments(self.theta[None], ahead))
        if self.spec.exact:
            sd = np.hypot.reduce(self.effects(np.diag(sigma)))
        return mean, np.hypot.reduce([sd, *self.gap_loadings(sd.size)]), sigma


def penalty(criterion: str, k: int, n: int) -> float:
    """Return an information criterion's charge for ``k`` parameters."""
    charges = {"aic": 2.0, "aicc": 2.0 * n / max(n - k - 1, 1), "bic": float(np.log(n))}
    return k * charges[criterion]

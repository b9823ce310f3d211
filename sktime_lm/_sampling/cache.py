"""The costly results of one fit, each computed once and kept while new data arrive."""

from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sktime_lm._kernels.arrays import Array, Integers
from sktime_lm._models.model import Model
from sktime_lm._models.working import Design
from sktime_lm._sampling.checkpoint import STRIDE, Checkpoint
from sktime_lm._sampling.confidence import inverted, needs_inversion, reflected
from sktime_lm._sampling.innovations import Resampled
from sktime_lm._sampling.replicates import RefitError, Refits, Replicator, Resample
from sktime_lm._sampling.residual_errors import ResidualErrors, residual_errors
from sktime_lm._selection.sieve import fit_sieve


@dataclass(eq=False)
class RefitCache:
    """Asks ``replicator`` for what it does not yet hold. The public fields are stored."""

    replicator: Replicator
    refits: dict[str, Refits] = field(default_factory=dict)  # by the resampler's fingerprint
    sieve: "RefitCache | None" = None
    calibration: ResidualErrors | None = None
    _forecasts: tuple[tuple[Array, ...], list[Array]] | None = None
    _law: tuple[Array, Resampled] | None = None
    _checkpoint: Checkpoint | None = None
    _order: Integers | None = None
    _errors: dict[str, RefitError] = field(default_factory=dict)  # so that none is tried twice
    _inverted: dict[bool, Array] = field(default_factory=dict)

    @property
    def failures(self) -> int:
        """How many refits have failed so far."""
        own = sum(int(np.sum(~refits.kept)) for refits in self.refits.values())
        own += sum(error.failures for error in self._errors.values())
        return own + (self.sieve.failures if self.sieve else 0)

    def _passing(self) -> Replicator:
        """Return a copy of the replicator, so that its lookup tables last only for one job."""
        return replace(self.replicator)

    @cached_property
    def persistence(self) -> float:
        """That of the fit's variance."""
        model = self.replicator.fit.model
        return model.spec.persistence(model.theta)

    def path_order(self, counts: list[int]) -> Integers:
        """Return the replicator's. The members' counts are the same until the next fit."""
        if self._order is None:
            self._order = self.replicator.path_order(counts)
        return self._order

    def law(self, residuals: Array | None) -> Resampled:
        """Return the strategy's law for other ``residuals``, or for the fit's own."""
        if residuals is None:
            return self.replicator.law
        if self._law is None or not np.array_equal(self._law[0], residuals):
            pool = np.array(residuals, float)
            self._law = pool, self.replicator.law_of(pool)
        return self._law[1]

    def refitted(self, resample: Resample | None = None) -> Refits:
        """Return the refits on series whose shocks come from ``resample``."""
        key = self.replicator.fingerprint(resample)
        if key in self._errors:
            raise copy(self._errors[key])
        if key not in self.refits:
            try:
                self.refits[key] = self._passing().refit_all(resample)
            except RefitError as error:
                self._errors[key] = copy(error)  # without the traceback, which holds the work
                raise
        return self.refits[key]

    def confidence_draws(self, clustered: bool = False) -> Array:
        """Return parameters whose percentiles are confidence limits; see ``inverted``."""
        fit, model = self.replicator.fit, self.replicator.fit.model
        if model.degenerate:
            return self.refitted().thetas
        if not (clustered or needs_inversion(fit)):
            return reflected(model.spec, model.theta, model.theta, self.refitted().thetas)
        if clustered not in self._inverted:
            self._inverted[clustered] = inverted(self._passing(), clustered)
        return self._inverted[clustered]

    @property
    def residual_errors(self) -> ResidualErrors:
        """What the refits show of the error in the fit's residuals."""
        if self.calibration is None:
            self.calibration = residual_errors(self.replicator, self.refitted().thetas)
        return self.calibration

    def replicate_forecasts(self, ahead: Design, z: Array) -> list[Array]:
        """Return each replicate's true future and volatility, then its refit's moments."""
        asked = *ahead, z
        if self._forecasts is None or not all(map(np.array_equal, self._forecasts[0], asked)):
            self._forecasts = asked, self._passing().replicate_forecasts(self.refitted(), ahead, z)
        return self._forecasts[1]

    def checkpoint(self, current: Model) -> Checkpoint | None:
        """Return the last checkpoint in the ``current`` data, if they allow one.

        Returns are updated daily, so their first forecast already keeps what it has read. Other
        series, which come in large panels, spend that memory only once they have grown.
        """
        added = current.w.size - self.replicator.fit.model.w.size
        wanted = added > 0 or (added == 0 and not current.spec.variance.is_constant)
        past = current.fixed_past(current.w.size - added % STRIDE) if wanted else None
        if past is None:
            return None
        if self._checkpoint is None or not self._checkpoint.past.equals(past):
            self._checkpoint = Checkpoint(past)
        return self._checkpoint

    def of_sieve(self) -> "RefitCache":
        """Return the cache of the same fit with a long autoregression as its mean."""
        if self.sieve is None:
            fit = self.replicator.fit
            fit = fit if fit.model.degenerate else fit_sieve(fit)
            self.sieve = RefitCache(replace(self.replicator, fit=fit))
        return self.sieve

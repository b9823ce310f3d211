"""The replicate loop: simulate series from a fit, and refit each."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np

from sktime_lm._checks import warn
from sktime_lm._estimation.search import Fit
from sktime_lm._estimation.tails import outliers_among
from sktime_lm._kernels.arrays import Array, Integers, Mask
from sktime_lm._kernels.roots import largest_root
from sktime_lm._models import process
from sktime_lm._models.state import Past
from sktime_lm._models.working import Design, regression, with_initial_step
from sktime_lm._progress import on_threads, progress_bar
from sktime_lm._sampling.innovations import FROM_RESIDUALS, Resampled, make_law
from sktime_lm._sampling.streams import Stream
from sktime_lm._selection.constants import FINAL
from sktime_lm.exceptions import BootstrapError, BootstrapWarning

Resample: TypeAlias = Callable[[np.random.Generator, int, int], Array]
R = TypeVar("R")

_COLLAPSED = 5.0  # times the fit's spread of residuals
_OFF_ROUND = 0.0123  # keeps residuals such as 0 and 1 from the edge between two digits


class RefitError(BootstrapError):
    """Too few of a fit's refits converged; ``failures`` counts the others."""

    failures: int


class Refits(NamedTuple):
    """The parameters found, and enough to simulate their series again."""

    thetas: Array
    sizes: Integers  # series drawn in each block
    kept: Mask  # for each series drawn, whether its refit converged


@dataclass(frozen=True, eq=False)
class Replicator:
    """Makes ``n_boot`` replicates of one fit.

    Work comes in blocks, each with its own random stream and a size set by the series
    alone. So results do not depend on the number of threads, and memory stays small.
    """

    fit: Fit
    seed: int
    n_boot: int
    innovations: str
    n_jobs: int | None
    progress: bool
    paths_per_refit: int = 1
    LEEWAY: ClassVar[float] = 3.0  # times the fit's volatility, for a calibrated refit's
    SHARES_DATES: ClassVar[bool] = True  # whether its paths can move with other series'

    @property
    def n_draws(self) -> int:
        """The number of futures wanted."""
        return self.n_boot * self.paths_per_refit

    def futures(self, law: Resampled, rng: np.random.Generator, count: int, steps: int) -> Array:
        """Draw future shocks from ``law``."""
        return law.stratified(rng, count, steps)

    def _series_key(self) -> int:
        """Return a number that names the series, for draws that no other series may share.

        The residuals tell series apart in any units. A long series needs little more than their
        signs, and each further digit is a chance for a rounding error to change the key.
        """
        z = self.fit.model.pool
        digits = np.floor((z - _OFF_ROUND) * 256 / z.size).astype("<i8")
        return int.from_bytes(hashlib.sha256(digits.tobytes()).digest()[:8])

    def path_order(self, counts: list[int]) -> Integers:
        """Return the row that each path takes, among the draws of members with these counts.

        Series that share a seed draw alike in each row, so every series needs its own order.
        """
        return Stream.MIXING.of(self.seed, self._series_key()).permutation(sum(counts))

    def pattern_stream(self, length: int) -> np.random.Generator:
        """Return the source of the errors in a seasonal scale, after so many values."""
        return Stream.PATTERN.of(self.seed, self._series_key(), length)

    def mean_square(self, law: Resampled) -> float:
        """Return the expected square of those shocks."""
        return law.mean_square

    def _outliers(self, z: Array) -> Integers:
        return outliers_among(z)

    def _wild_among(self, z: Array) -> Integers:
        return self._outliers(z) if self.innovations in FROM_RESIDUALS else np.zeros(0, np.int64)

    def law_of(self, z: Array) -> Resampled:
        """Return the strategy's law for these residuals."""
        return make_law(self.innovations, z, self._wild_among(z))

    @cached_property
    def law(self) -> Resampled:
        """The law of the shocks."""
        return self.law_of(self.fit.model.pool)

    @cached_property
    def wild(self) -> Integers:
        """The places of the outliers among the residuals, which each replicate has just once.

        If resampled, each would be absent from a third of the replicates and repeated in a
        quarter, and the refits would scatter far more than the data allow.
        """
        return self._wild_among(self.fit.model.pool)

    @cached_property
    def _ordinary_law(self) -> Resampled:
        ordinary = np.delete(self.fit.model.pool, self.wild)
        return make_law(self.innovations, ordinary) if self.wild.size else self.law

    def resample(self, rng: np.random.Generator, count: int, steps: int) -> Array:
        """Draw the shocks of ``count`` series, which end where the sample does."""
        z = self._ordinary_law.past(rng, count, steps)
        if self.wild.size:
            pool = self.fit.model.pool
            places = np.tile(self.wild - pool.size, (count, 1))
            # Refits would bend to a final spike, so it goes to a random earlier time.
            final = places >= -FINAL - 1
            places[final] = rng.integers(-pool.size, -pool.size // 4, final.sum())
            np.put_along_axis(z, places.clip(-steps), pool[self.wild], axis=1)
        return z

    @cached_property
    def _length(self) -> int:
        return self.fit.model.w.size - self.fit.model.spec.initial_step

    @cached_property
    def _tied(self) -> int:
        """How many first values the replicates share with the data.

        An AR root this near 1 never forgets its start within the sample. Replicates from the
        stationary law would lie far from the data, and their refits' means would pull there.
        """
        spec, theta, layout = self.fit.model.spec, self.fit.model.theta, self.fit.model.spec.layout
        slow = self._length * (1 - largest_root(theta[layout.plain.ar])) < 2
        tied = slow and 0 <= theta[layout.d] < 0.5 and not spec.initial_step
        return spec.p if tied else 0

    def _from_the_datas_start(self, u: Array) -> Array:
        model, k = self.fit.model, self._tied
        thetas, start = model.theta[None], replace(model.spec, hold_back=0)
        apart = (model.w - regression(model.theta, model.design))[:k] - u[:, :k]
        shocks = np.zeros_like(u)
        shocks[:, :k] = process.whiten(start, np.repeat(thetas, len(u), axis=0), apart)
        return u + process.propagate(start.undifferenced(), thetas, shocks[None])[0]

    @cached_property
    def _burn(self) -> process.BurnIn:
        if self._tied:
            return process.BurnIn(0, 0)
        return process.burn_in(self.fit.model.spec, self.fit.model.theta, self._length)

    @cached_property
    def _start(self) -> float:
        return float(np.mean(self.fit.model.innovations[0] ** 2))

    def split(self, count: int, values: int = 50_000) -> list[slice]:
        """Cut ``count`` replicates into blocks of about so many ``values``."""
        work = self._length * (max(self._length // 50, 1) if self.fit.model.spec.exact else 1)
        size = min(max(values // work, 1), values // 400)
        return [slice(first, min(first + size, count)) for first in range(0, count, size)]

    def map(self, work: Callable[[int], R], sizes: list[int], label: str) -> Iterator[R]:
        """Run ``work`` on each block's number, on threads and under a progress bar."""
        with progress_bar(sum(sizes), label, self.progress) as bar:
            results = on_threads(work, range(len(sizes)), self.n_jobs)
            for size, result in zip(sizes, results, strict=True):
                bar.update(size)
                yield result

    def _past(self, block: int, size: int, resample: Resample | None) -> Array:
        steps = self._burn.total + self._length
        rng = Stream.REPLICATES.of(self.seed, block)
        z = np.asarray((resample or self.resample)(rng, size, steps), float)
        if z.shape != (size, steps):
            raise BootstrapError(f"resample must return shape {(size, steps)}, but gave {z.shape}.")
        return z

    def fingerprint(self, resample: Resample | None) -> str:
        """Name a resampler by its first shocks, since each ``draw`` makes a new function."""
        if resample is None:
            return ""
        first = self._past(0, self.split(self.n_boot)[0].stop, resample)
        return hashlib.sha256(first.astype(np.float32).tobytes()).hexdigest()

    def series(
        self,
        block: int,
        size: int,
        resample: Resample | None = None,
        ahead: tuple[Design, Array] | None = None,
    ) -> tuple[Array, Array, Array]:
        """Return a block's working series, then the deviations and volatility that follow.

        ``ahead`` holds the regressors and the shocks of what follows.
        """
        model, n = self.fit.model, self._length
        z = self._past(block, size, resample)
        design = model.design.since(model.spec.initial_step)
        regressors = design.variance
        if ahead is not None:
            regressors, z = np.hstack([regressors, ahead[0].variance]), np.hstack([z, ahead[1]])
        u, sigma = process.simulate(
            model.spec, model.theta, z, self._burn, n, self._start, regressors
        )
        if self._tied:
            u = self._from_the_datas_start(u)
        line = regression(model.theta, design)
        return with_initial_step(model.spec, u[:, :n] + line), u[:, n:], sigma[:, n:]

    @property
    def _unseen(self) -> Array | None:
        model = self.fit.model
        return None if model.spec.variance.is_constant else model.past.unseen

    def standardised(self, thetas: Array) -> Array:
        """Return the observed series' standardised shocks under each row."""
        model = self.fit.model
        return process.standardise(model.spec, thetas, model.w, model.design, self._unseen)

    def _refit(self, block: int, size: int, resample: Resample | None) -> tuple[Array, Mask]:
        model = self.fit.model
        thetas, kept = np.tile(model.theta, (size, 1)), np.ones(size, bool)
        if model.degenerate:
            return thetas, kept
        with np.errstate(all="ignore"):  # an explosive series is a failed replicate
            w = self.series(block, size, resample)[0]
            kept = np.abs(w).max(axis=1) < 1e15
            if kept.any():
                found = self.fit.estimator.refit(model.spec, model.design, w[kept], model.theta)
                thetas[kept] = found.thetas
                kept[kept] = found.converged & np.isfinite(found.thetas).all(axis=1)
            if model.spec.variance.can_collapse and kept.any():
                # Such a refit suits its own series, but cannot be run through the observed one.
                z = self.standardised(thetas[kept])
                kept[kept] = z.std(axis=1) < _COLLAPSED * model.residuals.std()
        return thetas, kept

    def following_shocks(self, refits: Refits, horizon: int) -> Array:
        """Return the shocks that follow the replicates' own series, a row a draw."""
        rng, total = Stream.FOLLOWING.of(self.seed), refits.kept.size
        z = self.law.stratified(rng, self.paths_per_refit * total, horizon)
        return z.reshape(-1, total, horizon).swapaxes(0, 1)[refits.kept].reshape(-1, horizon)

    def replicate_forecasts(self, refits: Refits, ahead: Design, z: Array) -> list[Array]:
        """Return each replicate's true future and volatility, then its refit's moments."""
        model = self.fit.model
        kept = np.split(refits.kept, np.cumsum(refits.sizes)[:-1])
        thetas = np.split(refits.thetas, np.cumsum([mask.sum() for mask in kept])[:-1])
        every = np.zeros((refits.kept.size, self.paths_per_refit, z.shape[1]))
        every[refits.kept] = z.reshape(-1, *every.shape[1:])
        shocks = np.split(every.swapaxes(0, 1), np.cumsum(refits.sizes)[:-1], axis=1)

        def work(i: int) -> tuple[Array, ...]:
            with np.errstate(all="ignore"):
                drawn = [self.series(i, kept[i].size, ahead=(ahead, one)) for one in shocks[i]]
            u, sigma = (np.stack([one[k][kept[i]] for one in drawn], axis=1) for k in (1, 2))
            u, sigma = (part.reshape(-1, part.shape[2]) for part in (u, sigma))
            moments = model.moments(
                thetas[i], ahead, Past(model.spec, drawn[0][0][kept[i]], model.design)
            )
            truth = model.to_levels(u + regression(model.theta, ahead))
            return truth, model.units.unit * sigma, *np.repeat(moments, len(drawn), axis=1)

        results = self.map(work, refits.sizes.tolist(), "Forecasting")
        return [np.concatenate(pieces) for pieces in zip(*results, strict=True)]

    def refit_all(self, resample: Resample | None = None) -> Refits:
        """Refit ``n_boot`` replicates, drawing a new series for each that fails."""
        sizes: list[int] = []
        thetas, kept = np.zeros((0, self.fit.model.theta.size)), np.zeros(0, bool)
        while missing := self.n_boot - int(kept.sum()):
            if kept.size > 3 * self.n_boot + 50:
                error = RefitError(
                    f"Only {kept.sum()} of {kept.size} refits converged: the fitted model is "
                    "explosive or barely identified. Use more data, or "
                    "bootstrap=ConditionalBootstrap(), which needs no refit."
                )
                error.failures = int(np.sum(~kept))
                raise error
            done, more = len(sizes), [part.stop - part.start for part in self.split(missing)]
            sizes += more

            def work(i: int, done: int = done, more: list[int] = more) -> tuple[Array, Mask]:
                return self._refit(done + i, more[i], resample)

            found, good = zip(*self.map(work, more, "Refitting"), strict=True)
            thetas, kept = np.vstack([thetas, *found]), np.concatenate([kept, *good])
        if (failed := kept.size - self.n_boot) > max(0.05 * kept.size, 2):
            warn(
                f"{failed} of {kept.size} refits did not converge and were redrawn, so the "
                "intervals may be too narrow. Use more data, or a model with fewer parameters.",
                BootstrapWarning,
            )
        return Refits(thetas[kept], np.array(sizes), kept)

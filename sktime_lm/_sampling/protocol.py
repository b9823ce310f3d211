"""What a strategy sees of a fitted model, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from sktime_lm._kernels.arrays import Array
from sktime_lm._models.model import Model
from sktime_lm._models.state import State
from sktime_lm._sampling.cache import RefitCache
from sktime_lm._sampling.dates import SharedDates
from sktime_lm._sampling.replicates import Resample
from sktime_lm._sampling.residual_errors import ResidualErrors
from sktime_lm._sampling.streams import Stream
from sktime_lm.exceptions import BootstrapError


class Paths(NamedTuple):
    """Simulated futures in the data's units, with a row for each path and a column for each step.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_lm.bootstrap import Paths
    >>> Paths(values=np.zeros((999, 5)), volatility=np.ones((999, 5))).values.shape
    (999, 5)
    """

    values: Array
    volatility: Array


class Forecast(NamedTuple):
    """Conditional moments in the data's units, with a column for each step.

    ``sd`` is the standard error of ``mean``, and ``volatility`` the square root of the
    expected variance of that step's shock.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_lm.bootstrap import Forecast
    >>> Forecast(mean=np.zeros(5), sd=np.ones(5), volatility=np.ones(5)).sd.shape
    (5,)
    """

    mean: Array
    sd: Array
    volatility: Array


class FittedModel:
    """A fitted model, as the ``draw`` method of a strategy sees it.

    The forecaster makes this object. Parameter vectors are opaque rows that only this
    model can run. Shocks are standardised, with a row for each path and a column for each step.

    Attributes
    ----------
    n_boot : int
        The number of draws wanted from this fit: its share of the strategy's ``n_boot``,
        times ``paths_per_refit``.
    horizon : int
        The number of steps wanted.

    Examples
    --------
    >>> from sktime_lm import ARFIMA
    >>> from sktime_lm.bootstrap import BaseBootstrap
    >>> from statsmodels.datasets import nile
    >>> class Mirrored(BaseBootstrap):
    ...     def draw(self, model):
    ...         return model.paths(model.params, -model.shocks())
    >>> forecaster = ARFIMA(bootstrap=Mirrored(n_boot=99)).fit(nile.load().data["volume"])
    >>> forecaster.sample_paths([1, 2]).shape
    (2, 99)
    """

    def __init__(
        self, _cache: RefitCache, _current: Model, _future_X: Array, _dates: SharedDates | None
    ) -> None:
        self._cache, self._model, self._future_X, self._dates = _cache, _current, _future_X, _dates
        self._replicator = _cache.replicator
        self._ahead = _current.ahead(_future_X)
        self.n_boot: int = self._replicator.n_draws
        self.horizon: int = _future_X.shape[1]

    @property
    def params(self) -> Array:
        """The fitted parameter vector."""
        return self._model.theta.copy()

    @property
    def residuals(self) -> Array:
        """The fit's standardised residuals, centred and rescaled under a normal likelihood."""
        return self._replicator.fit.model.pool.copy()

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator that starts afresh, from the forecaster's seed, at each ``draw``.

        Draw ``(horizon, n_boot)`` and transpose, so that a longer horizon leaves the
        first steps unchanged.
        """
        return self._stream(Stream.STRATEGY)

    @property
    def _leeway(self) -> float:
        return self._replicator.LEEWAY

    def _stream(self, stream: Stream) -> np.random.Generator:
        # Each forecast origin has its own draws, so their noise averages out in a backtest.
        return stream.of(self._replicator.seed, self._model.y.size)

    def shocks(self, residuals: Array | None = None) -> Array:
        """Return future shocks from the strategy's ``innovations``.

        They are stratified: each step has one from each of ``n_boot`` equally likely slices of
        their distribution. Unless the strategy has ``joint=False``, row k follows the same past
        dates in every series, so keep it in row k of the result.

        Parameters
        ----------
        residuals : ndarray, optional
            Standardised residuals to draw from, in place of the fit's own.

        Returns
        -------
        ndarray of shape (n_boot, horizon)
        """
        law, rng = self._cache.law(residuals), self._stream(Stream.SHOCKS)
        if self._dates is None:
            return self._replicator.futures(law, rng, self.n_boot, self.horizon)
        return self._dates.shocks(law, rng, self._model)

    def _normal_shocks(self) -> Array:
        z = self.rng.standard_normal((self.horizon, self.n_boot)).T
        return z if self._dates is None else self._dates.reordered(z, self._model)

    def feedback(self, residuals: Array | None = None) -> float:
        """Return the variance's persistence under ``shocks``; above 1, the variance explodes.

        Smoothed tails have a mean square above 1, which multiplies the fit's persistence. A
        persistence above 1 counts as 1, since such a fit was asked for.

        Parameters
        ----------
        residuals : ndarray, optional
            As in ``shocks``.

        Returns
        -------
        float
        """
        share = min(self._cache.persistence, 1.0)
        return share and share * self._replicator.mean_square(self._cache.law(residuals))

    def refits(self, resample: Resample | None = None) -> Array:
        """Simulate series from the fit, and estimate the model on each.

        This runs once for a fit; later calls return the same rows. Each row is repeated
        ``paths_per_refit`` times.

        Parameters
        ----------
        resample : callable, optional
            ``resample(rng, count, steps)`` returns the shocks for ``count`` series, in
            place of the strategy's ``innovations``. The last steps are the sample, and
            those before it the burn-in. It must take its random numbers from ``rng``.
            Each resampler that draws differently gets its own refits.

        Returns
        -------
        ndarray of shape (n_boot, n_params)
        """
        return self._for_each_draw(self._cache.refitted(resample).thetas)

    def _for_each_draw(self, rows: Array) -> Array:
        return np.repeat(rows, self._replicator.paths_per_refit, axis=0)

    def _by_block(self, work: Callable[[slice], tuple[Array, ...]], count: int) -> list[Array]:
        parts = self._replicator.split(count, 200_000)
        sizes = [part.stop - part.start for part in parts]
        results = self._replicator.map(lambda i: work(parts[i]), sizes, "Forecasting")
        return [np.concatenate(pieces) for pieces in zip(*results, strict=True)]

    def _rows(self, params: Array) -> Array:
        rows = np.array(params, float, ndmin=2, order="C")
        if rows.ndim != 2 or rows.shape[1] != self._model.theta.size:
            raise BootstrapError(
                f"params has shape {rows.shape}. Pass this model's own params or refits()."
            )
        return rows

    def paths(self, params: Array, shocks: Array) -> Paths:
        """Run the future from the observed history.

        Parameters
        ----------
        params : ndarray of shape (n_params,) or (n_rows, n_params)
            One parameter vector for all paths, or one for each.
        shocks : ndarray of shape (n_rows, horizon) or (n_rows, n_paths, horizon)
            Standardised shocks; the second form runs several paths for each row.

        Returns
        -------
        Paths
            Shaped like ``shocks``.
        """
        rows, z = self._rows(params), np.asarray(shocks, float)
        if z.ndim < 2 or z.shape[-1] != self.horizon or len(rows) not in (1, len(z)):
            raise BootstrapError(
                f"shocks has shape {z.shape}, but needs a row for each of {len(rows)} parameter "
                f"vectors and {self.horizon} columns."
            )
        distinct = rows[:: self._replicator.paths_per_refit]
        if len(distinct) < len(rows) and np.array_equal(self._for_each_draw(distinct), rows):
            rows = np.ascontiguousarray(distinct)  # so that each reads the history once
        found = self._run(rows, z.reshape(len(rows), -1, self.horizon))
        return Paths(*(part.reshape(z.shape) for part in found))

    def _run(self, rows: Array, z: Array) -> Sequence[Array]:
        model, past = self._model, None
        if checkpoint := self._cache.checkpoint(model):
            past = checkpoint.past

            def read(steps: int) -> State:
                return State(
                    *self._by_block(lambda i: checkpoint.past.state(rows[i], steps), len(rows))
                )

            if state := checkpoint.state(rows, self.horizon, read):
                return model.resume(rows, self._ahead, z, past, state)
        return self._by_block(lambda i: model.run(rows[i], self._ahead, z[i], past), len(rows))

    def forecast(self) -> Forecast:
        """Return the fit's own forecast from the observed history.

        Returns
        -------
        Forecast
            Of shape (horizon,).
        """
        return Forecast(
            *(part[0] for part in self._model.moments(self._rows(self.params), self._ahead))
        )

    def replicate_forecasts(self) -> tuple[Paths, Forecast]:
        """Let each refit forecast its own series, and return what that series did next.

        Returns
        -------
        Paths
            The true future of each simulated series, of shape (n_boot, horizon).
        Forecast
            Its refit's forecast, of the same shape. Only differences from the true
            values have a meaning.
        """
        if self._dates is None:
            z = self._replicator.following_shocks(self._cache.refitted(), self.horizon)
        else:
            z = self.shocks()
        parts = [part.copy() for part in self._cache.replicate_forecasts(self._ahead, z)]
        return Paths(*parts[:2]), Forecast(*parts[2:])

    rehearse = replicate_forecasts  # a released name

    def residual_errors(self) -> ResidualErrors:
        """Run the observed series through each of ``refits()``, and compare the residuals.

        Returns
        -------
        ResidualErrors
        """
        shifts, stretches, sharpened = self._cache.residual_errors
        return ResidualErrors(
            self._for_each_draw(shifts), self._for_each_draw(stretches), sharpened.copy()
        )

    def effects(self, errors: Array) -> Array:
        """Return how far each row of future errors moves the values from their forecast.

        Parameters
        ----------
        errors : ndarray of shape (n_rows, horizon)
            Shocks times their volatility, in the data's units.

        Returns
        -------
        ndarray of shape (n_rows, horizon)
        """
        return self._model.effects(np.asarray(errors, float))

    def sieve(self) -> "FittedModel":
        """Return this model refitted with a long autoregression as its mean.

        Returns
        -------
        FittedModel
        """
        cache = self._cache.of_sieve()
        current = replace(cache.replicator.fit.model, y=self._model.y, X=self._model.X)
        current = current.on_clock(self._model.spec.clock)
        return FittedModel(cache, current, self._future_X, self._dates)


class Strategy(Protocol):
    """What the sampling needs of a ``BaseBootstrap``."""

    n_boot: int
    n_jobs: int | None
    innovations: str
    progress: bool
    paths_per_refit: int
    joint: bool
    _normal: bool

    def draw(self, model: FittedModel) -> Paths:
        """Draw futures."""

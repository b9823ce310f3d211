"""A pipeline's transformers and its data: the way to the forecaster, and the way back."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from sktime_lm._checks import warn
from sktime_lm._kernels.arrays import Mask
from sktime_lm._time.calendar import Calendar
from sktime_lm.compose._held import Numbering
from sktime_lm.compose._horizon import Horizon, is_past
from sktime_lm.compose._labels import all_times, by_series, owners, times
from sktime_lm.compose._mapping import OUT_OF_RANGE, Draws, Map, mapped
from sktime_lm.compose._past import after_real_rows, joined, one_step_images, remembers
from sktime_lm.compose._stage import Stage, same_numbers
from sktime_lm.exceptions import DataError, DataWarning

Steps = list[tuple[str, Any]]


@dataclass(frozen=True, eq=False)
class Chain:
    """Everything in a fitted pipeline but its forecaster.

    The data are None only in a pipeline that was stored without them.
    """

    before: tuple[Stage, ...]
    after: tuple[Stage, ...]
    y: Any = None
    X: Any = None
    inner: Any = None  # what the forecaster holds: y after the stages before it
    renumbered: pd.Index | None = None  # the times of the fit, if the stages see numbers instead

    @classmethod
    def fit(cls, before: Steps, after: Steps, y: pd.DataFrame, X: Any, renumber: bool) -> Self:
        """Fit the transformers in place. Those after the forecaster also start from ``y``."""
        clock = all_times(y.index)
        renumbered = clock if renumber and Numbering.is_needed(clock) else None
        numbering = Numbering(renumbered)

        def fitted(steps: Steps) -> tuple[tuple[Stage, ...], pd.DataFrame]:
            stages, data = [], numbering.numbered(y)
            for name, transformer in steps:
                stage, data = Stage.fitted(name, transformer, data, numbering.numbered(X))
                stages.append(stage)
            return tuple(stages), data.set_axis(numbering.labels(data.index))

        stages, inner = fitted(before)
        held = None if X is None else X.reindex(y.index)
        return cls(stages, fitted(after)[0], y.copy(), held, inner, renumbered)

    def updated(self, y: pd.DataFrame, X: Any, update_params: bool) -> tuple[Self, bool]:
        """Return a copy that holds ``y``, and whether the forecaster's scale has changed."""

        def updated(old: tuple[Stage, ...]) -> tuple[tuple[Stage, ...], pd.DataFrame, bool]:
            stages, data, rescaled = [], self.numbering.numbered(y), False
            for one in old:
                stage, data, changed = one.updated(data, self.numbering.numbered(X), update_params)
                stages.append(stage)
                rescaled |= changed
            return tuple(stages), data.set_axis(self.numbering.labels(data.index)), rescaled

        before, inner, rescaled = updated(self.before)
        after = updated(self.after)[0]
        return replace(self, before=before, after=after, y=y, X=X, inner=inner), rescaled

    def packed(self) -> dict[str, Any]:
        """Return all but the transformers as plain data, so that no pickle names these classes."""
        found = {stage.name: stage._asdict() for stage in self.before + self.after}
        for facts in found.values():
            del facts["name"], facts["transformer"]
        data = {name: getattr(self, name) for name in ("y", "X", "inner", "renumbered")}
        return {"stages": found, "data": data}

    @classmethod
    def unpacked(cls, before: Steps, after: Steps, packed: dict[str, Any]) -> Self:
        """Undo ``packed``."""
        first, last = (
            tuple(Stage(name, one, **packed["stages"][name]) for name, one in steps)
            for steps in (before, after)
        )
        return cls(first, last, **packed["data"])

    @cached_property
    def numbering(self) -> Numbering:
        """The times as the transformers see them."""
        return Numbering(self.renumbered)

    def comment_on_absent_rows(self, since: Any) -> None:
        """Warn that a transformer which counts rows will miscount."""
        counting = [
            stage.name
            for stage in self.before
            if {"sp", "lags"} & {*stage.transformer.get_param_names()}
        ]
        for piece in by_series(self.y).values() if counting else ():
            index = piece.index
            absent = Calendar(index).completed().difference(index) if len(index) > 1 else index[:0]
            if (absent := absent[absent > since]).size:
                warn(
                    f"y has no row for {absent[0]}, and {counting[0]} counts rows, so it will be "
                    "out of step after that. Add the row and fill it, or leave seasons and "
                    "differences to the forecaster.",
                    DataWarning,
                )
                return

    @property
    def _way_back(self) -> list[tuple[Stage, bool]]:
        """The stages that a forecast passes, each with whether it passes their inverse."""
        inverted = [(stage, True) for stage in reversed(self.before) if stage.inverts]
        return inverted + [(stage, False) for stage in self.after]

    def _function(self, stage: Stage, inverse: bool, X: Any) -> Map:
        X = None if self.X is None and self.y is not None else self.numbering.numbered(X)
        return partial(stage.inverse_transform if inverse else stage.transform, X=X)

    @cached_property
    def passed(self) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
        """The data held, as each stage is given them and as it returns them."""
        found = {}
        for stages in (self.before, self.after):
            data = self.numbering.numbered(self.y)
            for stage in stages:
                found[stage.name] = data, stage.transform(data, self.numbering.numbered(self.X))
                data = found[stage.name][1]
        return found

    def horizon(self, fh: Any, X: Any) -> Horizon:
        """Return the horizon with every step that some transformer needs."""
        stages, held = [stage for stage, _ in self._way_back], getattr(self.inner, "index", None)
        if held is None or all(stage.pointwise for stage in stages):
            return Horizon(fh, fh, held)
        return Horizon.filled(fh, held, X, any(stage.keeps_history for stage in stages))

    def restored(self, draws: Draws, horizon: Horizon, X: Any) -> Draws:
        """Return the forecaster's draws for a full horizon as the pipeline's for that asked."""
        if self.y is None or all(stage.pointwise for stage, _ in self._way_back):
            if self.X is not None and is_past(draws.index, self.inner.index).any():
                X = self._with_held(X)
            return self._labelled(self._paths(self._numbered(draws), X))
        asked, past = horizon.split(draws.index)
        draws, pieces = self._numbered(draws), []
        if (asked & past).any():
            pieces.append(self._one_step(draws.rows(asked & past)))
        if (asked & ~past).any():
            pieces.append(self._asked_of(draws.rows(~past), asked[~past], X))
        return self._labelled(joined(pieces) if len(pieces) > 1 else pieces[0])

    def past(self, draws: Draws) -> Draws:
        """Return the forecaster's one-step predictions as the pipeline's."""
        return self._labelled(self._one_step(self._numbered(draws)))

    def _with_held(self, X: Any) -> Any:
        """Return the regressors given, and those held."""
        if self.X is None:
            return X
        if X is None or X.index.nlevels != self.X.index.nlevels:
            return self.X if X is None else X
        return pd.concat([self.X[~self.X.index.isin(X.index)], X]).sort_index()

    def _numbered(self, draws: Draws) -> Draws:
        return draws._replace(index=self.numbering.numbers(draws.index))

    def _labelled(self, draws: Draws) -> Draws:
        return draws._replace(index=self.numbering.labels(draws.index))

    def _paths(self, draws: Draws, X: Any) -> Draws:
        for stage, inverse in self._way_back:
            function = self._function(stage, inverse, X)
            if inverse and stage.goes_stale:
                function = self._anchored(stage, draws.frame(draws.values.mean(axis=0)), X)
            draws = mapped(function, draws)
            if inverse and len(draws.values) > 1 and not np.isfinite(draws.values).all():
                raise DataError(OUT_OF_RANGE)
        return draws

    def _inverses(self, stage: Stage, X: Any) -> Iterator[Map]:
        """Yield a stage's inverse, given ever more of the real rows before its argument.

        sktime's ``Differencer`` silently loses the level of fewer rows than its longest lag.
        """
        yield self._function(stage, True, X)
        function, result = (
            self._function(stage, True, self._with_held(X)),
            self.passed[stage.name][1],
        )
        for count in (32, 512, len(result)):
            yield partial(after_real_rows, function, result, count)

    def _anchored(self, stage: Stage, path: pd.DataFrame, X: Any) -> Map:
        """Return an inverse that the stage itself undoes, and so that goes on from the data."""
        forward = self._function(stage, False, X)
        for inverse in self._inverses(stage, X):
            with suppress(DataError):
                image = inverse(path)
                if same_numbers(path, forward(image), 1e-3 * image.abs().max(axis=None)):
                    return inverse
        inverse = self._function(stage, True, X)
        inverse(path)  # its own error says more
        if stage.looks_ahead(*self.passed[stage.name], self.numbering.numbered(self.X)):
            return inverse  # such as a decomposition, which no new rows could undo exactly
        raise DataError(
            f"The forecasts of {stage.name} do not go on from the end of y. Its last values may be "
            "missing, its integer labels may follow no common step, or the transformer may keep "
            "too little of it. Mend that, or leave differences to the forecaster."
        )

    def _asked_of(self, draws: Draws, asked: Mask, X: Any) -> Draws:
        """Return the images of whole paths, at the steps asked for."""
        images = self._paths(draws, X)
        if asked.all():
            return images
        wanted = times(draws.index)[asked]
        if not all_times(images.index).equals(all_times(draws.index)):  # a stage moved the labels
            one = draws._replace(values=draws.values[:1]).rows(asked)
            return images.rows(images.index.isin(self._paths(one, X).index))
        if owners(images.index).isin(owners(draws.index)).all():  # series may end at other times
            return images.rows(images.index.isin(draws.index[asked]))
        return images.rows(times(images.index).isin(wanted))

    def _one_step(self, draws: Draws) -> Draws:
        held = self.numbering.numbers(all_times(self.inner.index))
        unbroken = (np.diff(held.get_indexer(all_times(draws.index))) == 1).all()
        for stage, inverse in self._way_back:
            function = self._function(stage, inverse, self.X)
            if stage.pointwise or (unbroken and not stage.keeps_history):
                draws = mapped(function, draws)
                continue
            given, taken = self.passed[stage.name][:: -1 if inverse else 1]
            ways = self._inverses(stage, self.X) if inverse else [function]
            if stage.keeps_history:
                right = (way for way in ways if remembers(way, given, taken, draws.index))
                if (found := next(right, None)) is None:
                    raise DataError(
                        f"{stage.name} cannot take a past time by itself, so there are no one-step "
                        "predictions. Ask for future steps, or use forecaster_.predict_residuals()."
                    )
                function = found
            draws = one_step_images(function, draws, given, taken)
        return draws

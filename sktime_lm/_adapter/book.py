"""A fitted book: its holdings' returns, their factors, and a forecaster for each part."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from sktime_lm._adapter.history import History
from sktime_lm._adapter.panels import Panel
from sktime_lm._adapter.roster import Roster
from sktime_lm._adapter.sktime_internals import Layout
from sktime_lm._checks import holding_warnings
from sktime_lm._estimation.factors import fit_factors, with_loadings
from sktime_lm._kernels.arrays import Array
from sktime_lm._models.factors import Factors
from sktime_lm._time.calendar import Calendar
from sktime_lm._time.wall import without_false_freq
from sktime_lm._validation import notices
from sktime_lm._validation.failures import name_of, warn_once_for_all
from sktime_lm._validation.inputs import as_table, check_finite
from sktime_lm._validation.unobserved import mask_stale_runs
from sktime_lm.exceptions import DataError

_ENOUGH_LEFT = 0.75  # of a component's weight, for it to outlive a drop


@dataclass(frozen=True)
class BookSettings:
    """So many principal components, or the labels of the holdings that are factors."""

    factors: int | list[Any]
    lags: bool
    template: Callable[[], Any]  # makes the forecaster of a part

    def places(self, roster: Roster) -> int | list[int]:
        """Return ``factors``, with places for labels."""
        if isinstance(self.factors, int):
            return self.factors
        labels = roster.labels
        if absent := [label for label in self.factors if label not in labels]:
            raise DataError(
                f"factors names {absent}, so y must hold them. Its series have labels such as "
                f"{labels[0]!r}."
            )
        return [labels.index(label) for label in self.factors]


def _observed(returns: pd.DataFrame, roster: Roster, warned: dict[Any, set[str]]) -> Array:
    """Return the values without stale runs, whose remainders would not look stale."""
    values, raised = np.array(returns, float), []
    for label, column in zip(roster.labels, values.T, strict=True):
        warned[label] = set(warned.get(label, ()))
        with holding_warnings() as found:
            column[mask_stale_runs(returns.index, column, True, warned[label])] = np.nan
        raised.append((label, found))
        if np.isnan(column).all():
            raise DataError(f"The holding {label!r} has no observed value. Leave it out of y.")
    warn_once_for_all(raised)
    return values


def _names(factors: Factors, roster: Roster) -> list[Any]:
    """Return a name for each series, which is also that of its part."""
    components = [f"factor {k + 1}" for k in range(factors.holdings.start)]
    names = [name_of(one) if isinstance(one, tuple) else one for one in roster.labels]
    if not pd.Index(components + names).is_unique:
        raise DataError(f"The holdings need distinct names, other than {components}. Rename them.")
    return components + names


def _parts(factors: Factors, roster: Roster, values: Array, index: pd.Index) -> pd.DataFrame:
    """Return the parts that have a forecaster."""
    parts, names = factors.parts(factors.components.series(values)), _names(factors, roster)
    sizes = np.r_[factors.components.units, factors.components.scales]
    if (moved := factors.exact & (np.abs(parts) > 1e-4 * sizes).any(axis=0)).any():
        raise DataError(
            f"The factors explained {names[moved.argmax()]!r} in full at the fit, and in the new "
            "data they do not. Use update_params=True."
        )
    return pd.DataFrame(parts, index, pd.Index(names, dtype=object)).loc[:, ~factors.exact]


@dataclass(frozen=True, eq=False)
class Book:
    """What ``FactorVolatility`` holds, and the ways in which that changes."""

    settings: BookSettings
    layout: Layout
    roster: Roster
    returns: pd.DataFrame  # a numbered column a holding
    factors: Factors
    parts: Panel
    warned: dict[Any, set[str]]  # by holding

    @classmethod
    def fit(cls, settings: BookSettings, layout: Layout, y: pd.DataFrame) -> Self:
        """Fit to a table in which every series is a holding."""
        roster = Roster.of(y)
        if not y.columns.is_unique:
            raise DataError("y has two columns of one name. Rename or drop one.")
        check_finite(y, "y")
        returns = roster.side_by_side(roster.split(y, "y"))
        notices.comment_on_dates(returns.index)
        returns = returns.set_axis(without_false_freq(returns.index))
        if len(returns) > 1:
            returns = returns.reindex(Calendar(returns.index).completed())
        return cls._estimated(settings, layout, roster, returns, {}, settings.template())

    @classmethod
    def _estimated(
        cls,
        settings: BookSettings,
        layout: Layout,
        roster: Roster,
        returns: pd.DataFrame,
        warned: dict[Any, set[str]],
        template: Any,
    ) -> Self:
        values = _observed(returns, roster, warned)
        factors = fit_factors(values, settings.places(roster), settings.lags)
        parts = _parts(factors, roster, values, returns.index)
        panel = Panel.fit(template, parts, None, None, Layout.of_frame(parts.columns))
        return cls(settings, layout, roster, returns, factors, panel, warned)

    def _estimated_again(self) -> Self:
        template = self.settings.template().set_params(random_state=self.first._sampler.seed)
        data = self.layout, self.roster, self.returns, self.warned
        return self._estimated(self.settings, *data, template)

    @property
    def names(self) -> list[Any]:
        """The name of each series: the components, and then the holdings."""
        return _names(self.factors, self.roster)

    @property
    def first(self) -> Any:
        """One part's forecaster. They all have the same times and seed."""
        return self.parts.forecasters.iat[0, 0]

    @property
    def history(self) -> History:
        """That part's data."""
        return self.first._history

    @property
    def attributes(self) -> dict[str, Any]:
        """The forecaster's attributes that a fit or an update sets."""
        names = self.parts.roster.variables
        return {
            "_roster": self.roster,
            "_returns": self.returns,
            "_factors": self.factors,
            "_warned_by_holding": self.warned,
            "forecasters_": self.parts.forecasters.set_axis(names, axis=1),
            "_cutoff": self.history.calendar.cutoff,
        }

    def labelled(self, y: Any, X: Any) -> tuple[Any, Any]:
        """Return an update's data as pandas data; rows without labels follow the data held."""
        roster = self.roster
        y = as_table(y, "y", roster.variables if roster.variables.size > 1 else None)
        if isinstance(y, np.ndarray) and len(y):
            values = np.hstack(list(roster.split(y, "y").values()))
            y = roster.stacked(
                values.T, self.history.calendar.future(len(values)), roster.variables
            )
        return y, X

    checked = labelled

    def _holding(self, roster: Roster) -> Self:
        """Return the data and the loadings for these holdings; those that are new have none."""
        held = {key: place for place, key in enumerate(self.roster.keys)}
        places = np.array([held.get(key, -1) for key in roster.keys])
        returns = self.returns.reindex(columns=places).set_axis(range(places.size), axis=1)
        return replace(
            self,
            layout=self.layout.with_variables(list(roster.variables)),
            roster=roster,
            returns=returns,
            factors=self.factors.for_holdings(places),
            warned=dict(self.warned),
        )

    def _merged(self, y: Any) -> tuple[Self, int]:
        """Return the book with the new data, and the first row that they touch."""
        check_finite(y, "y")
        book, calendar = self._holding(self.roster.extended(y)), self.history.calendar
        new = book.roster.side_by_side(book.roster.split(y, "y"))
        labels = calendar.conform(without_false_freq(new.index))
        self.history.check_not_restarted(labels, np.array(new[0]), np.array(book.returns[0]))
        index = calendar.joined(labels)
        values, rows = np.array(book.returns.reindex(index)), index.searchsorted(labels)
        values[rows] = np.where(new.isna(), values[rows], new)
        first = min(int(rows[0]), len(self.returns))
        return replace(book, returns=pd.DataFrame(values, index)), first

    def updated(self, y: Any, X: Any, update_params: bool) -> Self:
        """Return the book after an update with ``checked`` data; this one stays as it is."""
        book, first = self._merged(y)
        new = np.flatnonzero(~pd.Index(book.names).isin(self.names))
        # A second variable renames every holding.
        if update_params or len(book.names) - new.size < len(self.names):
            return book._estimated_again()
        values, factors = _observed(book.returns, book.roster, book.warned), book.factors
        if new.size:
            factors, first = with_loadings(factors, values, new, self.settings.lags), 0
        start = max(first - 1, 0)  # for the previous factors
        parts = _parts(factors, book.roster, values[start:], book.returns.index[start:])
        panel = self.parts.updated(parts.iloc[first - start :], None, update_params=False)
        return replace(book, factors=factors, parts=panel.in_order(parts.columns))

    def without(self, labels: Any) -> Self:
        """Return the book of the other holdings, estimated again if a factor needed those."""
        roster = self.roster.without(labels)
        self.settings.places(roster)
        book = self._holding(roster)
        V, kept = book.factors.components.directions, pd.Index(book.names, dtype=object)
        if (np.linalg.eigvalsh(V.T @ V) < _ENOUGH_LEFT).any() or not kept.isin(self.names).all():
            return book._estimated_again()
        return replace(book, parts=self.parts.in_order(kept[~book.factors.exact]))

"""The stepwise search over the forms of a mean, which every automatic choice of orders uses."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from operator import add, le
from typing import NamedTuple

import numpy as np

from sktime_lm._estimation.search import Fit


class Form(NamedTuple):
    """One candidate for the mean."""

    differences: int
    constant: int
    fractional: int
    p: int = 0
    q: int = 0
    seasonal_p: int = 0
    seasonal_q: int = 0
    waves: int = 0  # pairs of harmonics

    @property
    def family(self) -> tuple[int, int, int]:
        """What decides the long run, and so sets forecasts apart more than the orders do."""
        return self.differences, self.constant, self.fractional

    def neighbours(self) -> Iterator["Form"]:
        """Yield the forms one step away, or one trade of a term for its nearest substitute."""
        return (Form(*map(add, self, step)) for step in _steps())


@cache
def _steps() -> list[list[int]]:
    k, constant, d, p, q, sp, sq, _ = singles = np.eye(len(Form._fields), dtype=int)
    trades = [p + q, p - q, sp + sq, sp - sq, d - p, k - p, k - constant]
    return [(sign * step).tolist() for step in [*singles, *trades] for sign in (-1, 1)]


class Candidate(NamedTuple):
    """A fit and its score, which is infinite if it should not be used."""

    score: float
    fit: Fit


class Search:
    """Tries forms from ``least`` to ``most``. ``judge`` fits one, or gives None if it cannot."""

    def __init__(self, least: Form, most: Form, judge: Callable[[Form], Candidate | None]) -> None:
        self.least, self.most, self._judge = least, most, judge
        self.tried: dict[Form, Candidate] = {}

    def try_each(self, forms: Iterable[Form]) -> None:
        """Score those of the forms that are new, and within the bounds."""
        for form in forms:
            inside = all(map(le, self.least, form)) and all(map(le, form, self.most))
            if inside and form not in self.tried and (found := self._judge(form)):
                self.tried[form] = found

    @property
    def leader(self) -> Form:
        """The form with the best score so far."""
        return min(self.tried, key=lambda form: self.tried[form].score)

    @property
    def best_score(self) -> float:
        """The leader's score."""
        return min((one.score for one in self.tried.values()), default=np.inf)

    def descend(self) -> None:
        """Step to the best score."""
        best = None
        while self.tried and best != self.leader:
            best = self.leader
            self.try_each(best.neighbours())

    def best_of_each_family(self) -> list[Candidate]:
        """Return one candidate for each family, the best first."""
        found: dict[tuple[int, int, int], Candidate] = {}
        for form, candidate in sorted(self.tried.items(), key=lambda item: item[1].score):
            found.setdefault(form.family, candidate)
        return list(found.values())

"""Grids of text as a statsmodels summary. That package is slow to import, and so is this module."""

import html
import re
from typing import NamedTuple

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

_GAP = "   "
_IN_WORDS = {
    "\\": "backslash",
    "<": "less",
    ">": "greater",
    "|": "bar",
    "^": "asciicircum",
    "~": "asciitilde",
}


class Grid(NamedTuple):
    """A table's cells. Columns after those in ``aligns`` are aligned to the right."""

    rows: list[list[str]]
    aligns: str = "l"
    headed: bool = True

    @property
    def each_align(self) -> str:
        """A letter for every column."""
        return self.aligns.ljust(len(self.rows[0]), "r")


def _widths(rows: list[list[str]], total: int = 0) -> list[int]:
    """Return the columns' widths, stretched evenly until the table is ``total`` wide."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    spare = max(total - sum(widths) - len(_GAP) * (len(widths) - 1), 0)
    return [width + (spare + i) // len(widths) for i, width in enumerate(widths)]


def _escaped(text: str) -> str:
    return re.sub(
        r"[\\<>|^~_%&#${}]",
        lambda one: rf"\text{_IN_WORDS[one[0]]}{{}}" if one[0] in _IN_WORDS else "\\" + one[0],
        text,
    )


def _tabular(grid: Grid) -> str:
    lines = [" & ".join(map(_escaped, row)) + r" \\" for row in grid.rows]
    lines[1:1] = [r"\midrule"] * grid.headed
    start = rf"\begin{{center}}\begin{{tabular}}{{{grid.each_align}}}"
    return "\n".join([start, r"\toprule", *lines, r"\bottomrule", r"\end{tabular}\end{center}"])


class FitSummary(Summary):
    """Tables of one width, with any ``opening`` paragraph above them and notes below."""

    def __init__(self, title: str, grids: list[Grid], notes: list[str], opening: str) -> None:
        super().__init__()
        self._grids, self._notes, self._opening = grids, notes, [opening] * bool(opening)
        width = max(
            78, *(sum(_widths(rows)) + len(_GAP) * (len(rows[0]) - 1) for rows, *_ in grids)
        )
        for grid in grids:
            rows, headed = grid.rows, grid.headed
            style = {"data_aligns": grid.each_align, "header_align": "r", "colsep": _GAP}
            self.tables.append(
                SimpleTable(
                    rows[headed:],
                    rows[0] if headed else None,
                    title=None if headed else title,
                    txt_fmt={**style, "colwidths": _widths(rows, width)},
                )
            )
        if notes:
            self.add_extra_txt(notes)

    def as_text(self) -> str:
        """Return the summary as plain text."""
        return "\n\n".join([*self._opening, super().as_text()])

    def as_html(self) -> str:
        """Return the summary as HTML."""
        return "".join(f"<p>{html.escape(one)}</p>" for one in self._opening) + super().as_html()

    def as_latex(self) -> str:
        """Return a ``tabular`` for each table, for LaTeX's booktabs package, and the notes."""
        # statsmodels would merge the tables, which fails as their columns differ.
        above, below = (map(_escaped, part) for part in (self._opening, self._notes))
        return "\n\n".join([*above, *map(_tabular, self._grids), *below])

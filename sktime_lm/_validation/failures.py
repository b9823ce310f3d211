"""One error for all the series of a panel that failed, and one warning for all that share it."""

from typing import Any

from sktime_lm._checks import Notice, warn
from sktime_lm.exceptions import LongMemoryError

_CAUSES, _NAMES = 10, 50  # the most that a message spells out


def name_of(label: Any) -> str:
    """Return a series' label as a message gives it."""
    return f"({', '.join(map(str, label))})" if isinstance(label, tuple) else str(label)


def _named(labels: list[Any]) -> str:
    more = f" and {len(labels) - _NAMES} more" if len(labels) > _NAMES else ""
    return ", ".join(map(name_of, labels[:_NAMES])) + more


def warn_once_for_all(raised: list[tuple[Any, list[Notice]]]) -> None:
    """Give each distinct warning once, with the labels of the series that raised it."""
    by_notice: dict[Notice, list[Any]] = {}
    for label, notices in raised:
        for notice in dict.fromkeys(notices):
            by_notice.setdefault(notice, []).append(label)
    for (message, category), labels in by_notice.items():
        warn(f"{message} In the series {_named(labels)}.", category)


def all_at_once(failed: dict[Any, LongMemoryError], total: int, in_fit: bool) -> LongMemoryError:
    """Return an error of the first one's kind that names every series, under its cause."""
    by_cause: dict[str, list[Any]] = {}
    for label, error in failed.items():
        by_cause.setdefault(str(error), []).append(label)
    causes = list(by_cause.items())
    lines = [f"{len(failed)} of {total} series failed."]
    lines += [f"- {cause} In the series {_named(labels)}." for cause, labels in causes[:_CAUSES]]
    if others := [label for _, labels in causes[_CAUSES:] for label in labels]:
        lines.append(f"- Other causes, in the series {_named(others)}.")
    lines.append("This error's attribute `failed` holds each one's error by its label.")
    if in_fit and len(failed) < total:
        lines[-1] += " To go on without them, drop list(error.failed) from y and fit again."
    first = next(iter(failed.values()))
    joined = type(first)("\n".join(lines))
    vars(joined).update(vars(first), failed=failed)
    return joined

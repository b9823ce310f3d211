"""A few plain sentences on what an automatic choice found, and how sure it is."""

import numpy as np
import pandas as pd

from sktime_lm._adapter.estimates import members
from sktime_lm._adapter.events import event_table
from sktime_lm._adapter.history import History
from sktime_lm._models.events import OUTLIER, RESTART, SHIFT
from sktime_lm._sampling.sampler import Sampler

_SCALES = {"none": "the data's own scale", "log": "the logarithm", "softlog": "the soft logarithm"}
_NAMED = 3  # events; the table has them all


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _kind(sampler: Sampler, history: History) -> list[str]:
    found = []
    if history.constraints.total:
        found.append("The series never falls, so all that follows describes its increments.")
    for column, by_zero in history.constraints.closings:
        when = "is 0" if by_zero else "is not 0"
        found.append(f"The series is 0 whenever {history.columns[column]} {when}.")
    if sampler.unit:
        found.append(f"The values are small whole multiples of {sampler.unit:g}, as are the paths.")
    return found


def _seasons(table: pd.DataFrame) -> str:
    shares = table.explode("periods").groupby("periods")["weight"].sum()
    each = [f"of {period:g} steps ({share:.0%})" for period, share in shares.items()]
    return f"There is a season {_listed(each)}." if each else "No member has a season."


def _scales(sampler: Sampler) -> str:
    names = [_SCALES.get(one.current.spec.scale.name, "a power") for one in sampler.members]
    shares = pd.Series(sampler.weights).groupby(np.array(names)).sum().sort_values(ascending=False)
    return f"It is modelled on {_listed([f'{name} ({w:.0%})' for name, w in shares.items()])}."


def _trend(sampler: Sampler) -> str:
    specs = [one.current.spec for one in sampler.members]
    share = sampler.weights @ [len(spec.difference_lags) + spec.constant > 1 for spec in specs]
    if share > 0.5:
        return f"The forecast carries on a trend ({share:.0%})."
    return f"The forecast carries on no trend ({1 - share:.0%})."


def _event(kind: str, start: object, end: object, size: float, probability: float) -> str:
    what = {
        OUTLIER: f"an outlier of {size:+.3g} at {start}",
        SHIFT: f"a shift of {size:+.3g} at {start}",
        RESTART: f"a restart after {end}",
    }.get(kind, f"an episode from {start} to {end}")
    return f"{what} ({probability:.0%})"


def _events(sampler: Sampler, history: History) -> str:
    table = event_table(sampler, history)
    likely = table[table["probability"] >= 0.5].sort_values("probability", ascending=False)
    if likely.empty:
        return "No event was looked for." if sampler.events is None else "No event is likely."
    each = [_event(*row) for row in likely[:_NAMED].itertuples(index=False)]
    return f"It has {_listed(each + [f'{len(likely) - _NAMED} more'] * (len(likely) > _NAMED))}."


def _memory(sampler: Sampler, table: pd.DataFrame) -> str:
    d, weights = table["d"].to_numpy(), sampler.weights
    fractional = weights @ (np.abs(d - d.round()) > 0.1)
    mean, spread = weights @ d, np.sqrt(np.cov(d, aweights=weights, ddof=0))
    kind = f"fractional ({fractional:.0%})" if fractional > 0.5 else ""
    return (
        f"The memory d averages {mean:.2f}, give or take {spread:.2f} between members, and is "
        f"{kind or f'near a whole number ({1 - fractional:.0%})'}."
    )


def findings(sampler: Sampler, history: History) -> str:
    """Return the sentences as one paragraph."""
    table = members(sampler)
    sentences = [
        *_kind(sampler, history),
        _seasons(table),
        _scales(sampler),
        _trend(sampler),
        _events(sampler, history),
        _memory(sampler, table),
        "A percentage is the weight of the members that agree, or an event's probability.",
    ]
    return " ".join(sentences)

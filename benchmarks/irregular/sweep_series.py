"""Every real series at hand, by kind, and the windows that the sweep cuts from each."""

import zlib
from functools import partial
from importlib import import_module

import numpy as np

from benchmarks.common.series import Absent, growth, members

LENGTHS = (50, 100, 250, 500, 1000)
# Steps after a shock at which a window ends, taken in turn; None is a random end.
ENDINGS = (0, 1, None, 0, 2, None)


def _in_arch(name, *columns):
    rows = import_module(f"arch.data.{name}").load()
    return {key: rows[key].dropna().astype(float).reset_index(drop=True) for key in columns or rows}


def _same(y):
    return y


# What is made of a source's series: a suffix for the name, the kind, and how.
_RETURNS = [("", "returns", _same)]
_PRICES = [("", "trending", _same), (" returns", "returns", growth)]
_INDEX = [("", "trending", _same), (" growth", "fluctuating", growth)]
_TRENDING = [("", "trending", _same)]
_FLUCTUATING = [("", "fluctuating", _same)]
_SPIKY = [("", "spiky", _same), (" log", "fluctuating", np.log)]
_FLOWS = [("", "seasonal", _same), (" log", "seasonal", np.log)]
_STOCKS = [(" returns", "stocks", growth)]
_COINS_AND_BARS = [(" returns", "coins and bars", growth)]
RETURNS = ("returns", "stocks", "coins and bars")

_FILES = {
    "arizona_tree_rings": _FLUCTUATING,
    "campito": _FLUCTUATING,
    "crypto_daily_close": _COINS_AND_BARS,
    "crypto_hourly_close": _COINS_AND_BARS,
    "dem2gbp": _RETURNS,
    "ethernet_traffic": [("", "spiky", _same)],
    "fred_md": _INDEX,
    "intraday_5min_close": _COINS_AND_BARS,
    "japan_cpi_bis": _INDEX,
    "jpy_usd": _PRICES,
    "nasdaq": _PRICES,
    "nhemi_temp": _FLUCTUATING,
    "nile_min": _FLUCTUATING,
    "nyc_temp_annual": _FLUCTUATING,
    "realized_returns": _RETURNS,
    "realized_variance": _SPIKY,
    "rivers_monthly": _FLOWS,
    "series_c": _TRENDING,
    "spy_realized_kernel": _SPIKY,
    "spy_rv5": _SPIKY,
    "stocks_dji30_logret": [("", "stocks", _same)],
    "stocks_ftse100_prices": _STOCKS,
    "varve": _SPIKY,
    "video_vbr": _FLUCTUATING,
}
# arch's "binary" is no time series, and an index's open, high and low repeat its close.
_ARCH = [
    (("core_cpi",), _INDEX),
    (("crude",), _PRICES),
    (("default",), _TRENDING),
    (("frenchdata", "Mkt-RF", "SMB", "HML"), _RETURNS),
    (("frenchdata", "RF"), _FLUCTUATING),
    (("nasdaq", "Adj Close"), _PRICES),
    (("nasdaq", "Volume"), [("", "spiky", _same)]),
    (("sp500", "Adj Close"), _PRICES),
    (("sp500", "Volume"), [("", "spiky", _same)]),
    (("vix",), _SPIKY),
    (("wti",), _PRICES),
]


def catalogue(half=None):
    """Return ``{name: (kind, series)}``, and the files that are not installed.

    Every second column goes to ``half`` 0 and the others to 1, with all that is made of them.
    """
    sources = [(name, partial(members, name), forms) for name, forms in _FILES.items()]
    sources += [(f"arch {what[0]}", partial(_in_arch, *what), forms) for what, forms in _ARCH]
    found, absent, count = {}, [], 0
    for source, load, forms in sources:
        try:
            columns = load()
        except Absent as error:
            absent.append(str(error))
            continue
        for column, y in columns.items():
            name = source if column == "value" else f"{source} {column}"
            if half in (None, count % 2):
                found |= {name + suffix: (kind, make(y)) for suffix, kind, make in forms}
            count += 1
    return found, absent


def _shocks(sizes):
    """Return the positions of the largest sizes, largest first, one for each episode."""
    sizes, found = np.where(np.arange(sizes.size) < LENGTHS[0], -1.0, sizes), []
    while sizes.max() >= 0 and len(found) < 20:
        found.append(at := int(sizes.argmax()))
        sizes[max(at - 10, 0) : at + 11] = -1.0
    return found


def windows(name, kind, y, count):
    """Return up to ``count`` windows as ``{(start, stop): how it ends}``."""
    rng, x = np.random.default_rng(zlib.crc32(name.encode())), y.to_numpy()
    # A series that falls back from its peaks has its shocks in its values, not its changes.
    moves = x - np.median(x) if kind in (*RETURNS, "spiky") else np.diff(x, prepend=x[0])
    shocks, found = _shocks(np.abs(moves)), {}
    for i, length in enumerate(np.resize(rng.permutation(LENGTHS), count).tolist()):
        after = ENDINGS[i % len(ENDINGS)]
        if after is None:
            stop = int(rng.integers(min(length, x.size), x.size + 1))
        else:
            stop = min(shocks[i // 3 % len(shocks)] + 1 + after, x.size)
        ending = "at random" if after is None else "after a shock" if after else "on a shock"
        found.setdefault((max(stop - length, 0), stop), ending)
    return found

"""Fill the cache of compiled loops, for an image or a cluster.

    python -m sktime_lm.compile               everything
    python -m sktime_lm.compile figarch t     what every model needs, and these

A name is that of a variance, of a distribution, or "mle" for the exact likelihood.
"""

import argparse
import sys
from collections.abc import Sequence

import numba

from sktime_lm._estimation.exact import search_exact
from sktime_lm._estimation.qml import search_conditional
from sktime_lm._estimation.regression import concentrate_rows
from sktime_lm._estimation.tied import evaluate_once
from sktime_lm._estimation.whittle import search_whittle
from sktime_lm._kernels.jit import Kernel
from sktime_lm._kernels.optimiser import advance
from sktime_lm._models.laws import LAWS
from sktime_lm._models.mean.exact import exact_filter
from sktime_lm._models.mean.filter import continue_rows, filter_rows
from sktime_lm._models.variance import PROCESSES
from sktime_lm._models.volatility import variances_by_row
from sktime_lm._sampling.dates import auction

_NAMED: dict[str, Sequence[Kernel]] = {
    **{
        name: [one for one in process.kernels if isinstance(one, Kernel)]
        for name, process in PROCESSES.items()
    },
    **{name: (law.log_density, law.mean_sizes) for name, law in LAWS.items()},
    "mle": (exact_filter, search_exact),
}
_SHARED: dict[str, Sequence[Kernel]] = {
    "the mean": (filter_rows, continue_rows),
    "the estimators": (
        advance,
        evaluate_once,
        search_whittle,
        search_conditional,
        concentrate_rows,
        variances_by_row,
    ),
    "joint paths": (auction,),
    **{name: _NAMED[name] for name in ("constant", "normal")},
}


def _main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m sktime_lm.compile",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", type=str.lower, help=", ".join(_NAMED))
    names = parser.parse_args(arguments).names or _NAMED
    if unknown := [name for name in names if name not in _NAMED]:
        parser.error(f"{unknown[0]} is not one of {', '.join(_NAMED)}.")
    if numba.config.DISABLE_JIT:
        sys.exit("Nothing is compiled while NUMBA_DISABLE_JIT is set. Unset it to fill the cache.")
    groups = _SHARED | {name: _NAMED[name] for name in names}
    for step, (name, kernels) in enumerate(groups.items(), 1):
        print(f"[{step}/{len(groups)}] Compiling {name}", flush=True)
        if not all(one.store() for one in kernels):
            sys.exit("The cache cannot be written. Set NUMBA_CACHE_DIR to a writable folder.")
    print("The cache is filled.")


if __name__ == "__main__":
    _main()

"""Fill the cache of compiled loops, for a first run, an image or a cluster.

    python -m sktime_lm.compile               everything
    python -m sktime_lm.compile figarch t     what every model needs, and these

A name is that of a variance, of a distribution, or "mle" for the exact likelihood.
"""

import argparse
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import joblib
import numba

from sktime_lm._checks import check_choice, check_flag, check_jobs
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
from sktime_lm._progress import progress_bar
from sktime_lm._sampling.dates import auction
from sktime_lm.exceptions import LongMemoryError

__all__ = ["fill_cache"]

_NAMED: dict[str, Sequence[Kernel]] = {
    **{
        name: [one for one in process.kernels if isinstance(one, Kernel)]
        for name, process in PROCESSES.items()
    },
    **{name: (law.log_density, law.mean_sizes) for name, law in LAWS.items()},
    "mle": (exact_filter, search_exact),
}
# Kernels that share helpers stay together, as each process compiles those for itself.
_SHARED: dict[str, Sequence[Kernel]] = {
    "the mean": (filter_rows, continue_rows, search_conditional),
    "the optimiser": (advance, evaluate_once),
    "the estimators": (search_whittle, concentrate_rows, variances_by_row),
    "joint paths": (auction,),
}
_MOST_PROCESSES = 4  # more would wait for the slowest group
_WORKER = (
    "import sys; sys.path.insert(0, sys.argv[1]); from sktime_lm.compile import _serve; _serve()"
)


def _store(group: str) -> bool:
    return all(one.store() for one in (_SHARED | _NAMED)[group])


def _serve() -> None:
    """Compile each group that is named on standard input, and answer with a line."""
    print(flush=True)
    for line in sys.stdin:
        _store(line.strip())
        print(flush=True)


def _feed(worker: subprocess.Popen[str], left: deque[str], done: Callable[[], object]) -> None:
    """Hand a worker the next group whenever it is free. What it fails at is compiled later."""
    assert worker.stdin and worker.stdout  # noqa: PT018
    with suppress(IndexError, OSError):
        ready = worker.stdout.readline()
        while ready:
            print(left.popleft(), file=worker.stdin, flush=True)
            ready = worker.stdout.readline()
            done()


def _start(stack: ExitStack) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", _WORKER, str(Path(__file__).parents[1])]
    pipe, silent = subprocess.PIPE, subprocess.DEVNULL
    worker = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=silent, text=True)
    stack.enter_context(worker)
    stack.callback(worker.kill)
    return worker


def fill_cache(*names: str, n_jobs: int | None = -1, progress: bool = True) -> None:
    """Compile the models' loops now, in several processes, and keep them for later runs.

    A fit would otherwise compile what it needs on one core. What the cache holds is only loaded.

    Parameters
    ----------
    *names : str
        Variances, distributions, or ``"mle"`` for the exact likelihood. What every model needs is
        always compiled. By default, everything is.
    n_jobs : int or None, default=-1
        The most processes to use, this one included; -1 is every core. No more than four help.
    progress : bool, default=True
        Show a bar in a terminal or a notebook, if the work passes two seconds.

    Raises
    ------
    LongMemoryError
        If nothing can be kept, as when no folder for the cache can be written.

    Examples
    --------
    >>> from sktime_lm.compile import fill_cache
    >>> fill_cache("figarch", "t")
    """
    named = [check_choice("Each name", name, tuple(_NAMED)) for name in names or _NAMED]
    check_jobs(n_jobs)
    if numba.config.DISABLE_JIT:
        raise LongMemoryError("Nothing is compiled while NUMBA_DISABLE_JIT is set. Unset it.")
    groups = list(dict.fromkeys([*list(_SHARED)[:1], *named, "constant", "normal", *_SHARED]))
    left, count = deque(groups), min(joblib.effective_n_jobs(n_jobs or 1), _MOST_PROCESSES)
    with (
        progress_bar(len(groups), "Compiling", check_flag("progress", progress)) as bar,
        ThreadPoolExecutor(count) as threads,
        ExitStack() as stack,
    ):
        workers = [_start(stack) for _ in range(count - 1)]
        feeding = [threads.submit(_feed, one, left, bar.update) for one in workers]
        own = set()
        with suppress(IndexError):
            while True:
                own.add(group := left.popleft())
                _store(group)
                bar.update()
        for one in feeding if len(own) < len(groups) else ():
            one.result()
    if not all(map(_store, groups)):
        raise LongMemoryError(
            "The cache cannot be written. Set NUMBA_CACHE_DIR to a writable folder."
        )


def _main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m sktime_lm.compile",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", type=str.lower, help=", ".join(_NAMED))
    parser.add_argument("--jobs", type=int, default=-1, help="the most processes to use")
    asked = parser.parse_args(arguments)
    if unknown := [name for name in asked.names if name not in _NAMED]:
        parser.error(f"{unknown[0]} is not one of {', '.join(_NAMED)}.")
    try:
        fill_cache(*asked.names, n_jobs=asked.jobs)
    except LongMemoryError as error:
        sys.exit(str(error))
    print("The cache is filled.")


if __name__ == "__main__":
    _main()

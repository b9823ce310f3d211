"""Threads and progress bars that behave in terminals, logs and workers."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

import joblib
from tqdm import tqdm

T = TypeVar("T")
R = TypeVar("R")

PATIENCE = 2.0  # seconds before a bar appears
_SPREAD = ContextVar("spread", default=False)
_WITHIN_A_BAR = ContextVar("within_a_bar", default=False)
_COUNT: ContextVar["tqdm | _Hidden | None"] = ContextVar("count", default=None)


@contextmanager
def as_worker(spread: bool) -> Iterator[None]:
    """Declare that the work inside is one of many jobs running at once, if ``spread``."""
    token = _SPREAD.set(spread or _SPREAD.get())
    try:
        yield
    finally:
        _SPREAD.reset(token)


def in_worker() -> bool:
    """Say whether joblib or Dask is already spreading this work over the cores."""
    if _SPREAD.get() or joblib.parallel.get_active_backend()[0].nesting_level:
        return True
    if (distributed := sys.modules.get("distributed")) is not None:
        with suppress(ValueError):  # raised outside a task
            return distributed.get_worker() is not None
    return False


class _Bar(tqdm):
    monitor_interval = 0  # tqdm's monitor is a thread that would outlive the call


class _Hidden(AbstractContextManager["_Hidden"]):
    """Stands in for a bar. Even a disabled one takes longer to make than a small job does."""

    def update(self, count: int = 1) -> None:
        pass

    def __exit__(self, *error: object) -> None:
        pass


def progress_bar(total: int | None, label: str, wanted: bool) -> tqdm | _Hidden:
    """Return a bar that shows only where a person is watching, and only for slow work."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (wanted and watched) or in_worker() or _WITHIN_A_BAR.get():
        return _Hidden()
    return _Bar(total=total, desc=label, delay=PATIENCE, leave=False, disable=False, miniters=1)


@contextmanager
def one_bar(jobs: Sequence[T], label: str, wanted: bool) -> Iterator[Iterable[T]]:
    """Give ``jobs`` under a bar that moves as they are taken, and hide the bars of their work."""
    with progress_bar(len(jobs), label, wanted) as bar:

        def taken() -> Iterator[T]:
            for job in jobs:
                yield job
                bar.update()

        token = _WITHIN_A_BAR.set(True)
        try:
            yield taken()
        finally:
            _WITHIN_A_BAR.reset(token)


@contextmanager
def counting(label: str, wanted: bool) -> Iterator[None]:
    """Show a count of each ``tick`` inside, for work whose length is not known beforehand."""
    with progress_bar(None, label, wanted) as bar:
        token = _COUNT.set(bar)
        try:
            yield
        finally:
            _COUNT.reset(token)


def tick() -> None:
    """Count one step of the work, if this thread is inside ``counting``."""
    if (bar := _COUNT.get()) is not None:
        bar.update()


def on_threads(work: Callable[[T], R], jobs: Sequence[T], n_jobs: int | None) -> Iterator[R]:
    """Yield the results in order. An interruption drops the jobs not yet begun."""
    threads = 1 if n_jobs is None or in_worker() else n_jobs
    threads = min(threads if threads > 0 else joblib.cpu_count() + 1 + threads, len(jobs))
    if threads <= 1:
        yield from map(work, jobs)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(work, jobs)
    finally:
        pool.shutdown(cancel_futures=True)

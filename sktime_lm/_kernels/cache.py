"""numba's cache, made safe against damaged files and readable without the right to write.

numba runs a damaged file unchecked, so each file gets a seal: an empty file named by its digest.
numba also reads only a folder that it can write to, so sound files are copied to that folder.
"""

import hashlib
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from types import FunctionType
from typing import Any
from uuid import uuid4

import numba


def _files(folder: Path, function: Any) -> list[Path]:
    """Return the index and the machine code, whose names hold the function's fingerprint."""
    return sorted(folder.glob(f"*.{function.__qualname__}-*.nb[ic]"))


def _seal(file: Path, content: bytes) -> Path:
    return file.with_name(f"{file.name}.{hashlib.sha256(content).hexdigest()[:12]}")


def _sound_content(file: Path) -> bytes | None:
    with suppress(OSError):
        if _seal(file, content := file.read_bytes()).exists():
            return content
    return None


def _folder_of(function: Any) -> Path | None:
    """Return where numba would keep a function, which is the first folder that it can write."""
    try:
        return Path(numba.njit(cache=True)(function).stats.cache_path)
    except RuntimeError:  # there is none
        return None


def _passed_over(function: Any, chosen: Path) -> list[Path]:
    """Return the folders that numba would have used, had it been able to write to them."""
    if numba.config.CACHE_DIR:
        first = Path(numba.config.CACHE_DIR)
        return [] if chosen.is_relative_to(first) else sorted(first.glob("*/"))
    first = Path(function.__code__.co_filename).with_name("__pycache__")
    return [] if chosen == first else [first]


@contextmanager
def _cacheable(function: Any) -> Iterator[tuple[Any, Path]]:
    """Give the function and its folder or, if it has none, a copy in a temporary one."""
    if folder := _folder_of(function):
        yield function, folder
        return
    with TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        # numba caches beside a function's source, and compares that file's time or content.
        source = shutil.copy2(function.__code__.co_filename, temporary)
        code = function.__code__.replace(co_filename=source)
        twin = FunctionType(
            code, function.__globals__, None, function.__defaults__, function.__closure__
        )
        twin.__qualname__ = function.__qualname__
        if (folder := _folder_of(twin)) is None:
            raise OSError(f"numba cannot cache in {temporary}.")
        yield twin, folder


def _prepare(function: Any, folder: Path) -> None:
    """Leave only sound files in ``folder``, and add any that a read-only cache holds."""
    for file in _files(folder, function):
        if _sound_content(file) is None:
            file.unlink(missing_ok=True)
    for other in _passed_over(function, folder):
        for file in _files(other, function):
            copy = folder / file.name
            if not copy.exists() and (content := _sound_content(file)) is not None:
                _seal(copy, content).touch()
                partial = folder / f"{uuid4().hex}.tmp"  # no other process may see half a file
                partial.write_bytes(content)
                partial.replace(copy)


def through_cache(build: Callable[[Any, bool], Any], function: Any) -> tuple[Any, bool]:
    """Return ``build(function, cache)``, and whether a later process can load the result."""
    try:
        with _cacheable(function) as (twin, folder):
            _prepare(function, folder)
            compiled = build(twin, True)
            if compiled.stats.cache_hits:
                return compiled, True
            for file in _files(folder, function):
                with suppress(FileNotFoundError):  # another process met it before its seal
                    _seal(file, file.read_bytes()).touch()
            return compiled, twin is function
    except OSError:  # not even a temporary folder is writable, or the disk is full
        return build(function, False), False

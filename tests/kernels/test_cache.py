"""A cache that is damaged, or that its user cannot write to."""

import os
import subprocess
import sys

import numba
import pytest

import sktime_lm
from sktime_lm._kernels.cache import through_cache
from tests.kernels.test_jit import TOY

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs capabilities and ELF files")

PRELUDE = """
import ctypes, os, pathlib, numba, toy
from sktime_lm._kernels.jit import kernel

def hits():
    one = kernel(toy.double.function)
    assert one(2.0) == 4.0
    return sum(one.compiled.stats.cache_hits.values())

def allow_writing(allowed, *folders):
    for top in map(pathlib.Path, folders):
        for folder in (top, *top.rglob("*/")):
            folder.chmod(0o755 if allowed else 0o555)

# Without its capabilities, root too is bound by the folders' permissions.
version_3, none = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
assert ctypes.CDLL(None).capset(version_3, none) == 0
"""


def run(code, folder):
    for name in ("source", "home", "temporary"):
        (folder / name).mkdir()
    (folder / "source" / "toy.py").write_text(TOY)
    paths = os.path.dirname(sktime_lm.__path__[0]), str(folder / "source")
    env = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    env |= {"HOME": str(folder / "home"), "TMPDIR": str(folder / "temporary")}
    env |= {"PYTHONPATH": os.pathsep.join(paths)}
    command = [sys.executable, "-c", PRELUDE + code]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_zeroed_block_of_machine_code_is_compiled_again(tmp_path):
    code = """
print(hits())
(file,) = pathlib.Path("source").rglob("*.nbc")
content = bytearray(file.read_bytes())
start = content.index(b"\\x7fELF") + 64
content[start : start + 512] = bytes(512)
file.write_bytes(content)
allow_writing(False, "source")
print(hits())  # nor is it copied from a folder where it cannot be mended
allow_writing(True, "source")
print(hits(), hits())
"""
    assert run(code, tmp_path) == ["0", "0", "0", "1"]


def test_a_cache_is_read_by_a_user_who_cannot_write_to_it(tmp_path):
    code = """
for numba.config.CACHE_DIR in (os.path.abspath("named"), ""):
    filled = numba.config.CACHE_DIR or "source"
    print(hits())
    for closed in ([filled, "source", "home"], [filled, "source"]):
        allow_writing(False, *closed)
        print(hits())
        allow_writing(True, *closed)
    for file in list(pathlib.Path("home").rglob("*.nb*")):
        file.unlink()
"""
    assert run(code, tmp_path) == ["0", "1", "1"] * 2
    assert not list((tmp_path / "temporary").iterdir())


def test_a_fault_in_the_code_is_not_taken_for_damage(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    tries = []

    def build(function, cache):
        tries.append(cache)
        raise KeyError("a bug")

    with pytest.raises(KeyError, match="a bug"):
        through_cache(build, run)
    assert tries == [True]

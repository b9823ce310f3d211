"""Read-only installs, forks and imports."""

import json
import multiprocessing
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sktime_lm
from sktime_lm import ARFIMA, FARIMAFIGARCH, FIGARCH
from sktime_lm.bootstrap import AsymptoticIntervals, PercentileBootstrap
from tests.forecasters.cases import same, series, small

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and capabilities")

READ_ONLY = """
import ctypes, json, pathlib, sys

# Without its capabilities, root too is bound by the folders' permissions.
version_3, none = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
assert ctypes.CDLL(None).capset(version_3, none) == 0
for folder in (pathlib.Path("sktime_lm/_kernels"), pathlib.Path.home()):
    try:
        (folder / "probe").mkdir()
    except PermissionError:
        continue
    sys.exit(f"{folder} is writable")

import numpy as np, sktime_lm
from sktime_lm.bootstrap import AsymptoticIntervals

assert pathlib.Path(sktime_lm.__file__).parent.samefile("sktime_lm")
model = sktime_lm.ARFIMA(d=0.3, differences=0, bootstrap=AsymptoticIntervals())
print(model.fit(np.array(json.load(sys.stdin))).predict_interval([1, 5]).to_numpy().tolist())
"""


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_it_runs_where_nothing_is_writable(tmp_path):
    package, y = Path(sktime_lm.__file__).parent, series()
    shutil.copytree(package, tmp_path / "sktime_lm", ignore=shutil.ignore_patterns("__pycache__"))
    folders = [tmp_path, *(path for path in tmp_path.rglob("*") if path.is_dir())]
    env = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    env |= {"HOME": str(tmp_path), "NUMBA_OPT": "0"}  # it compiles faster unoptimised
    try:
        for folder in folders:
            folder.chmod(0o555)
        printed = python(READ_ONLY, input=json.dumps(y.tolist()), cwd=tmp_path, env=env)
    finally:
        for folder in folders:
            folder.chmod(0o755)
    model = ARFIMA(d=0.3, differences=0, bootstrap=AsymptoticIntervals()).fit(y)
    same(json.loads(printed), model.predict_interval([1, 5]), 1e-6)


def test_it_runs_without_compiling():
    code = (
        "import json, sys, numpy as np; from sktime_lm import FARIMAFIGARCH as F\n"
        "model = F(truncation=20, differences=0, random_state=0).set_params(bootstrap__n_boot=19)\n"
        "y = np.array(json.load(sys.stdin))\n"
        "print(model.fit(y).predict_interval([1, 5], coverage=0.5).to_numpy().tolist())"
    )
    y, env = series(60), os.environ | {"NUMBA_DISABLE_JIT": "1"}
    model = FARIMAFIGARCH(truncation=20, differences=0, random_state=0)
    expected = model.set_params(bootstrap__n_boot=19).fit(y).predict_interval([1, 5], coverage=0.5)
    same(json.loads(python(code, input=json.dumps(y.tolist()), env=env)), expected, 1e-3)


def test_a_new_process_compiles_nothing():
    code = (
        "import numpy as np, sktime_lm; from numba.core import event\n"
        "with event.install_recorder('numba:compile') as record:\n"
        "    y = np.random.default_rng(0).normal(size=100)\n"
        "    sktime_lm.FIGARCH().set_params(bootstrap__n_boot=39).fit(y).predict_interval([1])\n"
        "print(len(record.buffer))"
    )
    threaded_intervals()
    assert python(code) == "0\n" or python(code) == "0\n"  # the first may have filled the cache


def threaded_intervals():
    model = small(FIGARCH, PercentileBootstrap(n_boot=299, n_jobs=2))
    return model.fit(series()).predict_interval([1, 5])


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_it_runs_after_a_fork():
    expected = threaded_intervals()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        same(pool.apply_async(threaded_intervals).get(timeout=300), expected)


def test_importing_leaves_the_heavy_libraries_for_later():
    loaded = set(python("import sys, sktime_lm; print(*sys.modules)").split())
    assert not loaded & {"arch", "matplotlib", "skpro", "statsmodels"}

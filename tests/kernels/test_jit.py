"""One signature a kernel, and a cache that cannot hold the wrong code."""

import importlib
import os
import pkgutil
import subprocess
import sys
import threading
from pathlib import Path

import joblib
import numba
import numpy as np
import pytest

import sktime_lm
from sktime_lm import ARFIMA, ARFIMAGARCH
from sktime_lm import compile as command
from sktime_lm._kernels import fingerprint as fingerprints
from sktime_lm._kernels import jit
from sktime_lm._kernels.fingerprint import fingerprint
from sktime_lm._kernels.jit import Kernel
from sktime_lm._kernels.optimiser import advance
from sktime_lm._models.laws import LAWS
from sktime_lm._models.variance import PROCESSES, arch_filter
from tests.forecasters.cases import same, series

MODULES = [
    importlib.import_module(one.name)
    for one in pkgutil.walk_packages(sktime_lm.__path__, "sktime_lm.")
    if one.name.split(".")[1] in ("_kernels", "_models", "_estimation", "_sampling")
]
KERNELS = {one for module in MODULES for one in vars(module).values() if isinstance(one, Kernel)}
TOY = """
from sktime_lm._kernels.jit import kernel

@kernel
def double(x: float) -> float:
    return 2 * x
"""


def test_new_pairs_of_parts_compile_nothing_and_each_kernel_has_one_cache_file():
    y = np.random.default_rng(0).standard_t(6, 200)
    for variance in ("garch", "figarch"):
        for law in ("t", "ged"):
            ARFIMAGARCH(variance=variance, distribution=law).fit(y).predict_volatility(2)
    used = [one for one in KERNELS if "compiled" in vars(one)]
    assert {advance, LAWS["ged"].log_density, PROCESSES["figarch"].kernels.variances} <= {*used}
    for one in used:
        # numba numbers a function's files without a lock, so a second number could be a race's.
        files = Path(one.compiled.stats.cache_path).glob(f"*.{one.function.__qualname__}-*.nbc")
        assert {path.suffixes[-2] for path in files} == {".1"}
        assert len(one.compiled.signatures) == 1
    assert len({(one.function.__module__, one.function.__qualname__) for one in used}) == len(used)


def test_a_kernel_refuses_to_compile_a_second_signature():
    sizes = LAWS["normal"].mean_sizes
    assert sizes(np.zeros((1, 0))) == pytest.approx([np.sqrt(2 / np.pi)])
    with pytest.raises(TypeError, match="No matching definition"):
        sizes(np.zeros((1, 0), np.float32))


@pytest.mark.parametrize("model", [ARFIMA(p=1, method="mle"), ARFIMAGARCH(q=1, distribution="t")])
def test_read_only_arrays_reach_the_kernels(model, tmp_path):
    y = series()
    model.set_params(random_state=0, bootstrap__n_boot=39).fit(y[:-2]).predict_interval([1])
    joblib.dump(model, tmp_path / "model")
    mapped = joblib.load(tmp_path / "model", mmap_mode="r")
    assert not mapped._sampler.fit.model.y.flags.writeable
    same(mapped.param_table(), model.param_table())
    for refit, new in ((False, y[-2:-1]), (True, y[-1:])):
        found = [
            one.update(new, update_params=refit).predict_interval([2]) for one in (mapped, model)
        ]
        same(*found)


def test_a_kernel_is_named_by_what_it_uses_and_by_nothing_else(monkeypatch):
    figarch, garch = (PROCESSES[name].kernels.variances.function for name in ("figarch", "garch"))

    def changed(change):
        before = fingerprint(figarch, ""), fingerprint(garch, "")
        with monkeypatch.context() as patch:
            change(patch)
            return fingerprint(figarch, "") != before[0], fingerprint(garch, "") != before[1]

    def edit(module):
        return lambda patch: patch.setitem(fingerprints._SOURCES, f"sktime_lm.{module}", "edited")

    assert changed(edit("_kernels.vectors")) == (True, True)
    assert changed(edit("_kernels.lanes")) == (True, False)  # four calls down
    assert changed(edit("_models.variance.arch_filter")) == (True, False)
    assert changed(edit("_models.state")) == (False, False)
    assert changed(lambda patch: patch.setattr(arch_filter, "PHI", 4)) == (True, False)


@pytest.mark.parametrize(
    "source",
    [
        "def f(x): return [SIZE * one for one in x]",
        "def f(x): return (lambda: [SIZE for _ in x])()",
        "def f(x, size=SIZE): return size * x",
        "f = (lambda size: lambda x: size * x)(SIZE)",
        "def f(x): return arch_filter.PHI * x",
    ],
)
def test_a_constant_counts_however_it_is_reached(source, monkeypatch):
    def name(size):
        monkeypatch.setattr(arch_filter, "PHI", size)
        exec(source, scope := {"SIZE": size, "arch_filter": arch_filter})
        return fingerprint(scope["f"], "")

    assert name(1) == name(1) != name(2)


@pytest.mark.parametrize(
    ("option", "matters"),
    [("OPT", True), ("BOUNDSCHECK", True), ("LOOP_VECTORIZE", True), ("CACHE_DIR", False)],
)
def test_the_compilers_options_count(option, matters, monkeypatch):
    before = fingerprints._compiler.__wrapped__()
    monkeypatch.setattr(numba.config, option, "other")
    assert (fingerprints._compiler.__wrapped__() != before) == matters


def test_damaged_cache_files_are_compiled_again_and_mended(tmp_path):
    (tmp_path / "toy.py").write_text(TOY)
    code = """
import pathlib, toy
from sktime_lm._kernels.jit import kernel

def fresh():
    one = kernel(toy.double.function)
    assert one(2.0) == 4.0
    return sum(one.compiled.stats.cache_hits.values())

hits = [fresh(), fresh()]
for suffix in ("nbi", "nbc"):
    for keep in (0, 40):
        (path,) = pathlib.Path("cache").rglob(f"*.{suffix}")
        path.write_bytes(path.read_bytes()[:keep])
        hits += [fresh(), fresh()]
print(hits)
"""
    root = os.path.dirname(sktime_lm.__path__[0])
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": root}
    run = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        check=False,
    )
    assert run.stdout.decode().strip() == str([0, 1] * 5), run.stderr.decode()


@pytest.fixture
def stored(monkeypatch):
    """The kernels that the command asks for, which are then not compiled."""
    asked = set()
    monkeypatch.setattr(Kernel, "store", lambda self: asked.add(self) or True)
    return asked


def test_the_command_covers_every_kernel(stored):
    command._main(["--jobs", "1"])
    assert stored == KERNELS


def test_the_command_takes_names_and_refuses_unknown_ones(stored, capsys):
    command._main(["FIGARCH", "t", "--jobs", "1"])
    assert {advance, *PROCESSES["figarch"].kernels, LAWS["t"].log_density} <= stored
    assert not stored & {*PROCESSES["garch"].kernels, LAWS["ged"].log_density}
    with pytest.raises(SystemExit):
        command._main(["egarch"])
    assert "egarch is not one of" in capsys.readouterr().err


def test_the_command_compiles_and_says_if_nothing_can_be_kept(monkeypatch):
    command._main(["normal"])
    assert all(one.compiled.signatures for one in command._SHARED["the estimators"])
    monkeypatch.setattr(advance, "_is_cached", False)
    with pytest.raises(SystemExit, match="NUMBA_CACHE_DIR"):
        command._main(["normal"])


def test_other_processes_take_groups_and_none_outlives_the_call(monkeypatch):
    workers, start, store, taken = [], command._start, command._store, threading.Event()
    feed = command._feed

    def once_a_worker_has_answered(group):
        assert taken.wait(300)
        return store(group)

    monkeypatch.setattr(command, "_start", lambda stack: workers.append(start(stack)) or workers[0])
    monkeypatch.setattr(command, "_feed", lambda worker, left, _: feed(worker, left, taken.set))
    monkeypatch.setattr(command, "_store", once_a_worker_has_answered)
    command.fill_cache("normal", n_jobs=2)
    assert [worker.poll() is not None for worker in workers] == [True]


def test_a_notebook_is_told_that_compiling_has_begun(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    jit._announce.__wrapped__()
    assert "is compiling" in capsys.readouterr().out


def test_the_command_claims_no_cache_when_nothing_is_compiled(monkeypatch, capsys):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(SystemExit, match="NUMBA_DISABLE_JIT"):
        command._main([])
    assert not capsys.readouterr().out

import importlib
import json
import os
import subprocess
import sys
import threading
from typing import NamedTuple

import numpy as np
import pytest

from dvne.numerics.compiled import in_threads, kernel

CALLEE = """
from dvne.numerics.compiled import kernel
from sample.constants import STEP

@kernel
def stepped(value):
    return value + STEP
"""
CALLER = """
from dvne.numerics.compiled import kernel
from sample.callee import stepped

@kernel
def doubled(value):
    return 2 * stepped(value)
"""
# Each process waits for the others, and then meets the argument types in an order of its own.
PROCESS = """
import json, sys
from sample.caller import doubled
print(flush=True)
sys.stdin.read()
values, first = [3, 0.25, 1j], int(sys.argv[1])
results = {str(value): str(doubled(value)) for value in values[first:] + values[:first]}
print(json.dumps([results, len(doubled.stats.cache_misses)]))
"""
RESULTS = {"3": "8", "0.25": "2.5", "1j": "(2+2j)"}


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "sample"
    folder.mkdir()
    for name, text in {"__init__": "", "constants": "STEP = 1", "callee": CALLEE, "caller": CALLER}.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    yield folder
    forget_package()


def forget_package():
    for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
        del sys.modules[name]


def import_and_call():
    """The result for 3, and whether it had to be compiled."""
    forget_package()
    doubled = importlib.import_module("sample.caller").doubled
    return doubled(3), bool(doubled.stats.cache_misses)


def run_together(package, environments):
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", PROCESS, str(index % 3)],
            cwd=package.parent,
            env=os.environ | environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        for index, environment in enumerate(environments)
    ]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.close()
    outcomes = []
    for process in processes:
        with process:
            outcomes.append(json.loads(process.stdout.read()))
    return outcomes


def test_cold_processes_on_two_kinds_of_processor_leave_a_sound_cache(package):
    generic = {"NUMBA_CPU_NAME": "generic"}
    for results, _ in run_together(package, [{}, {}, {}, generic, generic]):
        assert results == RESULTS
    assert len(list(package.rglob("*.doubled.*.kernel"))) == 2 * len(RESULTS)
    assert not list(package.rglob("*.draft"))
    assert run_together(package, [{}, generic]) == 2 * [[RESULTS, 0]]


@pytest.mark.parametrize(
    ("file", "old", "new", "result"), [("callee", "+", "-", 4), ("constants", "1", "7", 20)]
)
def test_a_change_in_another_file_reaches_the_caller(package, file, old, new, result):
    assert [import_and_call(), import_and_call()] == [(8, True), (8, False)]
    path = package / f"{file}.py"
    path.write_text(path.read_text().replace(old, new))
    assert import_and_call() == (result, True)
    assert len(list(package.rglob("*.kernel"))) == 2  # the stale ones are gone


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:2000],
        lambda content: content[:900] + bytes(99) + content[999:],
    ],
    ids=["empty", "cut short", "overwritten"],
)
def test_a_damaged_file_is_replaced(package, damage):
    import_and_call()
    for path in package.rglob("*.kernel"):
        path.write_bytes(damage(path.read_bytes()))
    assert [import_and_call(), import_and_call()] == [(8, True), (8, False)]


# A file where a folder should be stops even root from writing.
def test_a_read_only_installation_caches_in_the_home(package):
    (package / "__pycache__").touch()
    assert [import_and_call(), import_and_call()] == [(8, True), (8, False)]
    assert list((package.parent / "home").rglob("*.kernel"))


def test_with_nowhere_to_write_kernels_still_run(package):
    (package / "__pycache__").touch()
    (package.parent / "home").touch()
    assert [import_and_call(), import_and_call()] == [(8, True), (8, True)]


def test_numbas_own_setting_chooses_the_folder(package, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(package.parent / "chosen"))
    assert [import_and_call(), import_and_call()] == [(8, True), (8, False)]
    assert not list(package.rglob("*.kernel"))


class Pair(NamedTuple):
    left: np.ndarray
    right: np.ndarray


@kernel(fastmath=True)
def first_ratio(values, pair):
    return values[0] * pair.left[0] / pair.right[0]


def test_read_only_and_mapped_arrays_share_one_compilation(tmp_path):
    plain = np.array([2.0])
    np.save(tmp_path / "values.npy", plain)
    mapped = np.load(tmp_path / "values.npy", mmap_mode="r")
    assert first_ratio(mapped, Pair(plain, mapped)) == first_ratio(plain, Pair(plain, plain)) == 2
    assert len(first_ratio.signatures) == 1


def test_threads_run_at_once_and_keep_the_order():
    barrier = threading.Barrier(3, timeout=30)

    def meet(item):
        barrier.wait()
        return -item

    assert in_threads(meet, range(6), threads=3) == [0, -1, -2, -3, -4, -5]


def test_a_failure_in_a_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        in_threads(lambda item: 1 / item, [1, 0, 2], threads=2)

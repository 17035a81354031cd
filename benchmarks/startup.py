"""Whole commands, against I: the time that Python takes to import NumPy, SciPy, pandas and xarray."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.harness import DATA, Row, timed
from benchmarks.large import in_new_process
from benchmarks.networks import real

_IMPORTS = ("-c", "import numpy, scipy.sparse, pandas, xarray")
_ROUNDS = 5


def run():
    seconds = min(_seconds("-m", "dvne", "--help") for _ in range(_ROUNDS))
    yield Row("`dvne --help`", f"{seconds:.2f} s", "0.5 s", seconds < 0.5)
    for case, file, limit in (
        ("Senate", "senate/congress_network.csv", 1.75),
        ("London's roads", "london/road_edge_list.csv", 4),
    ):
        seconds, unit = _beside_imports(file, is_cold=True)
        measured = f"{seconds:.2f} s, {seconds / unit:.2f} I"
        yield Row(f"{case}, β = 1, no compiled code", measured, f"{limit} I", seconds <= limit * unit)

    inside = min(in_new_process(partial(real, "New York"))[0] for _ in range(2))
    seconds, unit = _beside_imports("networks/NY.gr.xz", is_cold=False)
    extra = (seconds - inside) / unit
    measured = f"{seconds:.2f} s: {inside:.2f} s in a process, and {extra:.2f} I"
    yield Row("New York, β = 1, compiled", measured, "2.5 I", extra <= 2.5)
    yield Row("I", f"{unit:.2f} s")


def _beside_imports(file, is_cold):
    """The best times of the command and of the imports, taken in turns."""
    times = []
    for _ in range(_ROUNDS):
        with tempfile.TemporaryDirectory() as empty:
            cache = {"NUMBA_CACHE_DIR": empty} if is_cold else {}
            ranking = _seconds("-m", "dvne", "rank", DATA / file, "--beta", "1", **cache)
        times.append((ranking, _seconds(*_IMPORTS)))
    return map(min, zip(*times, strict=True))


def _seconds(*arguments, **variables):
    command = [sys.executable, *arguments]
    return timed(subprocess.run, command, env=os.environ | variables, capture_output=True, check=True)[0]

"""Reading large edge lists, against `pandas.read_csv` as strings, and at ten times the size."""

import multiprocessing
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from benchmarks.harness import DATA, Row, timed
from dvne.readers.read import read_network
from dvne.units import format_bytes

REAL = ("NY.gr.xz", "usroads.mtx", "CA-CondMat_tab-sep.edgelist")


def write_grid(path, side, named=False, mirrored=False, bare=False):
    """A synthetic weighted list: 70% of a square grid's edges, in random order."""
    rng = np.random.default_rng(0)
    node = np.arange(side**2).reshape(side, side)
    source = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    target = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    kept = rng.permutation(len(source))[: int((0.35 if mirrored else 0.7) * len(source))]
    source, target, weight = source[kept], target[kept], rng.integers(1, 10**4, len(kept)) / 100
    if mirrored:
        source, target, weight = np.append(source, target), np.append(target, source), np.tile(weight, 2)
    # With no header and whole weights, any two of the columns could be the nodes, so all are checked.
    weight = np.ceil(weight).astype(int) if bare else weight
    ends = [pa.array(source), pa.array(target)]
    if named:
        ends = [pc.binary_join_element_wise("node ", end.cast("string"), "") for end in ends]
    table = pa.table([*ends, weight], names=["source", "target", "weight"])
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(include_header=not bare))


def measure(reader, path):
    """Seconds, and the growth of the peak memory in bytes."""

    def peak():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)

    before = peak()
    return timed(lambda: reader(path))[0], peak() - before


def apart(function, *arguments):
    """In a process of its own, so that one case's peak memory does not hide the next."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def run():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.csv"
        cases = {
            "quoted names": (True, False),
            "both directions": (False, True),
            "no header": (False, False, True),
            "integer ids": (False, False),
        }
        for case, style in cases.items():
            apart(write_grid, path, 1000, *style)
            seconds, memory = apart(measure, read_network, path)
            baseline = apart(measure, partial(pd.read_csv, dtype=str), path)[0]
            measured = f"{seconds:.2f} s, {format_bytes(memory)}; {seconds / baseline:.2f} × pandas"
            rows.append(
                Row(f"1.4 million rows, {case} (synthetic)", measured, "≤ 3 ×", seconds <= 3 * baseline)
            )
        apart(write_grid, path, 3162)
        large_seconds, large_memory = apart(measure, read_network, path)
    for case, text, growth in (
        ("time", f"{large_seconds:.1f} s", large_seconds / seconds),
        ("memory", format_bytes(large_memory), large_memory / memory),
    ):
        case = f"14 million rows, integer ids (synthetic): {case}"
        rows.append(
            Row(case, f"{text}; {growth:.1f} × that of 1.4 million", "about 10 × (≤ 13)", growth <= 13)
        )
    for name in REAL:
        if (path := DATA / "networks" / name).exists():
            rows.append(Row(name, f"{timed(partial(read_network, path))[0]:.2f} s"))
    return rows

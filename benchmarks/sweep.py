"""A synthetic cohort through `dvne run`, and the rates at which tasks are handed out and chunks written."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, timed, unit_y
from dvne.batch.records import journal
from dvne.clusters.launch import run_sweep
from dvne.clusters.local import LocalWorkers
from dvne.cube.layout import Layout
from dvne.cube.points import SolvedPoint
from dvne.cube.storage.creation import create_store
from dvne.cube.storage.files import folder_usage
from dvne.cube.variables import VARIABLES
from dvne.jobs.load import load_sweep
from dvne.network.models import gnm
from dvne.units import format_bytes

COHORT = """
[network]
combine = "multiplex"
layers = {{ slow = "{{subject}}/slow.csv", fast = "{{subject}}/fast.csv" }}
[sweep]
beta = {{ start = 0.01, stop = 100, points = 41 }}
omega = {omega}
method = ["exact", "first-order"]
"""
# The command, and then the peak memory of its own process. VmHWM, unlike getrusage, forgets the parent's.
DRIVER = """
import re
from dvne.cli.main import main
try:
    main()
finally:
    print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return [*_cohort(folder), _task_rate(folder), *_write_rates(folder)]


def write_cohort(folder):
    rng = np.random.default_rng(0)
    for subject in range(25):
        (folder / f"s{subject:02}").mkdir()
        for layer in ("slow", "fast"):
            network = gnm(148, 1652, rng)
            pairs = np.column_stack([network.source, network.target])
            np.savetxt(folder / f"s{subject:02}" / f"{layer}.csv", pairs, "%d", ",")


def _cohort(folder):
    write_cohort(folder)
    _dvne_run(folder, "warm", "[1]")
    tenth_seconds, tenth_memory = _dvne_run(folder, "tenth", "[1]")
    seconds, memory = _dvne_run(folder, "whole", "{ start = 0.01, stop = 100, points = 10 }")
    in_engines = journal.History.of(folder / "whole.zarr").seconds["solve"] / (2 * seconds)
    size, files = folder_usage(folder / "whole.zarr")
    case = "25 synthetic subjects × 10 ω × 41 β, both methods, 2 workers"
    return [
        Row(case, f"{seconds:.1f} s = {seconds / unit_y():.1f} Y", "12 Y", seconds <= 12 * unit_y()),
        Row("  share of the core time outside the engines, start-up included", f"{1 - in_engines:.0%}"),
        Row("  store", f"{format_bytes(size)} in {files:,} files"),
        Row(
            "  time over that of one ω", f"{seconds / tenth_seconds:.1f}", "11", seconds <= 11 * tenth_seconds
        ),
        Row(
            "  driver's peak memory, at one ω and at ten",
            f"{format_bytes(tenth_memory)}, {format_bytes(memory)}",
            "flat",
            memory <= 1.1 * tenth_memory,
        ),
    ]


def _dvne_run(folder, name, omega):
    """Seconds from start to exit, and the driver's peak bytes."""
    (folder / f"{name}.toml").write_text(COHORT.format(omega=omega))
    command = [sys.executable, "-c", DRIVER, "run", f"{name}.toml", "--workers", "2"]
    seconds, result = timed(lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True))
    return seconds, 1024 * int(result.stdout.split()[-1])


def _random_sweep(nodes, edges, **settings):
    network = {"random": {"model": "gnm", "nodes": nodes, "edges": edges}}
    return load_sweep({"network": network, "sweep": {"beta": 1, **settings}})


def _task_rate(folder):
    """Driver and scheduler share a process, so its time for each task caps a cluster of any size."""
    out = folder / "tasks.zarr"
    sweep = _random_sweep(60, 1500, engine="eigensolve")
    before = time.process_time()
    run_sweep(sweep, out, LocalWorkers(2), block_size=1)
    spent = time.process_time() - before
    tasks = [entry for entry in journal.entries(out) if entry["event"] == "task"]
    rate = len(tasks) / (tasks[-1]["time"] - tasks[0]["started"])
    return Row(
        f"{len(tasks):,} tiny tasks on 2 workers",
        f"{rate:.0f} a second; {1000 * spent / len(tasks):.1f} ms of the driver's process each",
    )


def _write_rates(folder):
    rows = []
    for case, sweep in (
        ("1,000,000 edges × 8 β", _random_sweep(500_000, 1_000_000, beta=list(range(1, 9)))),
        ("200 blocks of 100 edges", _random_sweep(50, 100, replicates=200)),
    ):
        out, header = folder / f"write{len(rows)}.zarr", sweep.to_json()
        layout = Layout.of(header).packed(1)
        creating, store = timed(
            lambda: create_store(out, header, sweep.coordinates, sweep.samples, "", layout)  # noqa: B023
        )
        before = folder_usage(out)
        rng = np.random.default_rng(0)
        values = {each.name: rng.random([layout.sizes[name] for name in each.leading]) for each in VARIABLES}
        start = time.perf_counter()
        for point in range(sweep.points):
            store.blocks.write(
                point, [SolvedPoint(point, "", np.arange(sweep.item_count), values, "none", ())]
            )
        seconds = time.perf_counter() - start
        size, files = np.subtract(folder_usage(out), before) / seconds
        measured = (
            f"created in {creating:.2f} s; written at {format_bytes(size)} and {files:,.0f} files a second"
        )
        rows.append(Row(f"Store of {case}, random values, one process", measured))
    return rows

"""Exact rankings of large networks, on the engine that `auto` takes."""

import logging
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import dvne
from benchmarks.harness import Row, timed, unit_y
from benchmarks.networks import fresh, grid, laplacian, random_graph, real, warm_up


def in_new_process(build, beta=1.0, tolerance=None):
    """Seconds, engine and peak bytes of ranking all edges, in a process that has done nothing else."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measure, build, beta, tolerance).result()


def _measure(build, beta, tolerance):
    logging.getLogger("dvne").setLevel(logging.ERROR)
    warm_up()
    seconds, cube = timed(dvne.rank_edges, fresh(build()), beta=beta, tolerance=tolerance)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return seconds, cube.attrs["engine"], peak


def run():
    for case, build, limit, memory in (
        ("New York", partial(real, "New York"), 1.5, None),
        ("CondMat", partial(real, "CondMat"), 20, None),
        ("EuAll", partial(real, "EuAll"), None, None),
        ("NotreDame", partial(real, "NotreDame"), 3.5, None),
        ("3163 × 3163 grid, 70% of edges", partial(grid, 3163, 3163, kept=0.7), None, None),
        ("1000 × 1000 grid, 70% of edges", partial(grid, 1000, 1000, kept=0.7), 12, 4),
        ("316 × 316 grid, 70% of edges", partial(grid, 316, 316, kept=0.7), None, None),
    ):
        seconds, engine, peak = in_new_process(build)
        ratio, gigabytes = seconds / unit_y(), peak / 1e9
        measured = f"{seconds:.2f} s, {ratio:.2f} Y, {gigabytes:.2f} GB, {engine}"
        target = "" if limit is None else f"{limit} Y" + (f", {memory} GB" if memory else "")
        met = None if limit is None else ratio <= limit and gigabytes <= (memory or np.inf)
        yield Row(f"{case}, β = 1", measured, target, met)

    for case, build, beta, limit in (
        ("G(8000, 40000), β = 1", partial(random_graph, 8000, 40000), 1.0, 0.3),
        ("London, 41 β", partial(real, "London"), np.geomspace(0.01, 100, 41), 0.5),
    ):
        seconds, engine, _ = in_new_process(build, beta)
        one_solve, _ = timed(np.linalg.eigvalsh, laplacian(build()))
        measured = f"{seconds:.2f} s, {seconds / one_solve:.3f} of its eigvalsh ({one_solve:.3g} s), {engine}"
        yield Row(case, measured, str(limit), seconds <= limit * one_solve)

    seconds, engine, peak = in_new_process(partial(real, "New York"), None)
    yield Row(
        "New York, default β grid",
        f"{seconds:.1f} s, {seconds / unit_y():.1f} Y, {peak / 1e9:.2f} GB, {engine}",
    )
    yield Row("Y, one eigvalsh of size 4,000", f"{unit_y():.2f} s")

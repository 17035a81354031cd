"""`auto`, with the time it takes to decide, against each engine by name; and its projections."""

import time
from functools import partial

import numpy as np

from benchmarks.harness import Row, timed
from benchmarks.networks import fresh, grid, hubs, random_graph, real, small_world, warm_up
from dvne.engines.solve import local_resources, plan, solve
from dvne.errors import InputError
from dvne.network.changes import edge_removals
from dvne.numerics.problem import Problem

CASES = (
    ("Senate", partial(real, "Senate"), [0.01, 0.1, 1]),
    ("mouse", partial(real, "mouse"), [1e-5, 1e-4, 1e-3]),
    ("US airports", partial(real, "US airports"), [0.1, 1, 10]),
    ("London", partial(real, "London"), [0.1, 1, 10]),
    ("power grid", partial(real, "power grid"), [1]),
    ("CondMat", partial(real, "CondMat"), [0.01]),
    ("US roads", partial(real, "US roads"), [1, 10]),
    ("New York", partial(real, "New York"), [1]),
    ("G(2000, 10000)", partial(random_graph, 2000, 10000), [1]),
    ("G(2000, 10000)", partial(random_graph, 2000, 10000), [1, 10, 100]),
    ("hubs, 5,000 nodes", partial(hubs, 5000), [1]),
    ("small world, 10,000 nodes", partial(small_world, 10000), [1]),
    ("25 × 25 × 25 lattice", partial(grid, 25, 25, 25), [1]),
)
WITH_HUBS = (("CondMat", None), ("EuAll", None), ("NotreDame", None), ("DBLP", 1e-3), ("Gowalla", 1e-3))
# An engine projected to take this many times as long as `auto` is not run.
HOPELESS = 12


def best_seconds(network, beta, engine):
    times = []
    while len(times) < 3 and sum(times) < 1.5:
        times.append(timed(solve, _problem(network, beta), engine)[0])
    return min(times)


def _problem(network, beta, tolerance=None):
    return Problem(fresh(network), edge_removals(network), np.array(beta, float), tolerance=tolerance)


def projection(name, tolerance):
    problem = _problem(real(name), [1], tolerance)
    start = time.process_time()
    schedule = plan(problem, "auto", local_resources())
    solve(problem, schedule, threads=1)
    ratio = schedule.seconds / (time.process_time() - start)
    case = f"{name}, β = 1, {f'tolerance {tolerance:g}' if tolerance else 'exact'}: projected core time"
    measured = f"{schedule.seconds:.0f} s on {schedule.engine}, {ratio:.2f} × the measured"
    return Row(case, measured, "within 3 ×", 1 / 3 <= ratio <= 3)


def run():
    warm_up()
    for name, tolerance in WITH_HUBS:
        yield projection(name, tolerance)
    for name, build, beta in CASES:
        network = build()
        deciding, chosen = timed(plan, _problem(network, beta), "auto", local_resources())
        times = {}
        for engine in ("spectral", "sparse", "polynomial"):
            try:
                projected = plan(_problem(network, beta), engine, local_resources()).seconds
            except InputError:
                continue
            if projected <= max(1, HOPELESS * chosen.seconds):
                times[engine] = best_seconds(network, beta, engine)
        ratio = best_seconds(network, beta, "auto") / min(times.values())
        listed = ", ".join(f"{engine} {seconds:.2g} s" for engine, seconds in times.items())
        measured = f"{ratio:.2f} × the best; took {chosen.engine} in {1000 * deciding:.0f} ms; {listed}"
        yield Row(f"{name}, β = {', '.join(map(str, beta))}", measured, "2 ×", ratio <= 2)

"""Selected inversion alone, on all cores: its time and memory, and how well they were predicted."""

import time
import tracemalloc
from functools import partial

import numpy as np

from benchmarks.harness import Row, timed, unit_y
from benchmarks.networks import grid, hubs, random_graph, real, small_world
from dvne.numerics.machine import available_cores
from dvne.numerics.selinv import analyse, estimate, selected_inverse
from dvne.units import format_bytes

# Name, network, shifts, and the most that the analysis and the shifts may take, in Y.
CASES = (
    ("London", partial(real, "London"), 120, 0.02),
    ("power grid", partial(real, "power grid"), 120, None),
    ("mouse", partial(real, "mouse"), 14, None),
    ("New York", partial(real, "New York"), 14, 1),
    ("CondMat", partial(real, "CondMat"), 14, 15),
    ("synthetic 1000² grid, 70% kept", partial(grid, 1000, 1000, kept=0.7), 14, 8),
    ("synthetic 400² grid", partial(grid, 400, 400), 14, None),
    ("synthetic 25³ grid", partial(grid, 25, 25, 25), 14, None),
    ("synthetic small world, 10,000 nodes", partial(small_world, 10_000), 14, None),
    ("synthetic scale-free, 5,000 nodes", partial(hubs, 5000), 14, None),
    ("synthetic G(2000, 10000)", partial(random_graph, 2000, 10_000), 14, None),
)


def invert(network, shifts):
    analysis = analyse(network.node_count, network.source, network.target)
    values = network.strength, -network.weight, np.ones(network.node_count)
    for _ in selected_inverse(analysis, *values, 1 + 1j * np.arange(shifts), available_cores()):
        pass


def measure(name, network, shifts, most):
    deciding, predicted = timed(lambda: estimate(network.node_count, network.source, network.target))
    start = time.process_time()
    seconds, _ = timed(lambda: invert(network, shifts))
    busy = time.process_time() - start
    tracemalloc.start()
    invert(network, min(shifts, 8 * available_cores()))
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    time_ratio = (predicted.analyse_seconds + shifts * predicted.shift_seconds) / busy
    memory_ratio = predicted.inverse_bytes(available_cores()) / memory
    return Row(
        f"{name}: analysis and {shifts} shifts",
        f"{seconds:.3g} s ({seconds / unit_y():.2g} Y), {busy:.3g} core s, {format_bytes(memory)}; "
        f"predicted in {deciding:.2g} s, "
        f"at {time_ratio:.2f} of the core time and {memory_ratio:.2f} of the memory",
        f"≤ {most} Y" if most else "",
        seconds <= most * unit_y() if most else None,
    )


def run() -> list[Row]:
    invert(random_graph(300, 3000), 1)  # loads the compiled code
    return [measure(name, build(), shifts, most) for name, build, shifts, most in CASES]

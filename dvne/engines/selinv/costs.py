"""Time and memory, from the lengths of the factor's columns.

The rates are fitted to one 3 GHz x86 core whose BLAS multiplies at 40 Gflop/s; `python -m benchmarks selinv`
compares them with the machine at hand.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dvne.engines.selinv.layout import parts_of
from dvne.engines.selinv.supernodes import LONGEST_FRINGE_COLUMN

# Dissection saves about a third of the core's time on a mesh. It must repay itself in this many shifts.
_SHIFTS_TO_REPAY = 7
_DISSECTION_SECONDS_AN_ENTRY = 2.2e-6


@dataclass(frozen=True)
class Cost:
    """Core seconds and bytes.

    Attributes:
        analyse_seconds, analyse_bytes: the time and peak memory of `analyse`.
        saved_bytes: the size of what it returns.
        shift_seconds: the time of one shift, when a thread has at least `LANES` of them.
        thread_bytes: the memory that each thread of `selected_inverse` holds, results included.
    """

    analyse_seconds: float
    analyse_bytes: int
    saved_bytes: int
    shift_seconds: float
    thread_bytes: int

    def inverse_bytes(self, threads: int) -> int:
        """The peak memory of `selected_inverse`."""
        return self.saved_bytes + threads * self.thread_bytes


def cost(analysis: Mapping[str, np.ndarray]) -> Cost:
    """The cost of an analysed pattern."""
    fringe, core = parts_of(analysis)
    width = np.diff(core.first)
    in_core = np.repeat(core.height + core.first[:-1] - 1, width) - np.arange(core.first[0], core.first[-1])
    return cost_of_columns(np.bincount(np.append(np.diff(fringe.start) - 1, in_core)), len(fringe.entries))


def cost_of_columns(columns: np.ndarray, entries: int) -> Cost:
    length = np.arange(len(columns), dtype=float)
    short = length <= LONGEST_FRINGE_COLUMN
    slots, core = (columns * (length + 1))[short].sum(), (columns * length)[~short].sum()
    seconds = 4e-8 * entries + 4.2e-10 * columns @ length**2
    return Cost(
        5e-7 * entries,
        int(100 * entries + 20 * slots + 4 * core),
        int(16 * slots + core),
        float(seconds),
        int(64 * (slots + entries) + 24 * core),
    )

"""Time and memory, from the lengths of the factor's columns.

The rates are fitted to one x86 core whose BLAS multiplies at 40 Gflop/s. `python -m benchmarks selinv`
compares them with the machine at hand.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dvne.numerics.selinv.core import ROOM_BYTES_A_ROW
from dvne.numerics.selinv.dissection import can_dissect
from dvne.numerics.selinv.lanes import LANES, SLOT_BYTES
from dvne.numerics.selinv.layout import parts_of
from dvne.numerics.selinv.supernodes import LONGEST_FRINGE_COLUMN

# On a small pattern a thread takes shifts until it has this many results, so that starting it pays.
RESULTS_A_TURN = 500_000

_DISSECTION_SECONDS_AN_ENTRY = 2.2e-6
# Dissection saves up to half of the core's time, in each of about a dozen shifts, but runs on one thread.
_DISSECTION_GAIN_IN_SHIFTS = 2.0


@dataclass(frozen=True)
class Cost:
    """Core seconds and bytes.

    Attributes:
        analyse_seconds, analyse_bytes: the time and peak memory of `analyse`.
        saved_bytes: the size of what it returns.
        shift_seconds: the time of one shift, when a thread has at least `LANES` of them.
        core_seconds: the part of that in the long columns, which take one shift at a time.
        thread_bytes: the memory that each thread of `selected_inverse` holds, results included.
    """

    analyse_seconds: float
    analyse_bytes: int
    saved_bytes: int
    shift_seconds: float
    thread_bytes: int
    core_seconds: float = 0.0

    def inverse_bytes(self, threads: int) -> int:
        """The peak memory of `selected_inverse`."""
        return self.saved_bytes + threads * self.thread_bytes

    def at_real_shifts(self) -> "Cost":
        """The core then makes one of its three products."""
        saved = 0.6 * self.core_seconds
        return replace(self, shift_seconds=self.shift_seconds - saved, core_seconds=self.core_seconds - saved)


class Columns(NamedTuple):
    """`number[k]` columns of the factor have `below[k]` entries under the diagonal. Both are float64."""

    below: np.ndarray
    number: np.ndarray

    @classmethod
    def tally(cls, below: np.ndarray) -> "Columns":
        count = np.bincount(below).astype(np.float64)
        return cls(np.arange(len(count), dtype=np.float64), count)

    def fringe_sum(self, power: float) -> float:
        return float((self.number * (self.below + 1) ** power)[self.below <= LONGEST_FRINGE_COLUMN].sum())

    def core_sum(self, power: float) -> float:
        return float((self.number * (self.below + 1) ** power)[self.below > LONGEST_FRINGE_COLUMN].sum())


def cost(analysis: Mapping[str, np.ndarray]) -> Cost:
    """The cost of an analysed pattern."""
    fringe, core = parts_of(analysis)
    last_row = np.repeat(core.first[:-1] + core.height - 1, np.diff(core.first))
    below = np.append(np.diff(fringe.start) - 1, last_row - np.arange(core.first[0], core.first[-1]))
    columns, entries = Columns.tally(below), len(fringe.entries)
    slots = fringe.start[-1] + len(core.shared)
    return replace(
        cost_of_columns(columns, entries),
        saved_bytes=sum(array.nbytes for array in (*fringe, *core)),
        thread_bytes=_thread_bytes(slots, core.offset[-1], core.height.max(initial=0), entries),
    )


def cost_of_columns(columns: Columns, entries: int, has_hubs: bool = False) -> Cost:
    """For a pattern of `entries` nodes and pairs. What the lengths leave open is taken as typical."""
    nodes, own, core = columns.number.sum(), columns.fringe_sum(1), columns.core_sum(1)
    table = 0.15 * columns.fringe_sum(2) + own
    shared = min(core, max(entries - own, 0) + 0.25 * min(table, core))
    saved = 16 * nodes + 4 * (entries + table) + 8 * shared + core
    seconds = 1e-3 + 4e-7 * entries + 5e-9 * table + 1.5e-8 * core
    memory = saved + 70 * entries + 8 * core + 8 * min(core, table + entries)
    if not has_hubs and dissection_pays(columns, entries):
        seconds += _DISSECTION_SECONDS_AN_ENTRY * entries
    tallest = columns.below.max(initial=0) if core else 0
    return Cost(
        analyse_seconds=seconds,
        analyse_bytes=int(memory),
        saved_bytes=int(saved),
        shift_seconds=shift_seconds(columns, entries),
        core_seconds=_core_seconds(columns),
        thread_bytes=_thread_bytes(own + shared, 1.2 * core, tallest, entries),
    )


def shift_seconds(columns: Columns, entries: int) -> float:
    return (
        1e-5
        + 3e-8 * entries
        + 1e-8 * columns.fringe_sum(1)
        + 4e-10 * columns.fringe_sum(2)
        + _core_seconds(columns)
    )


def dissection_pays(columns: Columns, entries: int) -> bool:
    return (
        can_dissect()
        and _DISSECTION_GAIN_IN_SHIFTS * _core_seconds(columns) > _DISSECTION_SECONDS_AN_ENTRY * entries
    )


def _core_seconds(columns: Columns) -> float:
    return 3.2e-10 * columns.core_sum(2) + 6e-8 * columns.core_sum(1)


def _thread_bytes(slots: float, core: float, tallest: float, entries: int) -> int:
    # The caller still holds the last results of one turn while the next turn's are written.
    results = 2 * max(LANES * entries, RESULTS_A_TURN)
    return int((SLOT_BYTES + 16) * slots + 16 * (core + results) + ROOM_BYTES_A_ROW * tallest)

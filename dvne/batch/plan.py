"""What a sweep will cost, and how it is cut into tasks. Only one point is planned, to stand for all."""

import math
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dvne.batch.cluster import Capacity, Work
from dvne.batch.extension.kept import Extending
from dvne.batch.records.scratch import Scratch
from dvne.cube.assembly import coordinates
from dvne.cube.layout import CHUNK_VALUES, Layout
from dvne.cube.storage.files import folder_usage
from dvne.cube.storage.store import OWN_FOLDER
from dvne.cube.variables import VARIABLES
from dvne.engines.protocol import Resources, Schedule
from dvne.engines.solve import plan
from dvne.errors import InputError
from dvne.sweep.core import Sweep
from dvne.units import format_bytes

# A longer point is split, so that a crash loses little of it.
_LONGEST_WHOLE_SECONDS = 60
# A shorter one gains nothing from idle slots.
_SHORTEST_SPLIT_SECONDS = 0.5
# Tasks for each slot, at which the last ones leave little idle time.
_TASKS_PER_SLOT = 4
# Small points are packed into this many blocks, as long as a block's time stays in this range.
_BLOCKS = 64
_BLOCK_SECONDS = (0.25, 20)

# Reading, ranking and writing, which no engine's schedule includes.
_SECONDS_PER_POINT = 0.007
_SECONDS_PER_VALUE = 1.5e-7
# `delta_entropy` hardly compresses, and `rank` to a third.
_STORED_BYTES_PER_VALUE = 10
_STORED_BYTES_PER_EDGE = 16
_DISK_BLOCK_BYTES = 4096


@dataclass(frozen=True, eq=False)
class Plan:
    """Times and sizes are predictions, for the points that are `left`.

    Attributes:
        point: the point that was planned, with its `schedule`.
        split: whether each point is split into its engine's tasks, or whole points are packed into tasks.
        resources: what each point is planned for.
        values: of `delta_entropy` at the planned point, absent items left out.
    """

    layout: Layout
    capacity: Capacity
    left: Sequence[int]
    point: int
    schedule: Schedule
    split: bool
    resources: Resources
    values: int
    network_bytes: int
    coordinates: int

    @property
    def point_seconds(self) -> float:
        return self.schedule.seconds + _SECONDS_PER_POINT + _SECONDS_PER_VALUE * self.values

    @property
    def seconds(self) -> float:
        return len(self.left) * self.point_seconds

    @property
    def elapsed_seconds(self) -> float:
        """With every slot at work from the start, on one core each."""
        slots = self.capacity.slots
        if not self.split:
            return self.seconds / self.blocks_left * math.ceil(self.blocks_left / slots)
        stages = [s.seconds / s.tasks * math.ceil(s.tasks / slots) for s in self.schedule.stages if s.tasks]
        return max(self.seconds / slots, sum(stages) + self.point_seconds - self.schedule.seconds)

    @property
    def blocks_left(self) -> int:
        return math.ceil(self.layout.blocks * len(self.left) / self.layout.points)

    @property
    def tasks(self) -> int:
        return len(self.left) * (self.schedule.tasks + 2) if self.split else self.blocks_left

    @property
    def writing_memory(self) -> int:
        """A block's values and ranks, the scores that they come from, and a chunk with its packed copy."""
        chunk = min(CHUNK_VALUES, self.layout.block_length * self.layout.point_values)
        return 16 * ((self.layout.block_length + 1) * self.values + chunk)

    @property
    def whole_memory(self) -> int:
        """Of a task that solves whole points."""
        return self.schedule.scratch + max(self.schedule.memory, self.writing_memory)

    @property
    def task_memory(self) -> int:
        return max(self.schedule.memory, self.writing_memory) if self.split else self.whole_memory

    @property
    def files(self) -> int:
        """In the finished store: chunks, the blocks' records, coordinates and metadata."""
        return self.layout.chunk_files + self.layout.blocks + 3 * self.coordinates + 2 * len(VARIABLES) + 7

    @property
    def store_bytes(self) -> int:
        """Of the finished store."""
        # Absent items cost nothing only where a block is one point, so that their NaNs lie side by side.
        values = self.layout.points * (
            self.values if self.layout.block_length == 1 else self.layout.point_values
        )
        return _STORED_BYTES_PER_VALUE * values + self.network_bytes + _DISK_BLOCK_BYTES * self.files // 2

    @property
    def scratch_bytes(self) -> int:
        """The most at any one time."""
        return self.split * min(len(self.left), self.capacity.slots) * self.schedule.scratch

    def work(self, store: Path, share_left: float = 1.0) -> Work:
        widest = max((stage.tasks for stage in self.schedule.stages), default=1) if self.split else 1
        return Work(store, math.ceil(self.blocks_left * widest * share_left), self.seconds * share_left)


def plan_sweep(
    sweep: Sweep,
    capacity: Capacity,
    layout: Layout | None = None,
    left: Sequence[int] | None = None,
    block_size: int | None = None,
) -> Plan:
    """Plan all points, or those `left` in a store of this `layout`. Nothing is written.

    Raises:
        InputError: if a task cannot fit a worker.
    """
    left = range(sweep.points) if left is None else left
    # A point that keeps some of its values would understate those that keep none.
    fresh = (
        [point for point in left if point not in sweep.kept.points] if isinstance(sweep, Extending) else ()
    )
    point, edges = _typical_point(sweep, fresh or left)
    problem, header = sweep.problem(point)[0], sweep.to_json()

    def schedule_for(resources: Resources) -> Schedule:
        try:
            return plan(problem, sweep.engine, resources)
        except InputError as error:
            raise InputError(
                f"{sweep.describe(point)}: {error}" if sweep.points > 1 else str(error)
            ) from None

    slots = min(capacity.slots, math.ceil(_TASKS_PER_SLOT * capacity.slots / len(left)))
    resources = Resources(slots, capacity.memory, block_size, repeats=len(left))
    draft = Plan(
        layout=layout or Layout.of(header).packed(1),
        capacity=capacity,
        left=left,
        point=point,
        schedule=schedule_for(resources),
        split=True,
        resources=resources,
        values=len(problem.changes) * len(sweep.beta) * len(sweep.methods),
        network_bytes=_STORED_BYTES_PER_EDGE * edges,
        coordinates=len(coordinates(header, sweep.coordinates)),
    )
    if draft.layout.block_length > 1 or not (block_size or _is_large(draft)):
        if slots > 1:
            resources = replace(resources, slots=1)
            draft = replace(draft, resources=resources, schedule=schedule_for(resources))
        draft = replace(draft, layout=layout or draft.layout.packed(_points_in_block(draft)), split=False)
    if draft.task_memory > capacity.memory:
        raise InputError(
            f"A task needs {format_bytes(draft.task_memory)} of memory, and a worker has "
            f"{format_bytes(capacity.memory)}. Give each worker more, or ask for fewer β values."
        )
    return draft


def check_disk(plan: Plan, out: Path, is_new: bool) -> None:
    """Refuse a plan for which the disk at `out` has too few bytes or files left."""
    folder = next(parent for parent in (out.absolute(), *out.absolute().parents) if parent.exists())
    share = len(plan.left) / plan.layout.points
    needed = share * plan.store_bytes + plan.scratch_bytes
    free, free_files = shutil.disk_usage(folder).free, _free_files(folder)
    if (needed > free or share * plan.files > free_files) and (out / OWN_FOLDER).is_dir():
        # A store that is replaced gives back its space, and a resumed one has some of its scratch already.
        held, held_files = folder_usage(out if is_new else Scratch(out).folder)
        free, free_files = free + held, free_files + held_files
    remedy = "Put --out on another disk, or make the sweep smaller."
    if needed > free:
        scratch = f", {format_bytes(plan.scratch_bytes)} of it while it runs" if plan.scratch_bytes else ""
        raise InputError(
            f"The cube needs about {format_bytes(needed)}{scratch}, but {folder} has "
            f"{format_bytes(free)} free. {remedy}"
        )
    if share * plan.files > free_files:
        raise InputError(
            f"The cube needs about {share * plan.files:,.0f} files, but {folder} has room for "
            f"{free_files:,.0f}. {remedy}"
        )


def _free_files(folder: Path) -> float:
    if not hasattr(os, "statvfs"):
        return math.inf
    status = os.statvfs(folder)
    # A file system with no limit reports no files at all.
    return status.f_favail if status.f_files else math.inf


def _typical_point(sweep: Sweep, left: Sequence[int]) -> tuple[int, int]:
    """A point of the largest sample, with χ near a half; and the edges of all samples together."""
    per_sample = sweep.points_per_sample
    sizes = {}
    for sample in sorted({point // per_sample for point in left}):
        union = sweep.samples[sample].layered.union
        sizes[sample] = union.node_count, union.edge_count
    largest = max(sizes, key=sizes.__getitem__)
    points = [point for point in left if point // per_sample == largest]
    off_centre = {point: abs(sweep.values(point).get("chi", 0.5) - 0.5) for point in points}
    nearest = min(off_centre.values())
    central = sorted(
        (p for p in points if off_centre[p] == nearest), key=lambda p: sweep.values(p).get("omega", 1)
    )
    return central[len(central) // 2], sum(edges for _, edges in sizes.values())


def _is_large(plan: Plan) -> bool:
    leaves_slots_idle = len(plan.left) < _TASKS_PER_SLOT * plan.capacity.slots
    longest = _SHORTEST_SPLIT_SECONDS if leaves_slots_idle else _LONGEST_WHOLE_SECONDS
    return plan.schedule.seconds > longest or plan.whole_memory > plan.capacity.memory


def _points_in_block(plan: Plan) -> int:
    """It does not depend on the workers, since a store keeps its blocks for any that resume it."""
    shortest, longest = _BLOCK_SECONDS
    return max(1, int(min(max(plan.seconds / _BLOCKS, shortest), longest) / plan.point_seconds))

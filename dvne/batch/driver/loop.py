"""The loop that keeps the slots busy. It holds only as many blocks and tasks as can run at once."""

import itertools
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from dvne.batch.cluster import Capacity, Work
from dvne.batch.driver.block_steps import ATTEMPTS, Flow, Step, StepFailed, packed_flow, split_flow
from dvne.batch.driver.executor import Executor
from dvne.batch.driver.faults import Fault, Kind
from dvne.batch.plan import Plan
from dvne.batch.progress import Progress
from dvne.batch.records import journal
from dvne.batch.records.scratch import Scratch
from dvne.batch.tasks import Outcome, Target, execute
from dvne.errors import RunError

_WATCH_SECONDS = 0.5
_COMPILING_SECONDS = 2
# Failed points keep their intermediate files for the next run, but many of them must not fill the disk.
_FAILURES_WITH_SCRATCH = 3


@dataclass(eq=False)
class _Block:
    """A block under way, at one step of its flow."""

    points: Sequence[int]
    flow: Flow
    step: Step
    waiting: deque[int] = field(default_factory=deque)
    running: int = 0
    tries: Counter[int] = field(default_factory=Counter)
    fault: Fault | None = None
    progress: float = 0.0


@dataclass(frozen=True)
class _Running:
    block: _Block
    index: int
    slots: int
    threads: int
    started: float


class Driver:
    """Carries out a plan. Afterwards `failures` holds the error of each point that it gave up."""

    def __init__(self, target: Target, plan: Plan, points_per_sample: int, progress: Progress) -> None:
        self.failures: dict[int, str] = {}
        self.progressed = False
        self._target = target
        self._plan = plan
        self._progress = progress
        self._scratch = Scratch(target.path)
        self._points_per_sample = points_per_sample
        self._left_in_sample = Counter(point // points_per_sample for point in plan.left)
        self._left = len(plan.left)
        self._unopened = self._open_blocks(set(plan.left))
        self._blocks: list[_Block] = []
        self._running: dict[int, _Running] = {}
        self._tickets = itertools.count()

    def run(self, executor: Executor, capacity: Capacity, watch: Callable[[Work], int]) -> None:
        """`watch` is called now and then, and returns how many tasks to keep submitted."""
        watched, window = -_WATCH_SECONDS, 0
        with self._target.inbox:
            while self._left:
                if time.monotonic() - watched >= _WATCH_SECONDS:
                    watched = time.monotonic()
                    window = watch(self._work())
                    self._report(window)
                self._submit(executor, capacity, window)
                if ended := executor.collect(_WATCH_SECONDS):
                    self._settle(self._running.pop(ended[0]), ended[1])

    def _open_blocks(self, left: set[int]) -> Iterator[_Block]:
        layout = self._plan.layout
        for number in range(layout.blocks):
            if points := [point for point in layout.block_points(number) if point in left]:
                if layout.block_length == 1 and (self._plan.split or self._scratch.schedule(points[0])):
                    flow = split_flow(self._plan, self._scratch, number, points[0])
                else:
                    flow = packed_flow(self._plan, number, points)
                step = next(flow)
                yield _Block(points, flow, step, deque(step.indices))

    def _submit(self, executor: Executor, capacity: Capacity, window: int) -> None:
        """Older blocks go first, so that few points have intermediate files at a time."""
        ready = sum(len(block.waiting) for block in self._blocks)
        while len(self._running) + ready < window and (opened := next(self._unopened, None)):
            self._blocks.append(opened)
            ready += len(opened.waiting)
        if not ready:
            return
        tasks = self._running.values()
        slots = capacity.slots - sum(task.slots for task in tasks)
        memory = capacity.memory - sum(task.block.step.memory for task in tasks)
        is_widened = any(task.slots > 1 for task in tasks)
        for block in self._blocks:
            step = block.step
            while block.waiting:
                together = min(ready, window - len(self._running))
                if is_widened:
                    together = min(together, slots)
                if capacity.shared_memory and step.memory:
                    together = min(together, max(memory // step.memory, not self._running))
                if together < 1:
                    return
                share, threads = capacity.widen(slots // together)
                index, ticket = block.waiting.popleft(), next(self._tickets)
                block.running += 1
                self._running[ticket] = _Running(block, index, share, threads, time.time())
                executor.submit(ticket, step.name, partial(execute, self._target, threads, step.task(index)))
                ready, slots, memory = ready - 1, slots - share, memory - step.memory
                is_widened |= share > 1

    def _settle(self, task: _Running, outcome: Outcome) -> None:
        block, step = task.block, task.block.step
        block.running -= 1
        if fault := outcome.fault or self._accept(outcome):
            self._retry(block, task.index, fault)
        else:
            block.progress += step.worth
            self.progressed |= step.name != "plan"
            journal.record(
                self._target.path,
                "task",
                task=[step.name, step.point, task.index],
                started=round(task.started, 3),
                threads=task.threads,
                host=outcome.host,
                seconds={name: round(seconds, 4) for name, seconds in outcome.seconds.items()},
            )
        while not (block.waiting or block.running) and self._advance(block, outcome.value):
            pass

    def _accept(self, outcome: Outcome) -> Fault | None:
        try:
            self._target.inbox.accept(outcome.deliveries)
        except OSError as error:
            return Fault.of(error)
        return None

    def _retry(self, block: _Block, index: int, fault: Fault) -> None:
        if self._target.inbox.is_closed:
            raise RunError(f"{self._target.path} was removed, or another run took it over.")
        block.tries[index] += 1
        attempts = {Kind.PASSING: block.step.attempts, Kind.DISK: ATTEMPTS}.get(fault.kind, 1)
        if block.tries[index] < attempts:
            if not block.fault:
                block.waiting.append(index)
        elif fault.kind in (Kind.DISK, Kind.FATAL):
            raise RunError(fault.text)
        else:
            block.fault = fault
            block.waiting.clear()

    def _advance(self, block: _Block, value: Any) -> bool:
        """Go to the block's next step, if it has one."""
        fault, block.fault = block.fault, None
        try:
            block.step = block.flow.throw(StepFailed(fault)) if fault else block.flow.send(value)
        except StopIteration as end:
            self._close(block, end.value)
            return False
        block.waiting.extend(block.step.indices)
        block.tries.clear()
        block.progress += block.step.saved * block.step.worth
        return True

    def _close(self, block: _Block, faults: dict[int, Fault]) -> None:
        self._blocks.remove(block)
        self._left -= len(block.points)
        for point, fault in faults.items():
            self.failures[point] = fault.text
            journal.record(self._target.path, "failure", point=point, error=fault.text, details=fault.details)
            if len(self.failures) > _FAILURES_WITH_SCRATCH:
                self._scratch.remove_point(point)
        for point in block.points:
            sample = point // self._points_per_sample
            self._left_in_sample[sample] -= 1
            if not self._left_in_sample[sample]:
                self._scratch.remove_sample(sample)

    def _points_left(self) -> float:
        return self._left - sum(min(block.progress, len(block.points)) for block in self._blocks)

    def _work(self) -> Work:
        work = self._plan.work(self._target.path, self._points_left() / len(self._plan.left))
        at_hand = len(self._running) + sum(len(block.waiting) for block in self._blocks)
        return Work(work.store, max(work.tasks, at_hand, 1), work.seconds)

    def _is_overdue(self) -> bool:
        oldest = min(task.started for task in self._running.values())
        return time.time() - oldest > max(_COMPILING_SECONDS, 3 * self._plan.seconds / self._plan.blocks_left)

    def _report(self, window: int) -> None:
        points = self._plan.layout.points
        parts = [f"{points - self._left - len(self.failures):,} of {points:,} points"] if points > 1 else []
        if self.failures:
            parts.append(f"{len(self.failures):,} failed")
        if not window:
            parts.append("waiting for workers")
        elif self._blocks and self._blocks[0].step.name != "points":
            parts.append(self._blocks[0].step.name)
        if window and self._running and not self.progressed and self._is_overdue():
            parts.append("compiling, if this engine has not run here before")
        self._progress.advance(1 - self._points_left() / points, ", ".join(parts))

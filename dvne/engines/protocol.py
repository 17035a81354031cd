"""What an engine is given, and what it gives back.

An engine splits a problem into stages of independent tasks. A task reads what earlier stages saved in a
workspace and returns arrays, so the same code runs in one process and on a cluster.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Protocol

import numpy as np

from dvne.numerics.problem import Problem

# Plain numeric arrays with identifiers for names. They may come back read-only and memory-mapped.
Arrays = Mapping[str, np.ndarray]

_SHORTEST_TASK_SECONDS = 0.2
_ROUND_SECONDS = 2
_LONGEST_TASK_SECONDS = 60


@dataclass(frozen=True)
class Resources:
    """What a problem may use: `slots` tasks at once, each with `memory` bytes.

    `block_size` caps the changes in one scoring task; by default the engine chooses. `repeats` is how many
    such problems share the wait for an engine's compiled code.
    """

    slots: int
    memory: int
    block_size: int | None = None
    repeats: float = math.inf


@dataclass(frozen=True)
class Stage:
    """Independent tasks, with the predicted core `seconds` and saved `scratch` bytes of all of them
    together, and the peak `memory` bytes of one."""

    name: str
    tasks: int
    seconds: float
    memory: int
    scratch: int


@dataclass(frozen=True)
class Schedule:
    """An engine's stages, in order. Saved task results are valid only with the schedule that made them.

    `reason` says why `auto` took the engine. `advice` tells of a long wait, and what would shorten it.
    """

    engine: str
    stages: tuple[Stage, ...]
    reason: str = ""
    advice: str = ""

    @property
    def seconds(self) -> float:
        return sum(stage.seconds for stage in self.stages)

    @property
    def memory(self) -> int:
        return max(stage.memory for stage in self.stages)

    @property
    def scratch(self) -> int:
        return sum(stage.scratch for stage in self.stages)

    @property
    def tasks(self) -> int:
        return sum(stage.tasks for stage in self.stages)

    def elapsed(self, slots: int) -> float:
        """Seconds until the result, with the tasks spread over so many slots."""
        return sum(stage.seconds / min(stage.tasks, slots) for stage in self.stages)

    def stage(self, name: str) -> Stage | None:
        return next((stage for stage in self.stages if stage.name == name), None)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Schedule":
        return cls(**{**fields, "stages": tuple(Stage(**stage) for stage in fields["stages"])})


class Workspace(Protocol):
    """Where a problem's tasks leave their arrays."""

    def load(self, stage: str, index: int) -> Arrays:
        """What this task of an earlier stage returned."""

    def shared(self, key: str, compute: Callable[[], Arrays]) -> Arrays:
        """A cache common to all points of a sweep. `key` is a file name that determines the result."""


@dataclass(frozen=True, eq=False)
class Task:
    """Task `index` of `stage`, which may keep `threads` cores busy."""

    problem: Problem
    schedule: Schedule
    stage: Stage
    index: int
    workspace: Workspace
    threads: int

    def share(self, total: int) -> slice:
        """This task's part of `total` items that are split evenly over the stage."""
        return slice(total * self.index // self.stage.tasks, total * (self.index + 1) // self.stage.tasks)


class Engine(Protocol):
    """Each engine is a module with these functions."""

    def keeps_accuracy(self, problem: Problem) -> bool:
        """Whether its errors stay small beside Q at every β of this problem."""

    def plan(self, problem: Problem, resources: Resources) -> tuple[Stage, ...]: ...

    def run(self, task: Task) -> Arrays:
        """The tasks of the last stage return `Scores` as arrays, and cover all the changes between them.

        An engine that ranks for itself also has `finish(problem, results)`, to make a `Result` of them.
        """


def task_count(seconds: float, items: int, resources: Resources, at_least: float = 1) -> int:
    """Tasks for `seconds` of work on `items`: enough to fill the slots and to lose little in a crash, yet
    none so short that scheduling it costs more than running it."""
    # Several rounds of tasks even out the slots' speeds, where there is work enough to pay for them.
    rounds = int(np.clip(seconds / resources.slots / _ROUND_SECONDS, 1, 4)) if resources.slots > 1 else 1
    filling = min(resources.slots * rounds, seconds / _SHORTEST_TASK_SECONDS)
    wanted = int(np.ceil(max(filling, seconds / _LONGEST_TASK_SECONDS, at_least)))
    if wanted > resources.slots:
        wanted += -wanted % resources.slots
    if resources.block_size:
        wanted = max(wanted, -(-items // resources.block_size))
    return max(1, min(wanted, items))


@dataclass(frozen=True, eq=False)
class Result:
    """A solved problem. The first axis follows `Problem.methods`.

    Attributes:
        delta_entropy, rank: (methods, K, B) float64.
        entropy: (B,).
        noise_floor: (methods, B).
        engine: the engine that ran.
        warnings: whole sentences for the user, such as the β at which noise swamps the ranking.
    """

    delta_entropy: np.ndarray
    rank: np.ndarray
    entropy: np.ndarray
    noise_floor: np.ndarray
    engine: str
    warnings: tuple[str, ...]

"""What a run needs from the place where its tasks execute."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dvne.batch.driver.executor import Executor


@dataclass(frozen=True)
class Capacity:
    """A cluster at full size: `slots` tasks at once, each with `threads` cores and `memory` bytes.

    Attributes:
        lone_threads: the cores that a task may use while other slots are idle, if more than `threads`.
        shared_memory: the slots draw on one machine's `memory`, so large tasks must take turns.
    """

    slots: int
    threads: int
    memory: int
    lone_threads: int = 1
    shared_memory: bool = False

    def widen(self, idle_slots: int) -> tuple[int, int]:
        """The slots that a task takes, and its threads, when it could have this many slots to itself.

        >>> Capacity(slots=4, threads=2, memory=10**9, lone_threads=8).widen(2)
        (2, 4)
        """
        cores = max(self.slots * self.threads, self.lone_threads)
        threads = min(self.lone_threads, cores * idle_slots // self.slots)
        return (idle_slots, threads) if threads > self.threads else (1, self.threads)


@dataclass(frozen=True)
class Work:
    """What is left to do in `store`: up to `tasks` could run at once, for `seconds` of core time."""

    store: Path
    tasks: int
    seconds: float


class Cluster(ExitStack, ABC):
    """A run enters it, calls `capacity`, then `start` if there is work, then `watch` until the end.

    Whatever is pushed on this exit stack is cleaned up however the run ends.
    """

    @abstractmethod
    def capacity(self) -> Capacity:
        """Called before anything is started or written, to plan the tasks."""

    @abstractmethod
    def start(self, work: Work) -> "Executor | None":
        """What runs the tasks, whose workers may still be on their way; or None to compute here."""

    def warm_up(self, call: Callable[[], object]) -> None:
        """Make the call on every worker before the first task, if all are there and are this run's alone."""

    def watch(self, work: Work) -> None:
        """Called about twice a second, to scale or replace workers.

        Raise `RunError` to end the run with a diagnosis, or `Stop` to end it as a signal would.
        """

    def window(self, live_slots: int) -> int:
        """How many tasks to keep submitted while the connected workers have this many slots."""
        return live_slots

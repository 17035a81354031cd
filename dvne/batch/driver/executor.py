"""How the driver has a task run, and the plainest way: at once, in this process."""

from collections.abc import Callable
from typing import Protocol

from dvne.batch import tasks
from dvne.batch.tasks import Outcome


class Executor(Protocol):
    def live_slots(self) -> int: ...

    def submit(self, ticket: int, name: str, call: Callable[[], Outcome]) -> None: ...

    def collect(self, timeout: float) -> tuple[int, Outcome] | None:
        """The next task to end, if one does in time."""

    def close(self) -> None: ...


class InProcess:
    def __init__(self) -> None:
        self._waiting: list[tuple[int, Callable[[], Outcome]]] = []

    def live_slots(self) -> int:
        return 1

    def submit(self, ticket: int, name: str, call: Callable[[], Outcome]) -> None:
        self._waiting.append((ticket, call))

    def collect(self, timeout: float) -> tuple[int, Outcome]:
        ticket, call = self._waiting.pop(0)
        return ticket, call()

    def close(self) -> None:
        tasks.forget()

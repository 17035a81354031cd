"""A workspace for tasks that all run in this process."""

from collections.abc import Callable

from dvne.engines.protocol import Arrays

# A sweep has few patterns at a time, and a cohort a new one for each subject.
_SHARED_ENTRIES = 6


class MemoryWorkspace:
    def __init__(self, shared: dict[str, Arrays] | None = None) -> None:
        self._saved: dict[tuple[str, int], Arrays] = {}
        self._shared = {} if shared is None else shared

    def save(self, stage: str, index: int, arrays: Arrays) -> None:
        self._saved[stage, index] = arrays

    def load(self, stage: str, index: int) -> Arrays:
        return self._saved[stage, index]

    def shared(self, key: str, compute: Callable[[], Arrays]) -> Arrays:
        arrays = self._shared.pop(key, None) or compute()
        self._shared[key] = arrays
        for stale in list(self._shared)[:-_SHARED_ENTRIES]:
            self._shared.pop(stale, None)
        return arrays

    def fresh(self) -> "MemoryWorkspace":
        """An empty workspace for the next point, with the same shared cache."""
        return MemoryWorkspace(self._shared)

"""The BLAS limit of a process in which several tasks may run at once."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from dvne.engines.machine import blas_threads


class _SharedLimit:
    """The limit is the whole process's. If each task restored what it found, one that ends would lift the
    limit from the others, and the last would leave the user's worker limited for good."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._tasks = 0
        self._restore = ExitStack()

    @contextmanager
    def __call__(self, threads: int) -> Iterator[None]:
        with self._lock:
            if self._tasks == 0:
                self._restore.enter_context(blas_threads(threads))
            self._tasks += 1
        try:
            yield
        finally:
            with self._lock:
                self._tasks -= 1
                if self._tasks == 0:
                    self._restore.close()


task_threads = _SharedLimit()

"""The BLAS limit of a process in which several tasks may run at once."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from dvne.numerics.machine import blas_threads


class _OneThread:
    """Holds OpenBLAS to one thread from when the first task starts until the last one ends.

    Its limit is the whole process's. If each task restored what it found, one that ends would lift the limit
    from the others, and the last would leave the user's worker limited for good.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._tasks = 0
        self._held = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._tasks == 0:
                # threadpoolctl lets only the thread that set a limit lift it.
                keeper = self._held.enter_context(ThreadPoolExecutor(1))
                limit = ExitStack()
                self._held.callback(keeper.submit, limit.close)
                keeper.submit(limit.enter_context, blas_threads(1)).result()
            self._tasks += 1

    def __exit__(self, *_error: object) -> None:
        with self._lock:
            self._tasks -= 1
            if self._tasks == 0:
                self._held.close()


_ONE_THREAD = _OneThread()


@contextmanager
def task_threads(threads: int) -> Iterator[None]:
    """A task with more threads has its worker to itself, and its engine divides them as it sees fit."""
    with ExitStack() as stack:
        if threads == 1:
            stack.enter_context(_ONE_THREAD)
        # Other libraries keep a limit for each calling thread.
        stack.enter_context(blas_threads(threads))
        yield

"""Compiled kernels, and threads to run them in.

Loading Numba takes longer than ranking a small network, and compiling takes far longer. So nothing is loaded
until a kernel is called, and a kernel that can do without the compiler does so while its work is small.
"""

import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial, update_wrapper
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from dvne.numerics.compiler.files import cache_folders, source_digest

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Importing Numba and reading finished code.
_LOADING_SECONDS = 0.5
# A process runs kernels uncompiled for this long in all. By then loading the compiler would have paid.
_UNCOMPILED_SECONDS = 1.0

_uncompiled_so_far = 0.0
_this_thread = threading.local()
_creating = threading.Lock()


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """`numba.njit` that releases the GIL, divides as NumPy does, and is cached on disk.

    Use it bare or with options. Read-only and memory-mapped arrays share the code compiled for ordinary ones,
    so nothing stops a kernel from writing to them: it must not.

    Args:
        uncompiled_seconds: from the kernel's arguments, about how long it takes without the compiler. Only
            a kernel that has this is ever run so.
        uncompiled: the same function in NumPy. By default, Python runs the kernel's own source.
        **options: those of njit.
    """
    return partial(kernel, **options) if function is None else Kernel(function, **options)


class Kernel:
    """Stands for Numba's dispatcher, also inside other kernels, and creates it when it is first needed."""

    def __init__(
        self,
        function: Callable[..., Any],
        uncompiled_seconds: Callable[..., float] | None = None,
        uncompiled: Callable[..., Any] | None = None,
        **options: Any,
    ) -> None:
        update_wrapper(self, function)
        self.py_func = function
        # Read at import: the file may be replaced while this process still runs the old code.
        self.source_digest = source_digest(function)
        self._seconds, self._uncompiled = uncompiled_seconds, uncompiled or function
        self._options = options
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if getattr(_this_thread, "is_uncompiled", False):
            return self._uncompiled(*arguments, **keywords)
        if not (self._seconds and _runs_uncompiled(self._seconds, *arguments, **keywords)):
            try:
                return self._compiled()(*arguments, **keywords)
            except SystemError as error:
                raise _interruption_behind(error) or error from None
        _this_thread.is_uncompiled = True
        try:
            with np.errstate(all="ignore"):
                return self._uncompiled(*arguments, **keywords)
        finally:
            _this_thread.is_uncompiled = False

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._compiled(), name)

    def _compiled(self) -> Any:
        if self._dispatcher is None:
            from dvne.numerics.compiler.dispatcher import Dispatcher

            with _creating:
                self._dispatcher = self._dispatcher or Dispatcher(
                    self.py_func, self.source_digest, self._options
                )
        return self._dispatcher


def starting_seconds(package: str, compiling: float) -> float:
    """The wait for the kernels of a package, such as `numerics.selinv`, that takes so long `compiling`."""
    folders = cache_folders(Path(__file__).parents[1].joinpath(*package.split(".")))
    is_cached = any(any(folder.glob("*.kernel")) for folder in folders)
    return (0 if is_cached else compiling) + (0 if _compiler_is_loaded() else _LOADING_SECONDS)


def _interruption_behind(error: BaseException | None) -> BaseException | None:
    """A signal that arrives while Numba hands back several arrays comes out wrapped in SystemErrors."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return error if isinstance(error, KeyboardInterrupt) else None


def _compiler_is_loaded() -> bool:
    return "dvne.numerics.compiler.dispatcher" in sys.modules


def _runs_uncompiled(seconds: Callable[..., float], *arguments: Any, **keywords: Any) -> bool:
    global _uncompiled_so_far
    if _compiler_is_loaded():
        return False
    _uncompiled_so_far += seconds(*arguments, **keywords)
    return _uncompiled_so_far <= _UNCOMPILED_SECONDS


def in_threads(function: Callable[[Item], Outcome], items: Iterable[Item], threads: int) -> list[Outcome]:
    """`function` of each item, in order, on up to `threads` threads. A failure drops the items not begun.

    >>> in_threads(abs, [-1, -2, -3], threads=2)
    [1, 2, 3]
    """
    items = list(items)
    if min(threads, len(items)) <= 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))

"""Ending a run early, and cleanly."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from dvne.errors import RunError

_REASONS = {"SIGINT": "Ctrl-C", "SIGTERM": "SIGTERM", "SIGHUP": "a closed terminal"}


class Stop(KeyboardInterrupt):
    """Ends a run from a signal handler or from `Cluster.watch`. The argument completes "Stopped by …"."""


class Unfinished(RunError):
    """A run ended with work left.

    Attributes:
        stopped: by a signal or by `Stop`, rather than by a fault.
        progressed: it finished at least one task that a resumption will not repeat.
    """

    def __init__(self, message: str, stopped: bool = False, progressed: bool = False) -> None:
        super().__init__(message)
        self.stopped = stopped
        self.progressed = progressed


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """Raise `Stop` at the first signal. Later ones are ignored, lest they cut the clean-up short."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in _REASONS if hasattr(signal, name)]
    # A signal that is ignored, as under nohup, stays so.
    previous = {n: signal.getsignal(n) for n in numbers if signal.getsignal(n) not in (signal.SIG_IGN, None)}
    received: list[int] = []

    def stop(number: int, _frame: FrameType | None) -> None:
        received.append(number)
        if len(received) == 1:
            raise Stop(_REASONS[signal.Signals(number).name])

    for number in previous:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)

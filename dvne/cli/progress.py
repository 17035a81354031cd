"""A run's progress on standard error: a bar on a terminal, and now and then a line in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from dvne.batch.progress import Progress
from dvne.cli import printing

if TYPE_CHECKING:
    from rich import progress as bars


class _Lines(Progress):
    def __init__(self) -> None:
        self._started = self._printed = time.monotonic()

    def note(self, text: str) -> None:
        printing.note(text)

    def advance(self, share: float, text: str) -> None:
        now = time.monotonic()
        # The gaps grow with the run, so that days of it leave a short log.
        if now - self._printed >= max(5, (now - self._started) / 10):
            self._printed = now
            printing.note(f"{share:4.0%}  {text}".rstrip())


class _Bar(Progress):
    def __init__(self, bar: "bars.Progress") -> None:
        self._bar = bar
        self._task = bar.add_task("planning", total=None)

    def note(self, text: str) -> None:
        self._bar.console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)

    def advance(self, share: float, text: str) -> None:
        self._bar.update(self._task, total=1, completed=share, description=text)


@contextmanager
def show_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _Lines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.description}", markup=False),
    )
    console = Console(stderr=True)
    with bars.Progress(
        *columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4
    ) as bar:
        yield _Bar(bar)

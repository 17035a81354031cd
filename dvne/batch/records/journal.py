"""The store's log: a line of JSON for each run, each finished task and each point that was given up.

It is for people and benchmarks. No run depends on it.
"""

import json
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dvne.cube.storage.store import OWN_FOLDER

JOURNAL = f"{OWN_FOLDER}/journal.jsonl"


def record(store: Path, event: str, **fields: Any) -> None:
    """`event` is `run`, `task` or `failure`."""
    line = json.dumps({"event": event, "time": round(time.time(), 3), **fields})
    with suppress(OSError), (store / JOURNAL).open("a") as file:
        # A killed run may have left half a line.
        file.write(f"\n{line}\n" if event == "run" else f"{line}\n")


def entries(store: Path) -> Iterator[dict[str, Any]]:
    with suppress(FileNotFoundError), (store / JOURNAL).open("rb") as file:
        for line in file:
            with suppress(ValueError):
                yield json.loads(line)


@dataclass
class History:
    """Over all runs: the tasks, and their seconds by activity. Of the last run: each failed point's error."""

    runs: int = 0
    tasks: int = 0
    seconds: Counter[str] = field(default_factory=Counter)
    failures: dict[int, str] = field(default_factory=dict)

    @classmethod
    def of(cls, store: Path) -> "History":
        history = cls()
        for entry in entries(store):
            if entry["event"] == "run":
                history.runs += 1
                history.failures.clear()
            elif entry["event"] == "task":
                history.tasks += 1
                history.seconds.update(entry["seconds"])
            elif entry["event"] == "failure":
                history.failures[entry["point"]] = entry["error"]
        return history

"""What the log of a job's workers says about why they are not there."""

import re
from pathlib import Path

from dvne.cube.storage.caches import exists, refresh

# A node that finds the fault itself writes this before its verdict.
VERDICT = "dvne cannot start its workers: "

_TAIL_BYTES = 20_000
_TAIL_LINES = 8


def has_verdict(log: Path) -> bool:
    """The node found a fault in the profile or the site, which another job would meet too."""
    return VERDICT in _tail(log)


def read_log(log: Path, had_connected: bool = False) -> str:
    """What the log shows, and where it is. Workers that `had_connected` were set up well."""
    if not exists(log):
        return (
            f"There is no log at {log}, so the node probably cannot see that folder or the store beside it. "
            "Choose an --out on a file system that the nodes share, such as your scratch or project space."
        )
    tail = _tail(log)
    if VERDICT in tail:
        return f"{tail.rpartition(VERDICT)[2].splitlines()[0]}\nLog: {log}"
    lines = [f"  {line}" for line in tail.splitlines() if line.strip()][-_TAIL_LINES:]
    shown = "\n".join(["The log ends with:", *lines]) if lines else "The log is empty."
    if re.search(r"oom.kill|out.of.memory|exceeded .*memory", tail, re.IGNORECASE):
        return f"{shown}\nRaise the profile's `memory`.\nLog: {log}"
    advice = "" if had_connected else "\nCheck the profile's `setup` and `python`."
    return f"{shown}{advice}\nLog: {log}"


def _tail(log: Path) -> str:
    refresh(log)
    try:
        with log.open("rb") as file:
            file.seek(max(0, log.stat().st_size - _TAIL_BYTES))
            return file.read().decode(errors="replace")
    except OSError:
        return ""

"""What a second worker gains on one exact ranking of a network with hubs."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import DATA, Row, timed
from dvne.batch.records import journal

NOTRE_DAME = DATA / "large" / "web-NotreDame.csv.gz"


def run():
    # The best of two, which also leaves the compiled code warm.
    (one, one_whole), (two, two_whole) = (min(_seconds(workers) for _ in range(2)) for workers in (1, 2))
    case = "NotreDame, β = 1, on 1 and 2 one-thread workers: the engine's stages"
    yield Row(case, f"{one:.1f} s, {two:.1f} s: {one / two:.2f} times", "1.7", one / two >= 1.7)
    yield Row("  the whole command", f"{one_whole:.1f} s, {two_whole:.1f} s")


def _seconds(workers):
    """From the engine's first task to the end of its last, and for the command."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "cube.zarr")
        flags = ["--beta", "1", "--workers", str(workers), "--threads", "1", "--out", out]
        command = [sys.executable, "-m", "dvne", "rank", NOTRE_DAME, *flags]
        whole, _ = timed(subprocess.run, command, capture_output=True, check=True)
        tasks = [entry for entry in journal.entries(out) if entry["event"] == "task"]
    stages = [task for task in tasks if task["task"][0] not in ("plan", "finish")]
    return max(task["time"] for task in stages) - min(task["started"] for task in stages), whole

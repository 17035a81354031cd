"""What a second worker gains on one large ranking, and how soon the command answers."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import DATA, Row, timed
from dvne.batch import journal

NEW_YORK = DATA / "networks" / "NY.gr.xz"


def run():
    seconds = min(timed(lambda: _dvne("--help"))[0] for _ in range(5))
    rows = [Row("`dvne --help`", f"{seconds:.2f} s", "0.5 s", seconds < 0.5)]
    if NEW_YORK.exists():
        # The best of three, which also leaves the compiled code warm.
        (one, one_whole), (two, two_whole) = (min(_new_york(count) for _ in range(3)) for count in (1, 2))
        case = "New York at β = 1 on 1 and on 2 one-thread workers"
        measured = f"{one:.2f} s, {two:.2f} s: {one / two:.2f} times as fast"
        rows.append(Row(f"{case}: the engine's stages", measured, "1.6", one / two >= 1.6))
        rows.append(Row("  the whole command", f"{one_whole:.1f} s, {two_whole:.1f} s"))
    return rows


def _dvne(*arguments):
    subprocess.run([sys.executable, "-m", "dvne", *map(str, arguments)], capture_output=True, check=True)


def _new_york(workers):
    """Seconds from handing out the engine's first task until its last is back, and for the command."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "ny.zarr")
        whole, _ = timed(
            lambda: _dvne("rank", NEW_YORK, "--beta", 1, "--workers", workers, "--threads", 1, "--out", out)
        )
        tasks = [entry for entry in journal.entries(out) if entry["event"] == "task"]
    stages = [task for task in tasks if task["task"][0] not in ("plan", "finish")]
    return max(task["time"] for task in stages) - min(task["started"] for task in stages), whole

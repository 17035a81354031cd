"""What a second worker gains on one large ranking, and how soon the command answers."""

import subprocess
import sys
import tempfile
from pathlib import Path

import dvne
from benchmarks.harness import DATA, Row, timed
from dvne.batch.records import journal

NEW_YORK = DATA / "networks" / "NY.gr.xz"
CASES = (("auto", "1"), ("polynomial", "1"), ("auto", "0.01:10000:25"))


def run():
    seconds = min(timed(lambda: _dvne("--help"))[0] for _ in range(5))
    rows = [Row("`dvne --help`", f"{seconds:.2f} s", "0.5 s", seconds < 0.5)]
    for engine, beta in CASES if NEW_YORK.exists() else ():
        # The best of three, which also leaves the compiled code warm.
        one, one_whole, one_engine = min(_new_york(1, engine, beta) for _ in range(3))
        two, two_whole, two_engine = min(_new_york(2, engine, beta) for _ in range(3))
        chosen = f" ({one_engine}, {two_engine})" if engine == "auto" else ""
        case = f"New York, β = {beta}, `{engine}`{chosen}, on 1 and 2 one-thread workers: the engine's stages"
        rows.append(Row(case, f"{one:.2f} s, {two:.2f} s: {one / two:.2f} times", "1.6", one / two >= 1.6))
        rows.append(Row("  the whole command", f"{one_whole:.1f} s, {two_whole:.1f} s"))
    return rows


def _dvne(*arguments):
    subprocess.run([sys.executable, "-m", "dvne", *map(str, arguments)], capture_output=True, check=True)


def _new_york(workers, engine, beta):
    """Seconds from the engine's first task to the end of its last; for the command; and the engine."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "ny.zarr")
        flags = ["--beta", beta, "--engine", engine, "--workers", workers, "--threads", 1, "--out", out]
        whole, _ = timed(lambda: _dvne("rank", NEW_YORK, *flags))
        tasks = [entry for entry in journal.entries(out) if entry["event"] == "task"]
        ran = dvne.open_cube(out).attrs["engine"]
    stages = [task for task in tasks if task["task"][0] not in ("plan", "finish")]
    return max(task["time"] for task in stages) - min(task["started"] for task in stages), whole, ran

"""Two more subjects for the synthetic cohort of `sweep`, against running all of it."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import Row, timed
from benchmarks.sweep import COHORT, write_cohort
from dvne.batch.records import journal

OMEGA = "{ start = 0.01, stop = 100, points = 10 }"
# One comes first and one in the middle, so that every stored subject moves.
LATE = (0, 12)


def run():
    with tempfile.TemporaryDirectory() as name:
        return measure(Path(name))


def measure(folder):
    write_cohort(folder)
    early = [f"s{number:02}" for number in range(25) if number not in LATE]
    (folder / "early.toml").write_text(COHORT.format(omega=OMEGA) + f"subject = {early}\n")
    (folder / "all.toml").write_text(COHORT.format(omega=OMEGA))
    _dvne_run(folder, "early.toml", "--out", "grown.zarr")
    before = journal.History.of(folder / "grown.zarr").tasks
    adding = _dvne_run(folder, "all.toml", "--out", "grown.zarr", "--extend")
    whole = _dvne_run(folder, "all.toml")
    added, tasks = (journal.History.of(folder / name).tasks for name in ("grown.zarr", "all.zarr"))
    return [
        Row(
            "2 synthetic subjects added to 23, × 10 ω × 41 β, both methods, 2 workers",
            f"{adding:.1f} s, which is {adding / whole:.2f} of the {whole:.1f} s for all 25",
            "0.25",
            adding <= whole / 4,
        ),
        Row("  tasks", f"{added - before:,}, against {tasks:,}"),
    ]


def _dvne_run(folder, *arguments):
    """Seconds from start to exit."""
    command = [sys.executable, "-m", "dvne", "run", *arguments, "--workers", "2"]
    return timed(lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True))[0]

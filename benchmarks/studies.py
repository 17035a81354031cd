"""The whole of `dvne reproduce all`, with the synthetic cohort, as a user would run it."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import DATA, Row, timed
from dvne.studies.sources import LONDON_SHA256
from dvne.units import format_bytes, format_seconds

NEEDED = ["senate/S117_votes.csv", "senate/S117_members.csv", *(f"london/{name}" for name in LONDON_SHA256)]


def run() -> list[Row]:
    case = "`dvne reproduce all --synthetic`"
    # The command would download what is missing, and that is not what we time.
    if missing := [name for name in NEEDED if not (DATA / name).is_file()]:
        return [Row(case, f"not run: there is no {DATA / missing[0]}")]
    with tempfile.TemporaryDirectory() as out:
        command = [
            sys.executable,
            "-m",
            "dvne",
            "reproduce",
            "all",
            "--synthetic",
            "--data-dir",
            DATA,
            "--out",
            out,
        ]
        seconds, _ = timed(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))
        files = [path for path in Path(out).rglob("*") if path.is_file()]
        figures = sum(path.suffix == ".png" for path in files)
        size = format_bytes(sum(path.stat().st_size for path in files))
    return [
        Row(case, f"{format_seconds(seconds)}; {figures} figures, {size}", "at most 15 min", seconds <= 900)
    ]

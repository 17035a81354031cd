"""`dvne run`, `plan` and `status`, and the frame of the command."""

import subprocess
import sys
from pathlib import Path

import pytest

from dvne.cli.main import main

JOB = """
[network]
random = { model = "gnm", nodes = 12, edges = 40 }
[sweep]
beta = [0.1, 1]
replicates = 15
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("job.toml").write_text(JOB)

    def run(line):
        with pytest.raises(SystemExit) as caught:
            main(line.split())
        return caught.value.code, *capsys.readouterr()

    return run


def fields(output):
    return {name: value.strip() for name, _, value in (line.partition("  ") for line in output.splitlines())}


def test_a_changed_job_is_offered_to_extend_and_only_its_new_points_are_planned(command):
    Path("small.toml").write_text(JOB.replace("15", "2"))
    assert "no cube at job.zarr to extend" in command("run small.toml --out job.zarr --extend")[2]
    code, _, errors = command("run job.toml")
    assert code == 2 and "sweep.replicates was 2, and is now 15" in errors and "Add --extend" in errors
    assert fields(command("plan job.toml --extend")[1])["Points"] == "15, of which 2 are done"
    code, output, errors = command("run job.toml --extend")
    assert (code, output) == (0, "job.zarr: edge 66 × beta 2 × replicate 15\n")
    assert "Extending job.zarr to 15 points: 2 kept, 13 new." in errors


def test_plan_run_status_and_resume(command):
    code, output, _ = command("plan job.toml")
    plan = fields(output)
    assert code == 0 and not Path("job.zarr").exists()
    assert plan["Cube"] == "edge 66 × beta 2 × replicate 15"
    assert {"Engine", "Tasks", "Memory a task", "Core time", "Store"} <= plan.keys()

    assert command("run job.toml")[:2] == (0, f"job.zarr: {plan['Cube']}\n")
    code, output, _ = command("status job.zarr")
    assert (code, fields(output)["Status"], fields(output)["Points"]) == (0, "complete", "15 of 15 done")
    assert fields(output)["Tasks"] == f"{plan['Tasks'].split(',')[0]} finished, in 1 run"
    assert "nothing to compute" in command("plan job.toml")[1]

    Path("job.zarr/rank/0.0.0").write_bytes(b"")
    code, output, errors = command("status job.zarr")
    assert (code, fields(output)["Status"], fields(output)["Damaged"]) == (1, "incomplete", "rank/0.0.0")
    assert "Run its job again" in errors
    assert fields(command("plan job.toml")[1])["Tasks"].startswith("1, ")
    code, _, errors = command("run job.toml")
    assert code == 0 and "Damaged, and made again: rank/0.0.0" in errors
    assert command("status job.zarr")[0] == 0

    Path("job.toml").write_text(JOB.replace("15", "3"))
    for name in ("plan", "run"):
        code, _, errors = command(f"{name} job.toml")
        assert code == 2 and "sweep.replicates was 15, and is now 3" in errors
        assert command(f"{name} job.toml --overwrite")[0] == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run absent.toml", "absent.toml"),
        ("run job.toml --workers 0", "whole number from 1"),
        ("run job.toml --workers 2 --cluster site.toml", "Leave out --workers"),
        ("run job.toml --dry-run", "dvne plan"),
        ("run job.toml --out job.toml --overwrite", "is not a dvne cube"),
        ("run job.toml --out . --overwrite", "is not a dvne cube"),
        ("status job.toml", "is not a dvne cube"),
        ("status absent.zarr", "There is no cube"),
    ],
)
def test_bad_input_exits_with_2(command, line, message):
    code, output, errors = command(line)
    assert (code, output) == (2, "")
    assert message in errors.partition("Error: ")[2]
    assert Path("job.toml").read_text() == JOB


def test_help_loads_nothing_heavy():
    script = (
        "import atexit, sys; from dvne.cli.main import main;"
        "heavy = {'numpy', 'pandas', 'xarray', 'dask', 'zarr', 'pydantic', 'matplotlib', 'networkx'};"
        "atexit.register(lambda: print('loaded:', heavy & set(sys.modules))); main(['--help'])"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert result.stdout.endswith("loaded: set()\n") and "status" in result.stdout

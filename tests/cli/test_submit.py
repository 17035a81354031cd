"""What both SLURM commands do on a machine that has no SLURM."""

import pytest

from dvne.cli.main import main
from tests.clusters.slurm.profiles import TINY_JOB, write_profile


@pytest.fixture(params=["run", "submit"])
def command(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "job.toml").write_text(TINY_JOB)
    write_profile(tmp_path / "site.toml")

    def call(*flags):
        with pytest.raises(SystemExit) as exit:
            main([request.param, "job.toml", "--cluster", "site.toml", *flags])
        return exit.value.code

    return call


def test_a_dry_run_prints_the_script_and_writes_nothing(command, tmp_path, capsys):
    assert command("--dry-run") == 0
    script = capsys.readouterr().out
    assert script.startswith("#!/usr/bin/env bash\n#SBATCH ")
    assert f"--output={tmp_path}/job.logs/" in script
    assert sorted(path.name for path in tmp_path.iterdir()) == ["job.toml", "site.toml"]


def test_a_machine_without_slurm(command, capsys):
    assert command() == 2
    assert "There is no `sbatch` on this machine" in capsys.readouterr().err

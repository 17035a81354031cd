import re
from pathlib import Path

import pytest

from dvne.cli.main import main

ROOT = Path(__file__).parents[3]


@pytest.mark.campaign
def test_the_worked_example_prints_what_the_docs_show(data_dir, tmp_path, monkeypatch, capsys):
    example = (ROOT / "docs" / "statistics.md").read_text().partition("## A worked example")[2]
    commands, shown = re.findall(r"```\w+\n(.*?)```", example, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DVNE_DATA", str(data_dir))
    Path("jobs").symlink_to(ROOT / "jobs")
    for command in commands.splitlines():
        with pytest.raises(SystemExit) as exit:
            main(command.split()[1:])
        assert exit.value.code == 0
    assert shown in capsys.readouterr().out

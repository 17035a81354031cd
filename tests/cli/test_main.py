import pytest
import typer

from dvne.cli.main import app, main

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", [name for name, command in COMMANDS.items() if not command.hidden])
def test_a_command_without_its_argument_shows_its_usage(name, capsys):
    with pytest.raises(SystemExit) as exit:
        main([name])
    assert exit.value.code == 2
    assert "Usage:" in "".join(capsys.readouterr())

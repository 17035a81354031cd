"""The `dvne` command. Each subcommand imports what is heavy only when it runs."""

import os
import warnings
from typing import Annotated, Any

import typer

import dvne
from dvne.cli import printing
from dvne.cli.commands.compare import compare
from dvne.cli.commands.export import export
from dvne.cli.commands.greedy import greedy
from dvne.cli.commands.inspect import inspect
from dvne.cli.commands.merge import merge
from dvne.cli.commands.plan import plan
from dvne.cli.commands.plot import plot
from dvne.cli.commands.rank import rank
from dvne.cli.commands.report import report
from dvne.cli.commands.reproduce import reproduce
from dvne.cli.commands.run import run
from dvne.cli.commands.status import status
from dvne.cli.commands.submit import slurm_round, submit
from dvne.cli.commands.timescales import timescales
from dvne.cli.commands.top import top
from dvne.cli.commands.verify import verify
from dvne.cli.starting import collect_garbage_seldom
from dvne.errors import DvneError, InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

# Commands, in the order of the help.
app.command()(rank)
app.command()(timescales)
app.command()(greedy)
app.command()(inspect)
app.command()(run)
app.command()(submit)
app.command(hidden=True)(slurm_round)
app.command()(plan)
app.command()(status)
app.command()(top)
app.command()(export)
app.command()(merge)
app.command()(compare)
app.command()(plot)
app.command()(report)
app.command()(verify)
app.add_typer(reproduce)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dvne {dvne.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Rank a network's edges by how much removing each changes the von Neumann entropy of diffusion."""


def _show_warning(message: Warning | str, *_where: Any, **_how: Any) -> None:
    printing.warn(str(message))


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 on success, 2 for bad input, and 1 for a failed or unfinished run."""
    if arguments is None:
        collect_garbage_seldom()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            app(arguments, prog_name="dvne")
    except DvneError as error:
        printing.fail(str(error), 2 if isinstance(error, InputError) else 1)
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if isinstance(error.filename, str | bytes) else ""
        printing.fail(f"{place}{error.strerror or error}.", 1)
    except MemoryError as error:
        printing.fail(f"Out of memory. {error}", 1)
    except SystemExit as exit:
        # Typer turns Ctrl-C into 130.
        if exit.code == 130:
            printing.fail("Stopped by Ctrl-C.", 1)
        raise

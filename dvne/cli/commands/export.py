"""`dvne export`."""

from pathlib import Path
from typing import Annotated

import typer

from dvne.cli import printing
from dvne.cli.options import Cube
from dvne.cli.selecting import At


def export(
    cube: Cube,
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help="The file to write: .csv, .parquet or .graphml.")
    ],
    at: At = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a cube as a table, or as a network with the values on it."""
    from dvne.cube.export import export as write
    from dvne.cube.select.choices import select_at
    from dvne.cube.storage.store import open_cube

    whole = open_cube(cube)
    for warning in whole.attrs.get("warnings", ()):
        printing.warn(warning)
    for note in [*write(select_at(whole, at), out, overwrite), f"Wrote {out}."]:
        printing.note(note)

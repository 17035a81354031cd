"""`dvne merge`."""

from pathlib import Path
from typing import Annotated

import typer

from dvne.cli import printing
from dvne.cli.options import Overwrite
from dvne.cli.selecting import At
from dvne.errors import InputError


def merge(
    cubes: Annotated[
        list[Path], typer.Argument(metavar="CUBE...", help="The cubes to join.", show_default=False)
    ],
    out: Annotated[Path, typer.Option(metavar="CUBE", help="The .zarr or .nc to write.", show_default=False)],
    at: At = None,
    subjects: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="A subject's name for each cube, if each is of one network."),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Join cubes of different subjects, β, χ, ω or methods into one, matching the edges by their labels."""
    from dvne.cube.export.saving import check_cube_destination, save_cube
    from dvne.cube.merge.cubes import merge_cubes
    from dvne.cube.saved.opening import open_cube
    from dvne.cube.select.choices import select_at

    check_cube_destination(out, overwrite)
    parts = []
    for path in cubes:
        whole = open_cube(path)
        try:
            parts.append(select_at(whole, at))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    names = None if subjects is None else [name.strip() for name in subjects.split(",")]
    merged = merge_cubes(parts, subjects=names)
    save_cube(merged, out, overwrite=overwrite)
    printing.note(f"Wrote {out}: {printing.shape_in_words(merged['rank'].sizes)}.")

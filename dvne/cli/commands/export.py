"""`dvne export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dvne.cli import printing
from dvne.cli.options import Overwrite
from dvne.cli.selecting import AnyCube, At, opened
from dvne.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_FORMATS = (
    "A table (.csv, .parquet), a network (.graphml) or a cube (.nc, .zarr). "
    "With --matrix: .csv, .edge, .npy, .mat or .nc."
)


def export(
    cube: AnyCube,
    out: Annotated[Path, typer.Argument(metavar="OUT", help=_FORMATS)],
    at: At = None,
    matrix: Annotated[bool, typer.Option("--matrix", help="Write a symmetric node × node matrix.")] = False,
    variable: Annotated[
        str | None, typer.Option(metavar="NAME", help="The matrix's values: delta_entropy, rank or weight.")
    ] = None,
    nodes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The matrix's rows in order, one label a line.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a cube, or part of it, as a table, a network, a matrix, or a cube to share."""
    from dvne.cube.export import export as write
    from dvne.cube.select.choices import select_at

    if (variable or nodes) and not matrix:
        raise InputError(f"--{'variable' if variable else 'nodes'} is for a matrix. Add --matrix.")
    part = select_at(opened(cube), at)
    notes = _export_matrix(part, out, variable, nodes, overwrite) if matrix else write(part, out, overwrite)
    for note in [*notes, f"Wrote {out}."]:
        printing.note(note)


def _export_matrix(
    cube: "xr.Dataset", out: Path, variable: str | None, nodes: Path | None, overwrite: bool
) -> list[str]:
    from dvne.cube.export.destination import check_destination
    from dvne.cube.export.matrix import to_matrix
    from dvne.cube.export.matrix_files import SUFFIXES, write_matrix
    from dvne.cube.rankings import check_finished

    check_destination(out, overwrite, SUFFIXES)
    check_finished(cube, "a file")
    labels = None
    if nodes:
        try:
            labels = [line.strip() for line in nodes.read_text("utf-8-sig").splitlines() if line.strip()]
        except (OSError, UnicodeError):
            raise InputError(
                f"Cannot read {nodes}. Give --nodes a text file with one label a line."
            ) from None
    return write_matrix(to_matrix(cube, variable or "delta_entropy", nodes=labels), out)

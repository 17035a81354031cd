"""`dvne report`."""

from pathlib import Path
from typing import Annotated

import typer

from dvne.cli import printing
from dvne.cli.commands.plot import NodeTable
from dvne.cli.options import Overwrite
from dvne.cli.selecting import AnyCube, At
from dvne.units import format_bytes


def report(
    cube: AnyCube,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The .html file. Default: CUBE.html, in this folder.")
    ] = None,
    at: At = None,
    node_table: NodeTable = None,
    overwrite: Overwrite = False,
) -> None:
    """Write one HTML file that shows a cube: its rankings, figures and accuracy. It works offline."""
    from dvne import plots
    from dvne.cube.saved.opening import open_cube
    from dvne.cube.select.choices import select_at

    name = cube.resolve().stem
    out = out or Path(f"{name}.html")
    plots.report(select_at(open_cube(cube), at), out, title=name, node_table=node_table, overwrite=overwrite)
    printing.note(f"Wrote {out} ({format_bytes(out.stat().st_size)}).")

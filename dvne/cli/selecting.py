"""The options that name a cube and choose what to show of it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dvne.cli import printing

if TYPE_CHECKING:
    import xarray as xr

AnyCube = Annotated[
    Path,
    typer.Argument(metavar="CUBE", help="A run's store, or a saved .zarr or .nc cube.", show_default=False),
]
At = Annotated[
    list[str] | None,
    typer.Option(
        "--at",
        metavar="NAME=VALUE",
        help="Keep only this part, such as beta=1, chi=0.2,0.4, beta=0.1:10 or node=X. May be repeated.",
        show_default=False,
    ),
]
Top = Annotated[
    int, typer.Option("--top", min=0, metavar="N", help="How many items to print of each ranking.")
]
Bottom = Annotated[
    int,
    typer.Option(
        "--bottom",
        min=0,
        metavar="N",
        help="How many to print from the other end, where the best additions are.",
    ),
]


def opened(path: Path) -> "xr.Dataset":
    """The cube, once the warnings of its run are printed."""
    from dvne.cube.saved.opening import open_cube

    cube = open_cube(path)
    for warning in cube.attrs.get("warnings", ()):
        printing.warn(warning)
    return cube

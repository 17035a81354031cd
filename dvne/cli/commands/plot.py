"""`dvne plot`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dvne.cli import printing
from dvne.cli.options import Overwrite
from dvne.cli.selecting import AnyCube, At, opened

if TYPE_CHECKING:
    import xarray as xr

NodeTable = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A table of the nodes' coordinates, if the cube's network has none."),
]

_KINDS = (
    "network, matrix, rank-curves, heatmap, distributions, overlap-curves, rank-scatter, cohort-curves, "
    "centrality, trust or regimes."
)


def _name(help: str) -> Any:
    return typer.Option(metavar="NAME", help=help)


def plot(
    cube: AnyCube,
    figure: Annotated[str, typer.Argument(metavar="FIGURE", help=_KINDS)],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A .png, .svg or .pdf file. Default: CUBE-FIGURE.png, in this folder."
        ),
    ] = None,
    at: At = None,
    x: Annotated[str | None, _name("The horizontal axis: beta (default), chi or omega.")] = None,
    y: Annotated[str | None, _name("A heatmap's vertical axis: chi, omega or subject.")] = None,
    by: Annotated[
        str | None, _name("What makes the groups: of items, of subjects, or of a matrix's nodes.")
    ] = None,
    group: Annotated[str | None, _name("Show only this group's mean rank.")] = None,
    each: Annotated[
        bool, typer.Option("--each", help="Add a thin curve for each item of the group.")
    ] = False,
    percentile: Annotated[bool, typer.Option("--percentile", help="Show percentiles for ranks.")] = False,
    against: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE", help="Compare with this point or group. Default: the other method."
        ),
    ] = None,
    top: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="How many top items to colour, or trust compares.")
    ] = None,
    centrality: Annotated[
        list[str] | None, _name("Only betweenness, current-flow or degree. May be repeated.")
    ] = None,
    node_table: NodeTable = None,
    node_color: Annotated[str | None, _name("The node attribute that colours the nodes.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw a figure of a cube. Its title gives the point shown; choose another with --at."""
    from dvne.cube.export.destination import check_destination
    from dvne.cube.select.choices import select_at
    from dvne.plots.catalog import draw_figure
    from dvne.plots.style import SUFFIXES, save_figure

    out = out or Path(f"{cube.resolve().stem}-{figure}.png")
    check_destination(out, overwrite, SUFFIXES)
    whole = opened(cube)
    choices: dict[str, Any] = {
        "x": x,
        "y": y,
        "by": by,
        "group": group,
        "each": each,
        "percentile": percentile,
    }
    choices |= {"top": top, "centrality": centrality, "node_table": node_table, "node_color": node_color}
    choices = {name: value for name, value in choices.items() if value}
    if against:
        kept = [one for one in at or () if not any(_replaces(whole, other, one) for other in against)]
        choices["against"] = select_at(whole, kept + against)
    save_figure(draw_figure(select_at(whole, at), figure, **choices), out)
    printing.note(f"Wrote {out}.")


def _replaces(cube: "xr.Dataset", against: str, at: str) -> bool:
    """A choice replaces one of its own coordinate. Subjects by name and by attribute replace each other."""
    names = {choice.partition("=")[0].strip() for choice in (against, at)}
    are_subjects = all(name in cube.coords and cube[name].dims == ("subject",) for name in names)
    return len(names) == 1 or (are_subjects and "subject" in names)

"""Shared by `rank`, `timescales` and `greedy`: questions on one network, with a job's keys as flags."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from dvne.engines.support import ENGINES
from dvne.errors import InputError
from dvne.measures.names import DENSITIES


def option(text: str, metavar: str, panel: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel)


File = Annotated[str, typer.Argument(metavar="FILE", help="The network, in any format that dvne reads.")]
Engine = Annotated[str, option(f"{', '.join(ENGINES)}.", "NAME")]
Density = Annotated[str, option(f"{', '.join(DENSITIES)}.", "NAME")]
BetaUnit = Annotated[
    str | None,
    option("Count β in the network's own unit: slowest (1/λ₂) or strength (1/mean strength).", "UNIT"),
]


def times(text: str | None) -> Any:
    """--beta as a job would have it."""
    if text is None or text == "peaks":
        return text
    try:
        if ":" not in text:
            return [float(part) for part in text.split(",")]
        start, stop, points = text.split(":")
        return {"start": float(start), "stop": float(stop), "points": int(points)}
    except ValueError:
        raise InputError(
            f"--beta cannot be {text!r}. Give a list like 0.1,1,10, START:STOP:POINTS like 0.01:100:41, "
            "or peaks."
        ) from None


def flag(place: Sequence[str]) -> str:
    """The flag for a key of a job's table."""
    if len(place) < 2:
        return "The command"
    return " ".join(["FILE" if place[1] == "path" else f"--{place[1].replace('_', '-')}", *place[2:]])


def check_outputs(
    outputs: dict[str, tuple[Path | None, tuple[str, ...]]], inputs: Iterable[Any], overwrite: bool
) -> None:
    """Refuse, before any work, what cannot be written. `outputs` gives each flag's path and its suffixes."""
    from dvne.cube.export.destination import check_destination

    used = {Path(path).resolve(): "an input of this command" for path in inputs if path}
    for name, (path, suffixes) in outputs.items():
        if path is None:
            continue
        for other, use in used.items():
            if other == path.resolve() or (path.exists() and other.exists() and path.samefile(other)):
                raise InputError(f"{path} is {use}. Give {name} another name.")
        check_destination(path, overwrite, suffixes)
        used[path.resolve()] = f"the file of {name}"


def print_table(columns: Mapping[Any, Iterable[Any]], formats: Mapping[str, str]) -> None:
    """Numbers are set to the right, in `formats` or with six digits, and text to the left."""
    from rich.cells import cell_len

    padded = []
    for name, column in columns.items():
        values = list(column)
        cells = [name, *(format(v, formats.get(name, ".6g") if isinstance(v, float) else "") for v in values)]
        # A label cannot move the cursor or break the line.
        cells = [cell if cell.isprintable() else repr(cell) for cell in cells]
        width, is_text = max(map(cell_len, cells)), any(isinstance(value, str) for value in values)
        gaps = [" " * (width - cell_len(cell)) for cell in cells]
        padded.append([cell + gap if is_text else gap + cell for cell, gap in zip(cells, gaps, strict=True)])
    for row in zip(*padded, strict=True):
        print("  " + "  ".join(row).rstrip())

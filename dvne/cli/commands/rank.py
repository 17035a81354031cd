"""`dvne rank`: a job of one network, written as flags."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from dvne.cli import printing
from dvne.cli.commands.top import print_top
from dvne.cli.options import Overwrite, Scheduler, Threads, Workers
from dvne.cli.reading import with_reading_flags
from dvne.cli.selecting import Bottom, Top
from dvne.engines.support import ENGINES
from dvne.errors import InputError
from dvne.measures.names import DENSITIES

_WHAT = "What to rank"
_OTHER_COMMANDS = {".toml": "run", ".zarr": "top"}


def _option(text: str, metavar: str, panel: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel)


@with_reading_flags
def rank(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The network, in any format that dvne reads.")],
    *,
    beta: Annotated[
        str | None,
        _option(
            "Timescales: 0.1,1,10, or START:STOP:POINTS for a log grid. Default: the network's range.",
            "B",
        ),
    ] = None,
    method: Annotated[str, _option("exact, first-order, or both with a comma.", "NAME")] = "exact",
    engine: Annotated[str, _option(f"{', '.join(ENGINES)}.", "NAME")] = "auto",
    density: Annotated[str, _option(f"{', '.join(DENSITIES)}.", "NAME")] = "diffusion",
    tolerance: Annotated[
        float | None, _option("Allow errors up to this share of the greatest value, for speed.", "T")
    ] = None,
    top: Top = 10,
    bottom: Bottom = 0,
    out: Annotated[Path | None, _option("Keep it all: .zarr, .csv, .parquet or .graphml.", "PATH")] = None,
    overwrite: Overwrite = False,
    items: Annotated[str, _option("edges, nodes, sets or additions.", "KIND", _WHAT)] = "edges",
    table: Annotated[Path | None, _option("A table that lists the items.", "FILE", _WHAT)] = None,
    by: Annotated[str | None, _option("Make the sets from this attribute.", "NAME", _WHAT)] = None,
    fraction: Annotated[float, _option("The share of its weight that an edge loses.", "F", _WHAT)] = 1.0,
    change: Annotated[str, _option("For nodes: removal or entanglement.", "NAME", _WHAT)] = "removal",
    added_weight: Annotated[float, _option("For additions: the new edge's weight.", "W", _WHAT)] = 1.0,
    workers: Workers = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    reading: dict[str, Any],
) -> None:
    """Rank a network's edges, nodes, sets or possible new edges, and print the top ones."""
    from dvne.cli.progress import show_progress
    from dvne.clusters.choice import choose_cluster
    from dvne.clusters.launch import run_sweep
    from dvne.cube.export import SUFFIXES, check_destination, export
    from dvne.jobs.files import JobFiles
    from dvne.jobs.load import sweep_of_job
    from dvne.jobs.schema import Job
    from dvne.sweep.validation import validated

    if command := _OTHER_COMMANDS.get(Path(file).suffix.lower()):
        raise InputError(f"`dvne rank` takes a network. For {file}, use `dvne {command}`.")
    methods = [name.strip() for name in method.split(",")]
    sweep = {"beta": _times(beta), "method": methods if len(methods) > 1 else methods[0]}
    question = {"items": items, "table": table, "by": by, "fraction": fraction, "change": change}
    tables = {
        "network": {"path": file, **reading},
        "sweep": sweep | {"engine": engine, "density": density, "tolerance": tolerance},
        "rank": question | {"added_weight": added_weight},
    }
    job = validated(Job, tables, _flag)
    store = out if out and out.suffix.lower() == ".zarr" else None
    if out and not store:
        inputs = [Path(path) for path in (file, table, reading.get("node_table")) if path]
        if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
            raise InputError(f"{out} is an input of this command. Give --out another name.")
        check_destination(out, overwrite, (".zarr", *SUFFIXES))

    cluster = choose_cluster(workers=workers, threads=threads, scheduler=scheduler)
    loaded = sweep_of_job(job, JobFiles(None))
    with show_progress() as progress:
        cube = run_sweep(loaded, store, cluster, overwrite=overwrite, refuse_finished=True, progress=progress)
    if out:
        for note in [*([] if store else export(cube, out, overwrite)), f"Wrote {out}."]:
            printing.note(note)
    decades = [k for k, value in enumerate(loaded.beta) if f"{value:e}".startswith("1.000000")]
    if beta is None and (top or bottom) and 1 < len(decades) < len(loaded.beta):
        printing.note(
            f"β takes {len(loaded.beta)} values from {loaded.beta[0]:g} to {loaded.beta[-1]:g}. "
            "Only the powers of ten are printed, and --out keeps them all."
        )
        cube = cube.isel(beta=decades)
    print_top(cube, top, bottom)


def _times(text: str | None) -> Any:
    """--beta as a job would have it."""
    if text is None:
        return None
    try:
        if ":" not in text:
            return [float(part) for part in text.split(",")]
        start, stop, points = text.split(":")
        return {"start": float(start), "stop": float(stop), "points": int(points)}
    except ValueError:
        raise InputError(
            f"--beta cannot be {text!r}. Give a list like 0.1,1,10, or START:STOP:POINTS like 0.01:100:41."
        ) from None


def _flag(place: Sequence[str]) -> str:
    """The flag for a key of the job."""
    if len(place) < 2:
        return "The command"
    return " ".join(["FILE" if place[1] == "path" else f"--{place[1].replace('_', '-')}", *place[2:]])

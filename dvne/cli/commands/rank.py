"""`dvne rank`: a job of one network, written as flags."""

from pathlib import Path
from typing import Annotated, Any

from dvne.cli import printing
from dvne.cli.commands.top import print_top
from dvne.cli.options import Extend, Overwrite, Scheduler, Threads, Workers
from dvne.cli.questions import BetaUnit, Density, Engine, File, check_outputs, flag, option, times
from dvne.cli.reading import with_reading_flags
from dvne.cli.selecting import Bottom, Top
from dvne.cli.starting import import_xarray_alone
from dvne.errors import InputError

_WHAT = "What to rank"
_OTHER_COMMANDS = {".toml": "run", ".zarr": "top"}


@with_reading_flags
def rank(
    file: File,
    *,
    beta: Annotated[
        str | None,
        option(
            "Timescales: 0.1,1,10, START:STOP:POINTS for a log grid, or peaks. Default: the network's range.",
            "B",
        ),
    ] = None,
    beta_unit: BetaUnit = None,
    method: Annotated[str, option("exact, first-order, or both with a comma.", "NAME")] = "exact",
    engine: Engine = "auto",
    density: Density = "diffusion",
    tolerance: Annotated[
        float | None, option("Allow errors up to this share of the greatest value, for speed.", "T")
    ] = None,
    top: Top = 10,
    bottom: Bottom = 0,
    out: Annotated[
        Path | None, option("Keep it all: .zarr, .nc, .csv, .parquet or .graphml.", "PATH")
    ] = None,
    overwrite: Overwrite = False,
    extend: Extend = False,
    items: Annotated[str, option("edges, nodes, sets or additions.", "KIND", _WHAT)] = "edges",
    table: Annotated[Path | None, option("A table that lists the items.", "FILE", _WHAT)] = None,
    by: Annotated[str | None, option("Make the sets from this attribute.", "NAME", _WHAT)] = None,
    fraction: Annotated[float, option("The share of its weight that an edge loses.", "F", _WHAT)] = 1.0,
    change: Annotated[str, option("For nodes: removal or entanglement.", "NAME", _WHAT)] = "removal",
    added_weight: Annotated[float, option("For additions: the new edge's weight.", "W", _WHAT)] = 1.0,
    workers: Workers = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    reading: dict[str, Any],
) -> None:
    """Rank a network's edges, nodes, sets or possible new edges, and print the top ones."""
    import_xarray_alone()
    from dvne.cli.progress import show_progress
    from dvne.clusters.choice import choose_cluster
    from dvne.clusters.launch import run_sweep
    from dvne.jobs.files import JobFiles
    from dvne.jobs.load import sweep_of_job
    from dvne.jobs.schema import Job
    from dvne.sweep.validation import validated

    if command := _OTHER_COMMANDS.get(Path(file).suffix.lower()):
        raise InputError(f"`dvne rank` takes a network. For {file}, use `dvne {command}`.")
    methods = [name.strip() for name in method.split(",")]
    sweep = {"beta": times(beta), "method": methods if len(methods) > 1 else methods[0]}
    question = {"items": items, "table": table, "by": by, "fraction": fraction, "change": change}
    tables = {
        "network": {"path": file, **reading},
        "sweep": sweep
        | {"beta_unit": beta_unit, "engine": engine, "density": density, "tolerance": tolerance},
        "rank": question | {"added_weight": added_weight},
    }
    job = validated(Job, tables, flag)
    store = out if out and out.suffix.lower() == ".zarr" else None
    if extend and not store:
        raise InputError("--extend adds to a stored cube. Name it with --out CUBE.zarr.")
    if out and not store:
        from dvne.cube.export import SUFFIXES

        check_outputs(
            {"--out": (out, (".zarr", *SUFFIXES))}, (file, table, reading.get("node_table")), overwrite
        )

    cluster = choose_cluster(workers=workers, threads=threads, scheduler=scheduler)
    loaded = sweep_of_job(job, JobFiles(None))
    with show_progress() as progress:
        cube = run_sweep(
            loaded,
            store,
            cluster,
            overwrite=overwrite,
            refuse_finished=not extend,
            extend=extend,
            progress=progress,
        )
    if out and not store:
        from dvne.cube.export import export

        for note in export(cube, out, overwrite):
            printing.note(note)
    if out:
        printing.note(f"Wrote {out}.")
    decades = [k for k, value in enumerate(loaded.beta) if f"{value:e}".startswith("1.000000")]
    if beta is None and (top or bottom) and 1 < len(decades) < len(loaded.beta):
        printing.note(
            f"β takes {len(loaded.beta)} values from {loaded.beta[0]:g} to {loaded.beta[-1]:g}. "
            "Only the powers of ten are printed, and --out keeps them all."
        )
        cube = cube.isel(beta=decades)
    print_top(cube, top, bottom)

"""`dvne greedy`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dvne.cli import printing
from dvne.cli.options import Overwrite
from dvne.cli.questions import (
    BetaUnit,
    Density,
    Engine,
    File,
    check_outputs,
    flag,
    option,
    print_table,
    times,
)
from dvne.cli.reading import with_reading_flags
from dvne.errors import RunError
from dvne.stepwise.names import BASELINES, DEFAULT_STEPS, ITEMS

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_COMPARE, _FILES = "Comparing with other orders", "Files"
_TABLES = (".csv", ".parquet")


@with_reading_flags
def greedy(
    file: File,
    *,
    beta: Annotated[str, option("The timescale.", "B")] = "1",
    beta_unit: BetaUnit = None,
    steps: Annotated[
        int | None, option(f"How many to choose. Default: {DEFAULT_STEPS}, or as many as --until takes.", "N")
    ] = None,
    items: Annotated[str, option(f"{', '.join(ITEMS)}.", "KIND")] = "edges",
    goal: Annotated[str, option("raise or lower the entropy, or keep it least changed.", "GOAL")] = "raise",
    connected: Annotated[bool, typer.Option("--connected", help="Never split a component.")] = False,
    in_largest: Annotated[
        bool, typer.Option("--in-largest", help="Remove items only from the largest component.")
    ] = False,
    until: Annotated[
        float | None,
        option("Stop once the largest component holds at most this share of the nodes.", "SHARE"),
    ] = None,
    table: Annotated[Path | None, option("A table that lists the candidates.", "FILE")] = None,
    added_weight: Annotated[float, option("For additions: the new edge's weight.", "W")] = 1.0,
    engine: Engine = "auto",
    density: Density = "diffusion",
    baselines: Annotated[
        str | None, option(f"all, or some of these with commas: {', '.join(BASELINES)}.", "NAMES", _COMPARE)
    ] = None,
    seed: Annotated[int, option("The seed of the random orders.", "N", _COMPARE)] = 0,
    out: Annotated[Path | None, option("The steps, as .csv or .parquet.", "FILE", _FILES)] = None,
    curves: Annotated[
        Path | None, option("Every order's curves, as .csv or .parquet.", "FILE", _FILES)
    ] = None,
    figure: Annotated[Path | None, option("The curves, as .png, .svg or .pdf.", "FILE", _FILES)] = None,
    save_network: Annotated[
        Path | None, option("The changed network, as .graphml or .csv.", "FILE", _FILES)
    ] = None,
    overwrite: Overwrite = False,
    reading: dict[str, Any],
) -> None:
    """Choose edges, nodes or new links one at a time, each the best on the network as changed so far."""
    from dvne.batch.driver.stopping import stop_on_signals
    from dvne.cli.progress import show_progress
    from dvne.cube.export.tables import write_table
    from dvne.jobs.files import JobFiles
    from dvne.jobs.load import sweep_of_job
    from dvne.jobs.schema import Job
    from dvne.stepwise.result import to_dataset
    from dvne.stepwise.run import run_greedy
    from dvne.stepwise.saving import NETWORK_SUFFIXES, save_changed
    from dvne.stepwise.settings import GreedySettings
    from dvne.sweep.validation import validated

    names = baselines and (baselines == "all" or [name.strip() for name in baselines.split(",")])
    given = {
        "items": items,
        "steps": steps,
        "goal": goal,
        "connected": connected,
        "in_largest": in_largest,
        "until": until,
        "seed": seed,
        "baselines": names or bool(curves),
    }
    settings = validated(GreedySettings, given, lambda place: flag(["greedy", *place]))
    tables = {
        "network": {"path": file, **reading},
        "sweep": {"beta": times(beta), "beta_unit": beta_unit, "engine": engine, "density": density},
        "rank": {"items": items, "table": table, "added_weight": added_weight},
    }
    job = validated(Job, tables, flag)
    outputs = {
        "--out": (out, _TABLES),
        "--curves": (curves, _TABLES),
        "--figure": (figure, (".png", ".svg", ".pdf")),
        "--save-network": (save_network, NETWORK_SUFFIXES),
    }
    check_outputs(outputs, (file, table, reading.get("node_table")), overwrite)
    sweep = sweep_of_job(job, JobFiles(None))
    for note in sweep.notes:
        printing.note(note)
    with show_progress() as progress, stop_on_signals():
        run = run_greedy(sweep, settings, progress)
    result = to_dataset(run, sweep, settings)

    notes = list(run.notes)
    if out:
        notes += write_table(_steps_table(result), out)
    if curves:
        frame = result[["entropy_curve", "component_curve"]].to_dataframe(["order", "changed"])
        notes += write_table(frame.drop(columns="beta").dropna(how="all").reset_index(), curves)
    if save_network:
        notes += save_changed(run.changed_network(), save_network)
    if figure:
        from dvne.plots.greedy import greedy_figure
        from dvne.plots.style import save_figure

        save_figure(greedy_figure(result), figure)
    _print_result(result)
    for note in [*notes, *(f"Wrote {path}." for path, _ in outputs.values() if path)]:
        printing.note(note)
    for warning in run.warnings:
        printing.warn(warning)
    if run.stopped:
        raise RunError(run.stopped)


def _steps_table(result: "xr.Dataset") -> "pd.DataFrame":
    import pandas as pd

    names = ["step", "source", "target", "node", "weight", "delta_entropy", "entropy", "largest_component"]
    return pd.DataFrame(
        {name: result[name].values for name in (*names, "ties", "noise_floor") if name in result}
    )


def _print_result(result: "xr.Dataset") -> None:
    import numpy as np

    print(f"beta={result['beta'].item():g}, initial_entropy={result['initial_entropy'].item():.8g}")
    steps = _steps_table(result).drop(columns="noise_floor")
    print_table(steps.to_dict("list"), {"delta_entropy": ".6e", "entropy": ".8g", "largest_component": ".4f"})
    print()
    areas = {name: np.atleast_1d(result[name]) for name in ("entropy_area", "component_area")}
    print_table({"order": result["order"].values if "order" in result else ["greedy"], **areas}, {})

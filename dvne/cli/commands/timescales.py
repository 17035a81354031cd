"""`dvne timescales`."""

from pathlib import Path
from typing import Annotated, Any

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


@with_reading_flags
def timescales(
    file: File,
    *,
    beta: Annotated[
        str | None,
        option("0.1,1,10, or START:STOP:POINTS for a log grid. Default: a range with every peak.", "B"),
    ] = None,
    beta_unit: BetaUnit = None,
    prominence: Annotated[
        float, option("A peak rises above its valleys by this share of its height.", "SHARE")
    ] = 0.1,
    engine: Engine = "auto",
    density: Density = "diffusion",
    out: Annotated[Path | None, option("The curves, as .csv or .parquet.", "FILE")] = None,
    figure: Annotated[Path | None, option("The curves, as .png, .svg or .pdf.", "FILE")] = None,
    overwrite: Overwrite = False,
    reading: dict[str, Any],
) -> None:
    """Print a network's own timescales: the peaks of its specific heat, 1/λ_max and 1/λ₂."""
    from dvne.api.timescales import TimescaleSettings, network_timescales
    from dvne.sweep.validation import validated

    given = {"beta": times(beta), "beta_unit": beta_unit, "prominence": prominence, "engine": engine}
    settings = validated(
        TimescaleSettings, given | {"density": density}, lambda place: flag(["sweep", *place])
    )
    outputs = {"--out": (out, (".csv", ".parquet")), "--figure": (figure, (".png", ".svg", ".pdf"))}
    check_outputs(outputs, (file, reading.get("node_table")), overwrite)
    result = network_timescales(file, settings, reading)

    curves = {name: result[name].values for name in ("beta", "entropy", "specific_heat", "noise_floor")}
    if out:
        import pandas as pd

        from dvne.cube.export.tables import write_table

        write_table(pd.DataFrame(curves), out)
    if figure:
        from dvne.plots.style import new_figure, save_figure
        from dvne.plots.timescales import specific_heat

        drawing, ax = new_figure(size=(6.0, 3.8))
        specific_heat(result, ax=ax)
        save_figure(drawing, figure)
    ends = {"fastest (1/λ_max)": result["fastest"].item(), "slowest (1/λ₂)": result["slowest"].item()}
    printing.print_fields((name, f"{value:.6g}") for name, value in ends.items())
    if result.sizes["peak"]:
        print()
        columns = {
            "peak": "peak",
            "beta": "peak_beta",
            "specific_heat": "peak_heat",
            "entropy": "peak_entropy",
        }
        print_table({heading: result[name].values for heading, name in columns.items()}, {})
    else:
        printing.note("The specific heat has no peak within these β. Leave --beta out to search them all.")
    if beta and not out and beta != "peaks":
        print()
        print_table(curves, {"entropy": ".8g", "specific_heat": ".8g", "noise_floor": ".1e"})
    for path in filter(None, (out, figure)):
        printing.note(f"Wrote {path}.")

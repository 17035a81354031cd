"""`dvne compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dvne.cli import printing
from dvne.cli.commands.plot import NodeTable
from dvne.cli.options import Overwrite, Scheduler
from dvne.cli.selecting import AnyCube, At
from dvne.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MODEL, _TEST, _OUTPUT = "What to compare", "How to test", "What to write"


def _flag(panel: str, metavar: str, help: str, **options: Any) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=panel, **options)


def compare(
    cube: AnyCube,
    by: Annotated[
        str | None,
        _flag(_MODEL, "NAME", "The subjects' attribute to test: text makes groups, numbers a score."),
    ] = None,
    null: Annotated[
        bool,
        typer.Option(
            "--null", help="Test the network against its null models instead.", rich_help_panel=_MODEL
        ),
    ] = False,
    covariates: Annotated[list[str] | None, _flag(_MODEL, "A,B", "Attributes to adjust for.")] = None,
    groups: Annotated[
        list[str] | None, _flag(_MODEL, "A,B", "Only these groups. The effect of two is A less B.")
    ] = None,
    paired: Annotated[
        str | None, _flag(_MODEL, "NAME", "The attribute that one person's scans share.")
    ] = None,
    variable: Annotated[
        str | None,
        _flag(
            _MODEL, "NAME", "delta_entropy (default), rank, entropy, weight, mean_rank or mean_percentile."
        ),
    ] = None,
    absent: Annotated[
        str | None, _flag(_MODEL, "RULE", "skip (default) a subject that lacks an item, or count it as zero.")
    ] = None,
    min_count: Annotated[
        int | None,
        _flag(_MODEL, "N", "The subjects of each group that a test needs. Default: half, at least 3."),
    ] = None,
    at: At = None,
    permutations: Annotated[int | None, _flag(_TEST, "N", "How many permutations. Default: 5000.")] = None,
    seed: Annotated[int | None, _flag(_TEST, "N", "The seed of the permutations. Default: 0.")] = None,
    alternative: Annotated[str, _flag(_TEST, "SIDE", "two-sided, greater or less.")] = "two-sided",
    alpha: Annotated[float, _flag(_TEST, "LEVEL", "The level of significance.")] = 0.05,
    nbs: Annotated[
        float | None, _flag(_TEST, "T", "Add the network-based statistic of the edges with |t| or F above T.")
    ] = None,
    workers: Annotated[int | None, _flag(_TEST, "N", "Start N Dask workers. Default: threads.")] = None,
    scheduler: Scheduler = None,
    correction: Annotated[
        str, _flag(_OUTPUT, "NAME", "What makes a finding in tables and figures: fwe, fdr or nbs.")
    ] = "fwe",
    top: Annotated[int, _flag(_OUTPUT, "N", "How many findings to print.", min=0)] = 10,
    out: Annotated[
        Path | None, _flag(_OUTPUT, "FILE", "The findings as .csv or .parquet, or every test as .nc.")
    ] = None,
    figures: Annotated[
        Path | None,
        _flag(_OUTPUT, "NAME.png", "Draw NAME-effects, NAME-matrix and NAME-map, as .png, .svg or .pdf."),
    ] = None,
    report: Annotated[
        Path | None, _flag(_OUTPUT, "FILE.html", "The cube's report, with the findings.")
    ] = None,
    node_table: NodeTable = None,
    overwrite: Overwrite = False,
) -> None:
    """Test where groups of subjects differ, corrected for the whole sweep."""
    from dvne.analysis.statistics.findings import brief, check_correction, leading_rows, summary
    from dvne.cube.saved.opening import open_cube
    from dvne.cube.select.choices import select_at

    shared = {"variable": variable, "alternative": alternative, "alpha": alpha}
    cohort: dict[str, Any] = {"by": by, "covariates": covariates, "groups": groups, "paired": paired}
    cohort |= {"absent": absent, "min_count": min_count, "permutations": permutations, "seed": seed}
    cohort |= {"nbs": nbs, "workers": workers, "scheduler": scheduler}
    cohort = {name: _split(value) for name, value in cohort.items() if value is not None}
    if null and cohort:
        flag = next(iter(cohort)).replace("_", "-")
        raise InputError(
            f"--{flag} is for comparing subjects, and --null compares replicates. Leave one out."
        )
    if not null and by is None:
        raise InputError("Say what to compare: --by and an attribute of the subjects, or --null.")
    check_correction(correction, has_nbs=nbs is not None)
    _check_outputs(out, figures, report, overwrite)

    values = select_at(open_cube(cube), at)
    result = _compared(values, shared | cohort, null)
    for note in result.attrs.get("notes", ()):
        printing.note(note)
    printing.print_fields(summary(result))
    if top:
        heading, rows = leading_rows(result, correction, top)
        print(f"\n{heading}")
        _print_table(brief(rows, result), result)
    if out:
        _write_result(result, correction, out)
    if figures:
        _write_figures(result, correction, node_table, figures)
    if report:
        from dvne import plots

        where = {"title": cube.resolve().stem, "node_table": node_table, "overwrite": overwrite}
        plots.report(values, report, comparison=result, correction=correction, **where)  # type: ignore[arg-type]
        printing.note(f"Wrote {report}.")


def _split(value: Any) -> Any:
    """Names with commas between them. A flag that is repeated takes each name whole, with its commas."""
    is_one_text = isinstance(value, list) and len(value) == 1
    return [name.strip() for name in value[0].split(",")] if is_one_text else value


def _compared(cube: "xr.Dataset", choices: dict[str, Any], null: bool) -> "xr.Dataset":
    from dvne.analysis.statistics.cohorts import compare_cohort
    from dvne.analysis.statistics.nulls import compare_nulls
    from dvne.analysis.statistics.settings import GroupSettings, checked_settings
    from dvne.cli.progress import show_progress
    from dvne.clusters.calls import runner

    if null:
        return compare_nulls(cube, **choices)
    where = choices.pop("workers", None), choices.pop("scheduler", None)
    settings = checked_settings(GroupSettings, **choices)
    with show_progress() as progress, runner(*where) as run:
        return compare_cohort(cube, settings, run, progress)


def _print_table(table: "pd.DataFrame", result: "xr.Dataset") -> None:
    columns = []
    for name, cells in table.items():
        texts = [str(name), *cells]
        align = str.rjust if name in result.data_vars else str.ljust
        columns.append([align(text, max(map(len, texts))) for text in texts])
    for row in zip(*columns, strict=True):
        print("  " + "  ".join(row))


def _check_outputs(out: Path | None, figures: Path | None, report: Path | None, overwrite: bool) -> None:
    from dvne.cube.export.destination import check_destination

    if out:
        check_destination(out, overwrite, (".csv", ".parquet", ".nc"))
    if report:
        from dvne.plots.page.document import SUFFIXES as PAGES

        check_destination(report, overwrite, PAGES)
    if figures:
        from dvne.plots.style import SUFFIXES

        check_destination(figures, True, SUFFIXES)
        for path in _figure_paths(figures).values():
            check_destination(path, overwrite, SUFFIXES)


def _write_result(result: "xr.Dataset", correction: str, out: Path) -> None:
    from dvne.analysis.statistics.findings import findings
    from dvne.cube.export.destination import replacing
    from dvne.cube.export.tables import write_table

    if out.suffix.lower() == ".nc":
        with replacing(out) as path:
            result.to_netcdf(path, engine="h5netcdf")
        printing.note(f"Wrote {out}.")
        return
    table = findings(result, correction)
    for note in write_table(table, out):
        printing.note(note)
    printing.note(f"Wrote {out}, with {printing.counted(len(table), 'finding')}.")


def _figure_paths(name: Path) -> dict[str, Path]:
    from dvne.plots.findings import KINDS

    return {kind: name.with_stem(f"{name.stem}-{kind}") for kind in KINDS}


def _write_figures(result: "xr.Dataset", correction: str, node_table: Path | None, name: Path) -> None:
    from dvne.plots.findings import finding_figures
    from dvne.plots.style import save_figure

    drawn = finding_figures(result, correction, node_table)
    for kind, path in _figure_paths(name).items():
        if kind in drawn:
            save_figure(drawn[kind], path)
            printing.note(f"Wrote {path}.")
        else:
            stale = f" {path} is from an earlier run." if path.exists() else ""
            printing.note(f"This result has nothing for the {kind} figure to show.{stale}")

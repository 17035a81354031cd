"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from dvne.errors import InputError

_WHERE = "Where to compute"

Job = Annotated[Path, typer.Argument(metavar="JOB.toml", help="The job file.", show_default=False)]
Cube = Annotated[Path, typer.Argument(metavar="CUBE.zarr", help="The cube's store.", show_default=False)]
Out = Annotated[
    Path | None,
    typer.Option(metavar="CUBE.zarr", help="The cube's store. Default: the job's name, in this folder."),
]
DataDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder that the job's paths start from. Default: the job's own."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an existing output.")]
Extend = Annotated[
    bool,
    typer.Option(
        "--extend", help="Keep the cube's values, and add new β, χ, ω, methods, subjects or replicates."
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="Start N local workers. Default: one for each core, or none for a tiny job.",
        rich_help_panel=_WHERE,
    ),
]
Threads = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="Threads for each task. Default: its share of the cores, or all of them when it runs alone.",
        rich_help_panel=_WHERE,
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Use a running Dask cluster.", rich_help_panel=_WHERE),
]
Profile = Annotated[
    Path | None,
    typer.Option(
        "--cluster", metavar="PROFILE.toml", help="Run the workers as SLURM jobs.", rich_help_panel=_WHERE
    ),
]


def store_path(job: Path, out: Path | None) -> Path:
    """`--out`, or its default."""
    if out and out.suffix.lower() in (".csv", ".parquet", ".graphml"):
        raise InputError(
            f"A job runs into a cube: use --out {out.with_suffix('.zarr')}. Then `dvne export` writes {out}."
        )
    return out or Path(f"{job.stem}.zarr")

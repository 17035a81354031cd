"""`dvne reproduce`: the studies of the paper, by first order and exactly."""

import textwrap
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dvne.cli import printing
from dvne.cli.options import Overwrite, Workers
from dvne.cli.reading import with_reading_flags
from dvne.errors import InputError

if TYPE_CHECKING:
    from dvne.studies.claims import Claim
    from dvne.studies.cohorts import Cohort
    from dvne.studies.folder import Study

reproduce = typer.Typer(
    name="reproduce",
    no_args_is_help=True,
    help="Run a study of the paper: write its cubes and figures, and test its claims by both methods.",
)


class Chamber(StrEnum):
    senate = "senate"
    house = "house"


class Recipe(StrEnum):
    authors = "authors"
    appendix = "appendix"


_RESULTS = Path("results")
Results = Annotated[Path, typer.Option(metavar="DIR", help="Each study gets a folder in this one.")]
Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="A folder of data. Files that it lacks are downloaded and cached."),
]
Synthetic = Annotated[
    bool,
    typer.Option("--synthetic", help="Use 25 synthetic subjects in the place of the paper's brain cohort."),
]


def _end(which: str, default: str) -> Any:
    text = f"The {which} roll call, by number or as YYYY-MM-DD. Default: {default}."
    return typer.Option(metavar="NUMBER|DATE", help=text)


@reproduce.command()
def senate(
    data_dir: Data = None,
    out: Results = _RESULTS,
    congress: Annotated[int, typer.Option(metavar="N", min=1, help="The congress.")] = 117,
    chamber: Annotated[Chamber, typer.Option(case_sensitive=False, help="Its chamber.")] = Chamber.senate,
    recipe: Annotated[
        Recipe,
        typer.Option(help="Count agreement over all roll calls (authors), or where both voted (appendix)."),
    ] = Recipe.authors,
    first: Annotated[str | None, _end("first", "the congress's first")] = None,
    last: Annotated[str | None, _end("last", "its last; for the paper's Senate, the paper's")] = None,
    threshold: Annotated[float, typer.Option(metavar="SHARE", help="Keep the weights above this.")] = 0.4,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Edges between and within the parties of a voting network, and in block models like it."""
    from dvne.studies.senate import senate_study

    ends = _roll_call("--first", first), _roll_call("--last", last)
    _run(
        [senate_study(_folder(data_dir), congress, chamber.value, recipe.value, *ends, threshold)],
        out,
        workers,
        overwrite,
    )


@reproduce.command()
def london(
    data_dir: Data = None, out: Results = _RESULTS, workers: Workers = None, overwrite: Overwrite = False
) -> None:
    """London's metro lines among its roads, against β and χ."""
    from dvne.studies.london import london_study

    _run([london_study(_folder(data_dir))], out, workers, overwrite)


@reproduce.command()
@with_reading_flags
def brain(
    data_dir: Data = None,
    out: Results = _RESULTS,
    synthetic: Synthetic = False,
    cohort: Annotated[
        str | None,
        typer.Option(
            metavar="PATH",
            help="Use your own files, such as '{subject}/{band}.csv', from --data-dir or here.",
        ),
    ] = None,
    bands: Annotated[
        str | None, typer.Option(metavar="A,B", help="The layers. In the paper: delta,theta.")
    ] = None,
    diagnosis: Annotated[
        str | None, typer.Option(metavar="NAME", help="The paper's subjects: healthy (the default) or AD.")
    ] = None,
    threshold: Annotated[
        str | None,
        typer.Option(
            metavar="WEIGHT|mean",
            help="Keep the weights above this. Default: each layer's mean; 1.52 if synthetic.",
        ),
    ] = None,
    workers: Workers = None,
    overwrite: Overwrite = False,
    *,
    reading: dict[str, Any],
) -> None:
    """The edges between a brain's frequency bands, against β and ω, in one subject and in a cohort."""
    from dvne.studies.brain import brain_study

    try:
        cut = threshold if threshold in (None, "mean") else float(str(threshold))
    except ValueError:
        raise InputError(f"--threshold cannot be {threshold!r}. Give a weight, or mean.") from None
    chosen = _cohort(_folder(data_dir), synthetic, cohort, bands, diagnosis, reading)
    _run([brain_study(chosen, cut)], out, workers, overwrite)


@reproduce.command()
def validation(
    out: Results = _RESULTS,
    nodes: Annotated[
        str, typer.Option(metavar="N,N", help="The sizes of the graphs to time.")
    ] = "1000,2000,3000,4000",
    workers: Workers = None,
    overwrite: Overwrite = False,
    # Accepted so that one command line serves every study.
    data_dir: Annotated[Path | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run time, the overlap of the two rankings, and the error of first order, on random graphs."""
    from dvne.studies.validation import validation_study

    try:
        sizes = [int(size) for size in nodes.split(",")]
    except ValueError:
        raise InputError(f"--nodes cannot be {nodes!r}. Give whole numbers, as in 2000,4000,8000.") from None
    _run([validation_study(sizes)], out, workers, overwrite)


@reproduce.command("all")
def every_study(
    data_dir: Data = None,
    out: Results = _RESULTS,
    synthetic: Synthetic = False,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """All four, as the paper has them."""
    from dvne.studies.brain import brain_study
    from dvne.studies.london import london_study
    from dvne.studies.senate import senate_study
    from dvne.studies.validation import validation_study

    data_dir = _folder(data_dir)
    studies = [senate_study(data_dir), london_study(data_dir), brain_study(_cohort(data_dir, synthetic))]
    _run([*studies, validation_study()], out, workers, overwrite)


def _folder(data_dir: Path | None) -> Path | None:
    if data_dir is not None and not data_dir.expanduser().is_dir():
        raise InputError(f"The data folder {data_dir} does not exist. Check --data-dir.")
    return data_dir and data_dir.expanduser()


def _roll_call(flag: str, text: str | None) -> int | date | None:
    try:
        return (
            None if text is None else date.fromisoformat(text) if "-" in text or len(text) == 8 else int(text)
        )
    except ValueError:
        raise InputError(
            f"{flag} cannot be {text!r}. Give a roll call's number, or a date such as 2022-06-30."
        ) from None


def _cohort(
    data_dir: Path | None,
    synthetic: bool,
    pattern: str | None = None,
    bands: str | None = None,
    diagnosis: str | None = None,
    reading: dict[str, Any] | None = None,
) -> "Cohort":
    from dvne.studies import cohorts

    names = None if bands is None else [name.strip() for name in bands.split(",")]
    if names is not None and (not all(names) or len(set(names)) < len(names)):
        raise InputError(f"--bands cannot be {bands!r}. Name each band once, as in delta,theta.")
    if synthetic and (pattern, bands, diagnosis) != (None, None, None):
        raise InputError(
            "--synthetic makes its own subjects, so leave out --cohort, --bands and --diagnosis."
        )
    if pattern is not None and diagnosis is not None:
        raise InputError("--diagnosis chooses among the paper's subjects, so leave it out with --cohort.")
    if reading and pattern is None:
        raise InputError(
            f"--{next(iter(reading)).replace('_', '-')} is for reading the files of --cohort. Leave it out."
        )
    if synthetic:
        return cohorts.synthetic_cohort()
    if pattern is not None:
        return cohorts.own_cohort(pattern, data_dir, names, reading or {})
    return cohorts.paper_cohort(data_dir, diagnosis or "healthy", names or cohorts.PAPER_BANDS)


def _run(studies: list["Study"], out: Path, workers: int | None, overwrite: bool) -> None:
    from dvne.cli.progress import show_progress
    from dvne.studies.folder import Folder

    # Every folder is checked before the first is filled.
    for folder in [
        Folder(study, out.expanduser(), workers=workers, overwrite=overwrite) for study in studies
    ]:
        with show_progress() as progress:
            claims = folder.fill(progress)
        print(f"{folder.study.title}\n")
        for claim in claims:
            _print_claim(claim)
        printing.note(f"Wrote the cubes, figures and claims.md in {folder.path}\n")


def _print_claim(claim: "Claim") -> None:
    print(textwrap.fill(f"{claim.section:<7} {claim.statement}", 100, subsequent_indent=" " * 8))
    rows = [("first order", claim.first_order), ("exact", claim.exact)]
    for name, text in [
        ("test", claim.test),
        *([("result", claim.exact)] if claim.first_order is claim.exact else rows),
    ]:
        print(textwrap.fill(f"{name:<12} {text}", 100, initial_indent=" " * 10, subsequent_indent=" " * 23))
    print(flush=True)

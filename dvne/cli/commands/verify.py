"""`dvne verify`."""

from typing import TYPE_CHECKING, Annotated

import typer

from dvne.cli import printing
from dvne.cli.options import Cube
from dvne.cli.selecting import At
from dvne.errors import RunError

if TYPE_CHECKING:
    from dvne.verify.findings import Findings

_MOST_FAULTS_SHOWN = 10


def verify(
    cube: Cube,
    at: At = None,
    top: Annotated[
        int, typer.Option(min=1, metavar="N", help="Top items of each ranking to recompute.")
    ] = 10,
    random: Annotated[int, typer.Option(min=0, metavar="N", help="Random items at each point besides.")] = 5,
    seconds: Annotated[float, typer.Option(min=1, metavar="S", help="About how long to recompute for.")] = 60,
) -> None:
    """Check a cube's files and ranks, and recompute its top and random items by another route."""
    from dvne.verify.checks import verify_store

    findings = verify_store(cube, at, top, random, seconds)
    printing.print_fields(_fields(findings))
    if faults := findings.file_faults + findings.faults:
        more = len(faults) - _MOST_FAULTS_SHOWN
        lines = faults[:_MOST_FAULTS_SHOWN] + ([f"There are {more:,} more faults."] if more > 0 else [])
        remedy = "to compute what is missing or damaged" if findings.file_faults else "with --overwrite"
        raise RunError("\n".join([f"{cube} fails.", *lines, f"Run its job again {remedy}."]))
    if not findings.values:
        raise RunError(
            f"No value of {cube} could be recomputed in {seconds:g} s and this machine's memory. "
            "Raise --seconds, or choose a smaller β with --at."
        )
    unjudged = f", apart from {printing.counted(findings.unjudged, 'value')} that could not be judged"
    print(f"{cube} passes{unjudged if findings.unjudged else ''}.")


def _fields(findings: "Findings") -> list[tuple[str, str]]:
    by = ", ".join(f"{count:,} values by {engine}" for engine, count in findings.values.items()) or "nothing"
    points = f"{findings.points:,} point" + "s" * (findings.points != 1)
    fields = [
        ("files", "incomplete or damaged" if findings.file_faults else "complete, and every checksum agrees"),
        ("ranks", f"checked against the values at {points}"),
        ("recomputed", f"{by}, at {findings.recomputed_points:,} of {points}"),
    ]
    if findings.dependent:
        fields.append(
            ("not independent", f"{findings.dependent:,} values, for which only the cube's engine fits")
        )
    if findings.unjudged:
        cause = "every second route is too noisy for what the cube promises"
        count = printing.counted(findings.unjudged, "value")
        fields.append(("not judged", f"{count}, since {cause}; one is at {findings.first_unjudged}"))
    if share := findings.fitted_traces:
        fields.append(
            ("Z and E", f"fitted to the values and the entropy; sampling confirms Z to {share:.1%}")
        )
    if skipped := findings.skipped_beta:
        fields.append(("not recomputed", f"{len(skipped)} β from {min(skipped):.3g} up; raise --seconds"))
    if worst := findings.worst:
        size = f"{worst.error:.2g} bits, {worst.error / worst.bound:.2g} of the bound"
        fields += [("worst error", size), ("worst at", worst.where)]
    return fields

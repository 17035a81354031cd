"""`dvne top`."""

import itertools
import sys
from typing import TYPE_CHECKING, Any

from dvne.cli import printing
from dvne.cli.selecting import AnyCube, At, Bottom, Top, opened
from dvne.errors import RunError

if TYPE_CHECKING:
    import xarray as xr

    from dvne.cube.rankings import Ranking

# A pipe or a file gets them all.
_RANKINGS_ON_A_TERMINAL = 100


def top(cube: AnyCube, at: At = None, top: Top = 10, bottom: Bottom = 0) -> None:
    """Print the top of each of a cube's rankings."""
    from dvne.cube.select.choices import select_at

    print_top(select_at(opened(cube), at), top, bottom)


def print_top(cube: "xr.Dataset", count: int, bottom: int) -> None:
    """A heading and a table for each ranking, on standard output."""
    from dvne.cube.rankings import item_labels, ranking_count, rankings
    from dvne.cube.variables import beta_unit
    from dvne.network.groups import UNGROUPED

    if not (count or bottom):
        return
    if cube.attrs.get("change") == "addition" and not bottom:
        printing.note("The additions that speed diffusion most rank last. --bottom N prints them.")
    if unit := beta_unit(cube):
        printing.note(f"β is in units of {unit}, for each network its own.")
    labels = item_labels(cube)
    if "group" in labels and (labels["group"] == UNGROUPED).all():
        del labels["group"]
    total = ranking_count(cube)
    shown = min(total, _RANKINGS_ON_A_TERMINAL) if sys.stdout.isatty() else total
    unfinished = 0
    for number, ranking in enumerate(itertools.islice(rankings(cube), shown)):
        heading = ", ".join(f"{name}={_text(value)}" for name, value in ranking.at.items())
        print(f"\n{heading}" if number else heading)
        print("\n".join(f"  {line}" for line in _lines(ranking, labels, count, bottom)))
        unfinished += not ranking.is_computed
    if shown < total:
        printing.note(
            f"These are the first {shown} of {total:,} rankings. Choose with `dvne top --at NAME=VALUE`."
        )
    if unfinished:
        raise RunError(
            f"{unfinished:,} of these rankings are not computed yet. Run the job again to finish them."
        )


def _lines(ranking: "Ranking", labels: dict[str, Any], count: int, bottom: int) -> list[str]:
    import numpy as np
    from rich.cells import cell_len

    if not ranking.is_computed:
        return ["not computed yet"]
    first, last = ranking.rows(count), ranking.last_rows(bottom)
    rows = np.concatenate([first, last[~np.isin(last, first)]])
    if not len(rows):
        return ["none of these items is present here"]
    columns = [
        ["rank", *(f"{rank:.0f}" for rank in ranking.rank[rows])],
        *([name, *map(_text, column[rows])] for name, column in labels.items()),
        ["weight", *map(_text, ranking.weight[rows])],
        ["delta_entropy", *(f"{value:.6e}" for value in ranking.delta_entropy[rows])],
    ]
    padded = []
    for column in columns:
        width = max(map(cell_len, column))
        gaps = [" " * (width - cell_len(cell)) for cell in column]
        padded.append(
            [c + gap if column[0] in labels else gap + c for c, gap in zip(column, gaps, strict=True)]
        )
    lines = ["  ".join(cells) for cells in zip(*padded, strict=True)]

    for cut in np.unique(ranking.rank[[*first[-1:], *last[:1]]]):
        if more := int((ranking.rank == cut).sum() - (ranking.rank[rows] == cut).sum()):
            lines.append(f"and {more:,} more at rank {cut:.0f}")
    if ranking.is_swamped:
        method = f"{ranking.at['method']} " if "method" in ranking.at else ""
        lines.append(
            f"noise swamps much of this {method}ranking: its floor is {ranking.noise_floor:.1e} bits"
        )
    elif not ranking.delta_entropy[rows].any() and ranking.weight[rows].all() and not ranking.noise_floor:
        lines.append("these values are too small for a double; the ranks come from their logarithms")
    return lines


def _text(value: Any) -> str:
    """A label cannot move the cursor or break the line."""
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return text if text.isprintable() else repr(text)

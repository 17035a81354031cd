"""The look that all figures share. Nothing here changes Matplotlib's global settings."""

from pathlib import Path
from typing import IO, Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dvne.cube.export.destination import check_destination
from dvne.cube.storage.files import written_atomically
from dvne.cube.variables import is_complete
from dvne.errors import InputError

# Okabe and Ito's colours, which stay distinct under all common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C8C8C")
DASHES = ("-", "--", ":", "-.")
MISSING = "#E4E4E4"
INK = "#444444"
# Both rise steadily in lightness. The top of a ranking is dark, and the bottom fades towards the paper.
ORDERED = ListedColormap(mpl.colormaps["viridis"](np.linspace(0, 0.85, 256)))
RANKED = ListedColormap(mpl.colormaps["magma"](np.linspace(0.08, 0.93, 256)))
# For the top alone, none of which should fade.
TOP_RANKED = ListedColormap(mpl.colormaps["magma"](np.linspace(0.08, 0.78, 256)))
# Blue below zero and red above. Its middle is grey, which still shows on paper.
SIGNED = mpl.colormaps["coolwarm"]

SUFFIXES = (".png", ".svg", ".pdf")
_PANEL = (5.2, 3.6)


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None
) -> tuple[Figure, Any]:
    """A figure that pyplot does not know of, and its axes as `pyplot.subplots` gives them."""
    figure = Figure(size or (_PANEL[0] * columns, _PANEL[1] * rows), layout="constrained")
    axes = figure.subplots(rows, columns)
    for ax in figure.axes:
        styled(ax)
    return figure, axes


def styled(ax: Axes | None) -> Axes:
    if ax is None:
        # Through pyplot, so that notebooks and pyplot.show() display it.
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=_PANEL, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize="small")
    return ax


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write PNG, SVG or PDF, by the name's ending, whole or not at all."""
    path = Path(path)
    check_destination(path, True, SUFFIXES)
    path.parent.mkdir(parents=True, exist_ok=True)
    with written_atomically(path) as file:
        render(figure, file, path.suffix.lower()[1:], dpi=250)


def render(figure: Figure, file: IO[bytes], file_format: str, **options: Any) -> None:
    # Journals refuse Type 3 fonts.
    with mpl.rc_context({"pdf.fonttype": 42}):
        figure.savefig(file, format=file_format, bbox_inches="tight", pad_inches=0.06, **options)


def category_colors(name: object, count: int) -> tuple[str, ...]:
    if count > len(PALETTE):
        raise InputError(
            f"There are {count:,} values of {name}, and at most {len(PALETTE)} can be told apart by colour. "
            "Select some of them first."
        )
    return PALETTE[:count]


def add_legend(ax: Axes) -> None:
    """One entry for each label on these axes, beside them if there are many."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)} if len(entries) > 5 else {}
    if entries:
        ax.legend(entries.values(), entries, fontsize="small", edgecolor="none", framealpha=0.8, **place)


def add_colorbar(
    ax: Axes, colors: ScalarMappable, label: str, *, ranks: bool = False, **options: Any
) -> None:
    """For `ranks`, 1 is at the top."""
    bar: Any = ax.figure.colorbar(colors, ax=ax, label=label, aspect=26, pad=0.03, **options)
    bar.outline.set_visible(False)
    bar.ax.tick_params(labelsize="small")
    if ranks:
        bar.ax.invert_yaxis()
        tick_ranks(bar.ax.yaxis, locate="ticks" not in options)


def add_note(ax: Axes, text: str, color: str = INK) -> None:
    """A remark in the upper right corner, under any earlier ones."""
    earlier = [note for note in ax.texts if note.get_gid() == "note"]
    if text not in [note.get_text() for note in earlier]:
        ax.annotate(
            text,
            (1, 1),
            (-3, -3 - 12 * len(earlier)),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="right",
            va="top",
            fontsize="small",
            color=color,
            gid="note",
            zorder=10,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5},
        )


def mark_incomplete(ax: Axes, *sources: xr.Dataset | xr.DataArray) -> None:
    if not all(is_complete(source) for source in sources):
        add_note(ax, "incomplete cube: unfinished points are left out", PALETTE[1])


def is_rank(values: xr.DataArray) -> bool:
    return values.name in ("rank", "mean_rank")


class _RankLocator(MaxNLocator):
    """Round numbers, with 1 in place of 0, which is no rank."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return np.unique(np.maximum(super().tick_values(vmin, vmax), 1))


def tick_ranks(axis: Axis, *, locate: bool = True) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    if locate:
        axis.set_major_locator(_RankLocator(6, steps=[1, 2, 5, 10], integer=True))

"""Time against size for each engine, drawn into docs/images/scaling.png."""

from pathlib import Path

import numpy as np

import dvne
from benchmarks.harness import Row, timed
from benchmarks.networks import fresh, grid, laplacian, random_graph, warm_up
from dvne.plots.style import PALETTE, new_figure, save_figure

FIGURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "scaling.png"
FAMILIES = {
    "Grids with 70% of their edges": lambda nodes: grid(*[round(nodes**0.5)] * 2, kept=0.7),
    "Random graphs G(N, 5N)": lambda nodes: random_graph(nodes, 5 * nodes),
}
SIZES = [250 * 2**doubling for doubling in range(13)]
# An engine stops at the first size that takes this long.
LONG_SECONDS = 4


def run():
    warm_up()
    figure, axes = new_figure(1, 2, size=(9, 3.8))
    for ax, (family, build) in zip(axes, FAMILIES.items(), strict=True):
        networks = [build(nodes) for nodes in SIZES[:5]]
        literal = [timed(np.linalg.eigvalsh, laplacian(n))[0] * n.edge_count for n in networks]
        ax.loglog(SIZES[:5], literal, "o--", color="0.5", label="one eigensolve an edge (projected)")
        for engine, colour in zip(("spectral", "sparse", "polynomial"), PALETTE, strict=False):
            times = []
            while len(times) < len(SIZES) and max(times, default=0) < LONG_SECONDS:
                times.append(
                    timed(dvne.rank_edges, fresh(build(SIZES[len(times)])), beta=1, engine=engine)[0]
                )
            ax.loglog(SIZES[: len(times)], times, "o-", color=colour, label=engine)
            yield Row(f"{family}, {engine}", f"{times[-1]:.1f} s at {SIZES[len(times) - 1]:,} nodes")
        ax.set(title=f"{family} (synthetic)", xlabel="Nodes", ylabel="Seconds for all edges, exact, β = 1")
        ax.set_ylim(1e-2, 3e5)
    figure.legend(*axes[0].get_legend_handles_labels(), frameon=False, loc="outside lower center", ncols=4)
    save_figure(figure, FIGURE)

"""How the time to rank all edges grows with the network: section 3.3 of the paper."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from dvne.engines.solve import solve
from dvne.jobs.load import load_sweep
from dvne.numerics.problem import Problem
from dvne.plots.style import PALETTE, add_legend, new_figure
from dvne.studies.claims import Claim, Finding
from dvne.studies.folder import Folder, study_job
from dvne.units import format_seconds

LEAST_NODES = 20
_EDGES_PER_NODE = 5

ALGORITHM_1 = "exact, one eigensolve an edge (projected)"
ALGORITHM_2 = "first order, one eigendecomposition"
OURS = "exact, engine auto"


def time_rankings(folder: Folder, nodes: Sequence[int]) -> list[Claim]:
    """Time each way of ranking, from the network to its ranks, and write runtime.csv.

    These are the core seconds of one thread, so that neither the number of cores nor other work on the
    machine bends the fitted powers.
    """
    rows = []
    for count in nodes:
        folder.progress.note(f"Timing G({count}, {_EDGES_PER_NODE * count})")
        rows.append(_times(count))
    times = pd.DataFrame(rows, pd.Index(nodes, name="nodes"))
    times.to_csv(folder.path / "runtime.csv", float_format="%.4g")
    # The paper gives each time as M times a power of N.
    powers = dict(zip(times, np.polyfit(np.log(nodes), np.log(times), 1)[0] - 1, strict=True))
    folder.save("runtime", _figure(times, powers))

    def power_claim(statement: str, way: str, printed: float) -> Claim:
        finding = Finding.of(f"M N^{powers[way]:.2f}", abs(powers[way] - printed) <= 0.5)
        return Claim.of_both(
            "3.3", statement, f"within 0.5 of that power, for N from {nodes[0]:,} to {nodes[-1]:,}", finding
        )

    slowest, first_order, exact = times.iloc[-1][[ALGORITHM_1, ALGORITHM_2, OURS]]
    return [
        power_claim("One eigensolve an edge takes a time of M N^2.813", ALGORITHM_1, 2.813),
        power_claim("First order takes M N^0.519 (we include the eigendecomposition)", ALGORITHM_2, 0.519),
        Claim(
            "3.3",
            "First order ranks in under a minute, where exact takes hours or days",
            f"on one core at N = {nodes[-1]:,}: first order under a minute; exact over an hour",
            Finding.of(format_seconds(first_order), first_order < 60),
            Finding.of(
                f"{format_seconds(exact)}; projected by eigensolves, {format_seconds(slowest)}",
                exact > 3600,
            ),
        ),
    ]


def _times(nodes: int) -> dict[str, float]:
    model = {"model": "gnm", "nodes": nodes, "edges": _EDGES_PER_NODE * nodes}
    sweep = load_sweep(study_job("runtime", network={"random": model}))
    problem = sweep.problem(0)[0]
    edges = len(problem.changes)
    # Enough edges to outweigh the fixed costs. The unchanged network takes one more eigensolve.
    sampled = int(np.clip((2500 / nodes) ** 2, 1, 25))
    few = replace(problem, changes=problem.changes.take(np.arange(sampled)))
    return {
        ALGORITHM_1: _seconds(few, "eigensolve") * (edges + 1) / (sampled + 1),
        ALGORITHM_2: _seconds(replace(problem, methods=("first-order",)), "spectral"),
        OURS: _seconds(problem, sweep.engine),
    }


def _seconds(problem: Problem, engine: str) -> float:
    """The best of up to three runs, since the first of `auto` may be mostly compilation."""
    runs: list[float] = []
    while len(runs) < 3 and (sum(runs) < 3 or engine == "auto"):
        start = time.process_time()
        solve(problem, engine, threads=1)
        runs.append(time.process_time() - start)
    return min(runs)


def _figure(times: pd.DataFrame, powers: Mapping[str, float]) -> Figure:
    figure, ax = new_figure(size=(6.4, 4.6))
    for way, color, style in zip(
        times, (PALETTE[-1], PALETTE[1], PALETTE[0]), ("o:", "s--", "o-"), strict=True
    ):
        ax.loglog(
            times.index, times[way], style, color=color, label=rf"{way}: $\propto MN^{{{powers[way]:.1f}}}$"
        )
    ax.set(
        xlabel=f"nodes N, with M = {_EDGES_PER_NODE}N edges",
        ylabel="time on one core to rank all edges, β = 1 (s)",
    )
    ax.set_xticks(times.index)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_ylim(top=ax.get_ylim()[1] * 30)
    add_legend(ax)
    return figure

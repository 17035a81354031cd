"""Greedy choice and the specific heat, each against a ranking of the same network."""

import numpy as np

import dvne
from benchmarks.harness import Row, timed
from benchmarks.networks import fresh, grid, random_graph, real, warm_up


def best_times(repeats, *calls):
    """The calls take turns, so that a slow spell of the machine falls on them all."""
    return np.min([[timed(call)[0] for call in calls] for _ in range(repeats)], axis=0)


def greedy_row(name, network, beta, limit, repeats, items="edges"):
    rank = dvne.rank_edges if items == "edges" else dvne.rank_nodes
    one, hundred = best_times(
        repeats,
        lambda: rank(fresh(network), beta=beta),
        lambda: dvne.greedy(fresh(network), beta, 100, items),
    )
    measured = f"{hundred:.2f} s, {hundred / one:.1f} rankings of {one:.3f} s"
    return Row(
        f"100 greedy {items}, {name}, β = {beta:g}",
        measured,
        str(limit or ""),
        limit and hundred <= limit * one,
    )


def steps():
    warm_up()
    for engine in ("sparse", "polynomial"):
        dvne.greedy(grid(20, 20), steps=2, engine=engine)
    london = real("London")
    yield greedy_row("London", london, 1, 15, 5)
    yield greedy_row("G(2000, 10000)", random_graph(2000, 10000), 1, 5, 3)
    yield greedy_row("London", london, 100, None, 2)
    yield greedy_row("London", london, 10, None, 2, "nodes")


def new_york():
    network = real("New York")
    yield greedy_row("New York", network, 1, 15, 1)
    beta = np.geomspace(0.01, 1e4, 25)
    ranking, curve = best_times(
        1,
        lambda: dvne.rank_edges(fresh(network), beta=beta),
        lambda: dvne.timescales(fresh(network), beta=beta),
    )
    measured = f"{curve:.1f} s, {curve / ranking:.2f} of its ranking ({ranking:.1f} s)"
    yield Row("New York's specific heat, 25 β from 0.01 to 1e4", measured, "1", curve <= ranking)


def run():
    yield from steps()
    yield from new_york()

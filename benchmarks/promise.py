"""The pruned engine against the exact values of all edges. It takes about 20 minutes."""

from functools import partial

import numpy as np

from benchmarks.harness import Row, timed
from benchmarks.networks import books, clustered_hubs, planted, real, social, wide_weights
from dvne.engines.solve import solve
from dvne.network.changes import edge_removals
from dvne.numerics.problem import Problem

CASES = {
    "planted cliques, synthetic": partial(planted, 3000),
    "weights over 4 decades, synthetic": lambda: wide_weights(social(3000), 4),
    "cliques and weights over 6 decades, synthetic": lambda: wide_weights(planted(2000), 6),
    "chains of cliques, synthetic": partial(books, 54),
    "Holme–Kim, synthetic": partial(clustered_hubs, 2000),
    **{name: partial(real, name) for name in ("CondMat", "EuAll", "NotreDame")},
}
BETA, TOLERANCES = (0.1, 1.0, 10.0), (1e-2, 1e-3, 1e-4)


def exact_values(network, beta):
    return solve(Problem(network, edge_removals(network), np.array([beta]))).delta_entropy.ravel()


def compared(name, network, beta, tolerance, exact):
    problem = Problem(network, edge_removals(network), np.array([beta]), tolerance=tolerance)
    seconds, result = timed(solve, problem, "pruned")
    values, ranks, floor = result.delta_entropy.ravel(), result.rank.ravel(), result.noise_floor.item()
    worst = (np.abs(values - exact) / (floor + 2e-7 * np.abs(exact))).max()
    share = floor / np.abs(exact).max()

    top, hundredth = np.argsort(-values)[:100], np.sort(exact)[-100]
    lacking = np.setdiff1d(np.flatnonzero(exact > hundredth + 1e-5 * abs(hundredth)), top)
    wrong = len(lacking) + np.count_nonzero(exact[top] < hundredth - 1e-5 * abs(hundredth))
    is_ahead = ranks[top, None] < ranks[top]
    swapped = np.count_nonzero(is_ahead & (exact[top, None] < exact[top] - 1e-7 * np.abs(exact[top])))
    # An exact engine takes over where pruning would be slower, and leaves its own far lower floor.
    by = "exactly" if share < 1e-8 else "pruned"
    return Row(
        f"{name}, β = {beta:g}, tolerance {tolerance:g}",
        f"floor {share:.1e} of the greatest; worst error {worst:.2f} floors; top 100: {wrong} wrong, "
        f"{swapped} pairs swapped, {len(set(ranks[top]))} ranks; {seconds:.1f} s, {by}",
        "1 floor; the exact top 100" if tolerance <= 1e-3 else "1 floor",
        bool(worst <= 1 and share <= tolerance and (tolerance > 1e-3 or not wrong)),
    )


def run():
    for name, build in CASES.items():
        network = build()
        for beta in BETA:
            exact = exact_values(network, beta)
            for tolerance in TOLERANCES:
                yield compared(name, network, beta, tolerance, exact)

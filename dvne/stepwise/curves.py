"""The entropy and the largest component along the greedy order, and along simpler orders."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from dvne.analysis.centrality import centrality_of
from dvne.engines.solve import solve
from dvne.measures.ranks import rank
from dvne.stepwise.afresh import Afresh, merit, rank_merit
from dvne.stepwise.changing import ChangingNetwork
from dvne.stepwise.rules import Rules

RANDOM_ORDERS = 5


class Curves(NamedTuple):
    """Entry k of a curve is its value after k items. `component` is the largest one's share of the nodes."""

    entropy: np.ndarray
    component: np.ndarray
    entropy_area: float
    component_area: float

    @classmethod
    def of(cls, entropy: np.ndarray, component: np.ndarray) -> "Curves":
        return cls(entropy, component, _area(entropy - entropy[0]), _area(component))


def largest_component(state: ChangingNetwork, order: Sequence[int] | np.ndarray) -> np.ndarray:
    """(len(order) + 1,) its share of the nodes as these candidates are taken from the original network.

    Removals are played backwards, so that components only ever merge.
    """
    network, changes = state.original, state.candidates.take(np.array(order, dtype=np.int64))
    count, kept = network.node_count, np.ones(network.edge_count, bool)
    terms = np.arange(len(changes.step))
    if not state.adds:
        kept[changes.edge] = False
        # An edge goes with the first of its two nodes.
        terms = np.sort(np.unique(changes.edge, return_index=True)[1])[::-1]
    links = sp.csr_array((network.weight[kept], (network.source[kept], network.target[kept])), (count, count))
    component = connected_components(links, directed=False)[1]
    sizes = np.bincount(component).tolist()
    leader, largest = list(range(len(sizes))), np.full(len(changes) + 1, max(sizes))

    def find(part: int) -> int:
        while leader[part] != part:
            part = leader[part]
        return part

    places = changes.owner[terms] + state.adds
    ends = (component[nodes[terms]].tolist() for nodes in (changes.source, changes.target))
    for place, p, q in zip(places.tolist(), *ends, strict=True):
        small, large = sorted((find(p), find(q)), key=sizes.__getitem__)
        if small != large:
            leader[small] = large
            sizes[large] += sizes[small]
            largest[place] = max(largest[place], sizes[large])
    forwards = slice(None, None, 1 if state.adds else -1)
    return np.maximum.accumulate(largest[forwards])[forwards] / count


def baseline_curves(
    name: str, start: Afresh, rules: Rules, steps: int, seed: int, advance: Callable[[float], None]
) -> Curves:
    """The curves of one fixed order, or the mean of several random ones.

    `start` follows the unchanged network, and stays so. The entropy is followed for so many `steps`, and the
    largest component for as long as the `rules` allow.
    """
    orders = list(_orders(name, start, rules.goal, seed))
    found = []
    for number, order in enumerate(orders):
        if rules.connected or rules.in_largest:
            order = _obeying(rules, start.state.restarted(), order, steps)
        component = largest_component(start.state, order[: rules.steps])
        if rules.until is not None and (component <= rules.until).any():
            component = component[: (component <= rules.until).argmax() + 1]
        shared = {id(start.state): start.state.restarted(), id(start.problem): start.problem}
        following = copy.deepcopy(start, shared)
        entropy = [following.entropy()[0]]
        for item in order[:steps]:
            following.take(item)
            entropy.append(following.entropy()[0])
            advance((number + (len(entropy) - 1) / steps) / len(orders))
        found.append(Curves.of(_held(entropy, steps + 1), component))
    entropies, components, *areas = zip(*found, strict=True)
    longest = max(map(len, components))
    mean_component = np.mean([_held(component, longest) for component in components], axis=0)
    return Curves(np.mean(entropies, axis=0), mean_component, *np.mean(areas, axis=1))


def _orders(name: str, start: Afresh, goal: str, seed: int) -> Iterator[np.ndarray]:
    """The candidates, best first, as judged once on the unchanged network. Ties keep their order."""
    state = start.state
    items = np.flatnonzero(state.open())
    if name == "random":
        generator = np.random.default_rng(seed)
        yield from (generator.permutation(items) for _ in range(RANDOM_ORDERS))
    elif name in ("degree", "betweenness"):
        kind = "edge" if state.nodes is None else "node"
        values = centrality_of(name, state.original, state.changes(items), kind)
        # Removing a central item raises the entropy most, and adding one lowers it least.
        high_first = goal == "raise" or (goal == "keep" and state.adds)
        ranks = rank(values if high_first else -values, 1e-11 * values.max(initial=0), tolerance=1e-9)
        yield items[np.argsort(ranks, kind="stable")]
    else:
        problem = replace(start.now(items), methods=("exact" if name == "one-shot" else name,))
        result = solve(problem, start.engine)
        ranks = rank(merit(result.delta_entropy[0, :, 0], goal), result.noise_floor.item())
        underflows = np.abs(result.delta_entropy[0, :, 0]) + result.noise_floor.item() < np.finfo(float).tiny
        yield items[np.lexsort((-rank_merit(result, goal) * underflows, ranks))]


def _obeying(rules: Rules, state: ChangingNetwork, order: np.ndarray, least: int) -> np.ndarray:
    """At each step, the first candidate of `order` that the rules allow; for at least so many steps."""
    for step in range(rules.steps):
        allowed = rules.allowed(state)[order]
        if not allowed.any() or (step >= least and rules.is_dismantled(state)):
            break
        state.take(order[allowed.argmax()])
    return np.array(state.taken, dtype=np.int64)


def _held(curve: Sequence[float] | np.ndarray, length: int) -> np.ndarray:
    """A curve that has ended keeps its last value."""
    return np.pad(curve, (0, length - len(curve)), "edge")


def _area(curve: np.ndarray) -> float:
    """Simpson's rule over the values after each item, with one unit an item."""
    from scipy.integrate import simpson

    return float(simpson(curve[1:])) if len(curve) > 2 else 0.0

"""Greedy choice by one eigensolve for each candidate at each step, with nothing from dvne."""

import itertools

import networkx as nx
import numpy as np

from tests.by_definition import entropy


def candidates(graph, items):
    if items == "additions":
        return [pair for pair in itertools.combinations(graph, 2) if not graph.has_edge(*pair)]
    return list(graph.edges if items == "edges" else graph)


def after(graph, items, item, added_weight=1.0):
    changed = graph.copy()
    if items == "additions":
        changed.add_edge(
            *item, weight=added_weight + graph.get_edge_data(*item, {"weight": 0}).get("weight", 1)
        )
    else:
        changed.remove_edges_from([item] if items == "edges" else list(graph.edges(item)))
    return changed


def bits(graph, beta, density="diffusion"):
    return entropy(nx.to_numpy_array(graph), [beta], density)[0]


def largest_share(graph):
    return max(map(len, nx.connected_components(graph))) / len(graph)


def is_allowed(graph, items, item, connected):
    if items == "nodes" and not graph.degree(item):
        return False
    # A removed node is a component of its own.
    most = nx.number_connected_components(graph) + (items == "nodes")
    return not connected or nx.number_connected_components(after(graph, items, item)) <= most


def greedy(graph, beta, steps, items, goal, connected=False, listed=None, density="diffusion"):
    """Rows of (item, Q, entropy, largest share, ties)."""
    left, rows = list(listed or candidates(graph, items)), []
    for _ in range(steps):
        allowed = [item for item in left if is_allowed(graph, items, item, connected)]
        if not allowed:
            break
        before = bits(graph, beta, density)
        values = np.array([bits(after(graph, items, item), beta, density) - before for item in allowed])
        merit = {"raise": values, "lower": -values, "keep": -np.abs(values)}[goal]
        tied = merit + 1e-7 * np.abs(merit) + 1e-13 >= merit.max()
        item, value = allowed[tied.argmax()], values[tied.argmax()]
        graph = after(graph, items, item)
        left.remove(item)
        rows.append((item, value, before + value, largest_share(graph), tied.sum() - 1))
    return rows


def chosen(result):
    if "node" in result.coords:
        return result["node"].values.tolist()
    return list(zip(result["source"].values.tolist(), result["target"].values.tolist(), strict=True))

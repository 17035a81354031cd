"""Predict the cost of a pattern."""

import numpy as np

from dvne.engines.selinv.costs import Cost, cost_of_columns
from dvne.engines.selinv.graph import graph_of
from dvne.engines.selinv.minimum_degree import minimum_degree
from dvne.engines.selinv.tree import elimination_tree


def estimate(node_count: int, source: np.ndarray, target: np.ndarray) -> Cost:
    graph = graph_of(node_count, source, target)
    return cost_of_columns(
        np.bincount(elimination_tree(graph, minimum_degree(graph)).below), node_count + len(source)
    )

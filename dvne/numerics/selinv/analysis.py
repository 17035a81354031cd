"""Order a pattern and lay out its factor, once for any values on it."""

import numpy as np

from dvne.numerics.selinv.costs import Columns, dissection_pays, shift_seconds
from dvne.numerics.selinv.dissection import nested_dissection
from dvne.numerics.selinv.estimates import minimum_degree_tree
from dvne.numerics.selinv.graph import Graph, graph_of
from dvne.numerics.selinv.layout import lay_out
from dvne.numerics.selinv.supernodes import find_supernodes, list_rows
from dvne.numerics.selinv.tree import Tree, elimination_tree


def analyse(node_count: int, source: np.ndarray, target: np.ndarray) -> dict[str, np.ndarray]:
    """All that `selected_inverse` needs to know of the pattern with these distinct undirected pairs.

    The same input gives the same arrays. They may be saved, and given back read-only or memory-mapped.
    """
    graph = graph_of(node_count, source, target)
    supernodes = find_supernodes(_cheapest_tree(graph))
    fringe, core = lay_out(supernodes, *list_rows(graph, supernodes), source, target)
    return fringe._asdict() | core._asdict()


def _cheapest_tree(graph: Graph) -> Tree:
    """Minimum degree is ten times quicker than dissection, and as good except on large meshes."""
    trees = [minimum_degree_tree(graph)]
    if not graph.has_hubs and dissection_pays(Columns.tally(trees[0].below), graph.entries):
        trees.append(elimination_tree(graph, nested_dissection(*graph)))
    return min(trees, key=lambda tree: shift_seconds(Columns.tally(tree.below), graph.entries))

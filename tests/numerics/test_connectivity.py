import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dvne.network.changes import node_removals
from dvne.numerics.connectivity import bridges, new_components
from tests.engines.cases import network_of


@given(nodes=st.integers(2, 30), edges=st.integers(1, 45), seed=st.integers(0, 1000))
def test_against_networkx(nodes, edges, seed):
    graph = nx.gnm_random_graph(nodes, edges, seed)
    network = network_of(graph)
    found = bridges(network)
    pairs = np.column_stack([network.source[found], network.target[found]]).tolist()
    assert set(map(frozenset, pairs)) == set(map(frozenset, nx.bridges(graph)))

    before = nx.number_connected_components(graph)
    after = [
        nx.number_connected_components(nx.restricted_view(graph, [], list(graph.edges(node))))
        for node in graph
    ]
    assert (new_components(network, node_removals(network)) + before).tolist() == after

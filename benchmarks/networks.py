"""The networks that the engines are timed on. Those made here are synthetic, and seeded."""

import networkx as nx
import numpy as np

import dvne
from benchmarks.harness import DATA
from dvne.network.core import Network
from dvne.network.models import gnm
from dvne.readers.read import read_network

REAL = {
    "London": "london/road_edge_list.csv",
    "Senate": "senate/congress_network.csv",
    "mouse": "mice/edgelists/sub-54776_ses-1_dti.edgelist",
    "US airports": "networks/USAir97.net",
    "power grid": "networks/out.opsahl-powergrid",
    "CondMat": "networks/CA-CondMat_tab-sep.edgelist",
    "US roads": "networks/usroads.mtx",
    "New York": "networks/NY.gr.xz",
    "EuAll": "large/email-EuAll.csv.gz",
    "NotreDame": "large/web-NotreDame.csv.gz",
    "DBLP": "large/com-dblp.csv.gz",
    "Gowalla": "large/loc-gowalla.csv.gz",
}


def real(name):
    return read_network(DATA / REAL[name])


def random_graph(nodes, edges):
    return gnm(nodes, edges, np.random.default_rng(0))


def grid(*shape, kept=1.0):
    """A lattice that keeps each edge with probability `kept`."""
    number = np.arange(np.prod(shape)).reshape(shape)
    pairs = [
        (np.delete(number, -1, axis).ravel(), np.delete(number, 0, axis).ravel())
        for axis in range(len(shape))
    ]
    source, target = np.hstack(pairs)
    keep = np.random.default_rng(0).random(len(source)) < kept
    return Network(number.ravel(), source[keep], target[keep], np.ones(keep.sum()))


def hubs(nodes):
    return read_network(nx.barabasi_albert_graph(nodes, 3, seed=0))


def clustered_hubs(nodes):
    """Holme and Kim's growing network: 5 edges a node, each closing a triangle half of the time."""
    ends = np.array(nx.powerlaw_cluster_graph(nodes, 5, 0.5, seed=0).edges)
    return Network(np.arange(nodes), *ends.T, np.ones(len(ends)))


def social(nodes):
    """Mostly small degrees, as in real social networks: each new node brings 1 to 50 edges, 5 on average.

    Half of them go to nodes in proportion to their degree, and half to those nodes' own first neighbours.
    """
    rng, sizes = np.random.default_rng(0), np.arange(1, 51)
    odds = sizes**-1.46
    source = np.repeat(np.arange(1, nodes), rng.choice(sizes, nodes - 1, p=odds / odds.sum()))
    first = np.searchsorted(source, np.arange(nodes + 1)).tolist()
    draws, closes = rng.random(len(source)).tolist(), (rng.random(len(source)) < 0.5).tolist()
    ends, target = source.tolist(), []
    for edge, node in enumerate(ends):
        before = first[node]
        if closes[edge] and edge > before and (friend := target[-1]):
            target.append(target[first[friend] + int(draws[edge] * (first[friend + 1] - first[friend]))])
        else:
            earlier, end = divmod(int(draws[edge] * 2 * before), 2)
            target.append((ends, target)[end][earlier] if before else 0)
    return _simple(nodes, source, np.array(target))


def planted(nodes):
    """A social network with cliques of 5 to 60 nodes, complete bipartite blocks and dense communities."""
    rng, network = np.random.default_rng(1), social(nodes)
    pairs = [np.array([network.source, network.target])]
    for number in range(nodes // 200):
        size = rng.integers(5, 61) * (1, 1, 2, 4)[number % 4]
        i, j = np.triu_indices(size, 1)
        keep = (i >= 0, i >= 0, (i + j) % 2 == 1, rng.random(len(i)) < 0.15)[number % 4]
        pairs.append(rng.choice(nodes, size, replace=False)[[i[keep], j[keep]]])
    return _simple(nodes, *np.hstack(pairs))


def books(size):
    """A social network with three books, like a web site's manuals, whose chapters are cliques of `size`.

    Each page also links to its like in the next chapter, to its book's index, and to the site's three hubs.
    """
    network, inside = social(6000), np.array(np.triu_indices(size, 1))
    pairs, count = [np.array([network.source, network.target])], 6002
    for _ in range(3):
        index, count = count, count + 1
        for chapter in range(1200 // size):
            pages = count + np.arange(size)
            pairs += [
                inside + count,
                *(np.array([pages, np.full(size, hub)]) for hub in (0, 6000, 6001, index)),
            ]
            pairs += [np.array([pages, pages - size])] * (chapter > 0)
            count += size
    return _simple(count, *np.hstack(pairs))


def wide_weights(network, decades):
    """The same edges, with weights spread evenly over so many decades round 1."""
    weight = 10 ** (decades * (np.random.default_rng(2).random(network.edge_count) - 0.5))
    return Network(network.labels, network.source, network.target, weight)


def _simple(nodes, source, target):
    pairs = np.unique(np.maximum(source, target) * nodes + np.minimum(source, target))
    return Network(np.arange(nodes), *np.divmod(pairs, nodes), np.ones(len(pairs)))


def small_world(nodes):
    return read_network(nx.watts_strogatz_graph(nodes, 6, 0.05, seed=0))


def laplacian(network):
    return np.diag(network.strength) - network.adjacency.toarray()


def fresh(network):
    """The same network without what it has cached, so that a timing includes building its matrices."""
    return Network(network.labels, network.source, network.target, network.weight)


def warm_up():
    """Compile or load every engine's kernels."""
    for engine in ("spectral", "sparse", "polynomial"):
        for network in (grid(20, 20), random_graph(400, 3000)):
            dvne.rank_edges(network, beta=[0.1, 3], engine=engine)
    dvne.rank_edges(social(400), beta=1, engine="pruned", tolerance=1e-2)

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

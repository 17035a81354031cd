"""Small real cubes for the tests of analyses and figures. Each is computed once."""

import tempfile
import warnings
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import xarray as xr

import dvne

BETA = [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0]
BOTH = ["exact", "first-order"]
MARKUP = "<b>x</b>"
SCRIPT = "</script><script>alert(1)</script>"


def weighted_karate():
    graph = nx.Graph()
    graph.add_weighted_edges_from(nx.karate_club_graph().edges(data="weight"))
    return graph


@cache
def karate():
    return dvne.rank_edges(weighted_karate(), BETA, method=BOTH, engine="spectral")


@cache
def nodes():
    graph = weighted_karate()
    graph.add_edge(40, 41, weight=2)
    graph.add_node(42)
    return dvne.rank_nodes(graph, BETA[:5], method=BOTH, engine="spectral")


@cache
def sets():
    members = {"teacher": [0], "officers": [32, 33], "rim": [16, 26]}
    return dvne.rank_sets(weighted_karate(), BETA[:5], nodes=members, engine="spectral")


@cache
def additions():
    return dvne.rank_additions(weighted_karate(), BETA[:5], engine="spectral")


@cache
def uniform():
    return dvne.rank_edges(weighted_karate(), density="uniform", method=BOTH, engine="spectral")


@cache
def noisy():
    """At its last β only the one bridge stands clear of the noise."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dvne.DvneWarning)
        return dvne.rank_edges(weighted_karate(), [0.01, 0.1, 1, 300], method=BOTH, engine="polynomial")


@cache
def multiplex():
    layer = {"random": {"model": "gnm", "nodes": 6, "edges": 7}}
    sweep = {"beta": [0.1, 0.31622, 1], "method": BOTH, "chi": [0, 0.5], "replicates": 2}
    return dvne.run({"network": {"combine": "multiplex", "layers": {"a": layer, "b": layer}}, "sweep": sweep})


def cohort_job(folder):
    """Four synthetic subjects that lack different edges, each a road and a rail layer, over χ."""
    names = [MARKUP, SCRIPT, "$5_a$", *(f"n{k}" for k in range(9))]
    for subject in range(4):
        rng = np.random.default_rng(subject)
        roads = nx.compose(nx.cycle_graph(12), nx.gnm_random_graph(12, 12, seed=subject))
        roads.remove_edges_from([(0, 6), (1, 7), (2, 9)])
        for layer, edges in (("road", roads.edges), ("rail", [(0, 6), (1, 7), (2, 9)])):
            rows = [f"{names[p]},{names[q]},{rng.uniform(0.5, 2):.3f}" for p, q in edges]
            Path(folder, f"s{subject}_{layer}.csv").write_text("\n".join(["source,target,weight", *rows]))
    Path(folder, "subjects.csv").write_text("id,diet\ns0,lean\ns1,rich\ns2,lean\ns3,rich\n")
    return {
        "network": {"combine": "overlay", "layers": {n: f"{{subject}}_{n}.csv" for n in ("road", "rail")}},
        "subjects": {"path": "subjects.csv"},
        "sweep": {"beta": BETA[:6], "chi": [0, 0.5, 0.8], "method": BOTH, "engine": "spectral"},
    }


@cache
def cohort():
    with tempfile.TemporaryDirectory() as folder:
        return dvne.run(cohort_job(folder), data_dir=folder)


def unfinished(cube, subject):
    """The cube as a store reads while one subject is still to be computed."""
    cube = cube.copy(deep=True)
    for variable in cube.data_vars.values():
        variable.loc[{"subject": subject}] = np.nan
    cube.attrs["status"] = "incomplete"
    return cube


def of_ranks(rank, beta=None, **coordinates):
    """A noiseless cube of nodes with these (nodes, β) ranks, for answers that can be worked out by hand."""
    rank = np.array(rank, dtype=float).reshape(len(rank), -1)
    beta = np.arange(1.0, rank.shape[1] + 1) if beta is None else beta
    return xr.Dataset(
        {
            "delta_entropy": (("node", "beta"), 1 / rank),
            "rank": (("node", "beta"), rank),
            "noise_floor": ("beta", np.full(len(beta), 1e-20)),
            "weight": ("node", np.ones(len(rank))),
        },
        {"node": np.arange(len(rank)), "beta": beta} | {k: ("node", v) for k, v in coordinates.items()},
    )

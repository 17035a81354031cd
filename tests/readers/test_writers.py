"""Whatever another library writes is read right or refused. It is never misread."""

import random

import networkx as nx
import pandas as pd
import pytest

from dvne.errors import InputError
from dvne.readers.read import read_network
from tests.readers.writers import WRITERS

NAMES = [
    "Ash",
    "Elm",
    "Oak",
    "Yew",
    "Fir",
    "Box",
    "Bay",
    "Fig",
    "Lime",
    "Pine",
    "Teak",
    "Palm",
    "Zoë",
    "TP53",
]
SHAPES = [
    lambda count, seed: nx.gnm_random_graph(count, 2 * count, seed),
    lambda count, seed: nx.gnm_random_graph(count, count + 2, seed),
    lambda count, seed: nx.random_labeled_tree(count, seed=seed),
    lambda count, seed: nx.Graph(nx.bipartite.gnmk_random_graph(3, count - 3, count, seed).edges),
    lambda count, _: nx.cycle_graph(count),
    lambda count, _: nx.star_graph(count - 1),
]
LABELS = [
    lambda count, rng: range(count),
    lambda count, rng: range(1, count + 1),
    lambda count, rng: rng.sample(range(1000), count),
    lambda count, rng: rng.sample(NAMES, count),
]
WEIGHTS = [None, lambda rng: rng.randint(1, 9), lambda rng: rng.randint(1, 4000) / 8]
# These write no weights.
UNWEIGHTED = ("igraph write_edgelist",)
# Its header, `0,1` or `0,1,2`, is also an edge. Where nodes have those numbers, two networks give one file.
NUMBERED_HEADER = "pandas to_csv, unnamed edges, index=False, header=True"
ALSO_A_HEADER = "as an edge; if it is a header, give"
# A refusal is no misreading, but these must be read.
READ = (
    *(f"networkx write_{name}" for name in ("edgelist", "gml", "graphml", "gexf", "pajek")),
    *("networkx node_link_data", "scipy mmwrite", "scipy mmwrite, unsigned", "scipy savemat"),
    *(f"igraph write_{name}" for name in ("gml", "graphml", "graphmlz", "pajek")),
    *(
        f"pandas to_csv, {table}, index=True, header=True"
        for table in ("edges", "stacked", "stacked and reset")
    ),
    "pandas to_csv, stacked and reset, index=False, header=True",
)


def random_network(seed):
    """Seeds 0 to 71 give every shape with every kind of label and of weight."""
    rng = random.Random(seed)
    shape = SHAPES[seed // 12 % 6](rng.randint(5, 14), seed)
    labels = dict(zip(shape, LABELS[seed % 4](len(shape), rng), strict=True))
    graph, weight = nx.Graph(), WEIGHTS[seed % 3]
    graph.add_nodes_from(labels.values())
    for one, other in shape.edges:
        graph.add_edge(labels[one], labels[other], **({"weight": weight(rng)} if weight else {}))
    return graph


def is_right(network, graph, weighted):
    """Formats without names number the nodes in order. Those that list only edges lose isolated nodes."""
    labels = list(map(str, network.labels.tolist()))
    found = {
        frozenset((labels[one], labels[other])): weight
        for one, other, weight in zip(network.source, network.target, network.weight, strict=True)
    }
    for names in (graph, range(len(graph)), range(1, len(graph) + 1)):
        name = dict(zip(graph, map(str, names), strict=True))
        edges = graph.edges(data="weight", default=1)
        truth = {
            frozenset((name[one], name[other])): weight if weighted else 1 for one, other, weight in edges
        }
        if found == truth and set(labels) <= set(name.values()):
            return True
    return False


def check_twin(graph, path, network):
    """With no header, pandas writes the very same file for another network, and that one was read."""
    rows = [(one, other, *data.values()) for one, other, data in graph.edges(data=True)]
    rows.insert(0, (0, 1, 2)[: len(rows[0])])
    assert pd.DataFrame(rows, dtype=object).to_csv(index=False, header=False) == path.read_text()
    twin = graph.copy()
    twin.add_edge(0, 1, weight=2 if nx.is_weighted(graph) else 1)
    assert is_right(network, twin, weighted=True)


def check(name, seeds, folder):
    for seed in seeds:
        graph, path = random_network(seed), folder / f"{seed}.{'mat' if 'savemat' in name else 'txt'}"
        if name in ("igraph write_lgl", "igraph write_ncol") and "Zoë" in graph:
            graph = nx.relabel_nodes(graph, {"Zoë": "Zoe"})  # igraph refuses accents there.
        WRITERS[name](graph, path)
        options = {}
        while True:
            try:
                network = read_network(path, **options)
            except InputError as error:
                assert name not in READ
                # The advice that is not a question must lead to the right network.
                if "--symmetrize" in str(error) and not options:
                    options = {"symmetrize": True}
                    continue
            else:
                if name == NUMBERED_HEADER and ALSO_A_HEADER in "".join(network.notes):
                    check_twin(graph, path, network)
                    network = read_network(path, header=True)
                assert is_right(network, graph, name not in UNWEIGHTED), f"{seed}:\n{path.read_text()}"
            break


pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("name", WRITERS)
def test_no_file_is_misread(name, tmp_path):
    check(name, random.Random(name).sample(range(72), 6), tmp_path)


def test_a_numbered_header_is_never_an_edge_in_silence(tmp_path):
    check(NUMBERED_HEADER, range(144), tmp_path)


@pytest.mark.campaign
@pytest.mark.parametrize("name", WRITERS)
def test_no_file_of_any_shape_is_misread(name, tmp_path):
    check(name, range(144), tmp_path)

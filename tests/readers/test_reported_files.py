"""Made-up files in the shapes that public bug reports and data sets have. All describe one small network."""

from pathlib import Path

import pytest

FILES = Path(__file__).parent / "files"
TREES = ["Ash", "Elm", "Oak", "Yew", "Fir"]
EDGES = [(0, 1, 2), (1, 2, 3), (2, 3, 1), (0, 2, 4), (3, 4, 5), (4, 1, 6)]
NUMBERS = [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("name", "options", "labels", "weighted"),
    [
        ("header_zero.csv", {}, TREES, True),
        ("header_zero.csv", {"weight": "0"}, TREES, True),
        ("header_zero.csv", {"weight": 0}, TREES, True),
        ("stack.csv", {}, TREES, True),
        ("link_id.csv", {}, NUMBERS, True),
        ("xy_first.csv", {"weight": "LENGTH"}, NUMBERS, True),
        ("interactions.sif", {}, TREES, False),
        ("interactions.sif", {"weight": "none"}, TREES, False),
        ("five_columns.edges", {"layer": 1}, NUMBERS, True),
        (
            "five_columns.edges",
            {"format": "multiplex", "layer": 1, "weight": 5, "duplicates": "sum"},
            NUMBERS,
            True,
        ),
        ("relations.net", {"layer": 1}, TREES, True),
        ("relations.net", {"layer": "roots"}, TREES, True),
        ("ucinet.dl", {}, [*NUMBERS, 6, 7], True),
        ("town_net.tntp", {"weight": "capacity"}, NUMBERS, True),
        ("string.tsv", {"weight": "combined_score"}, TREES, True),
        ("commented_edges.csv", {"node_table": FILES / "commented_nodes.csv"}, TREES, True),
        ("yed.graphml", {}, TREES, False),
        ("dated.net", {}, TREES, True),
        ("dsi.connectogram.txt", {}, TREES, True),
        ("uncovered_parcel.tsv", {"missing": "drop"}, [*TREES, "Uncovered"], True),
        ("matrix.csv", {"node_table": FILES / "labels_in_a_row.csv"}, TREES, True),
    ],
)
@pytest.mark.parametrize("renamed", [False, True])
def test_it_is_read(name, options, labels, weighted, renamed, read, edges):
    source = (FILES / name).read_bytes() if renamed else FILES / name
    assert set(read(source, **options).labels.tolist()) == set(labels)
    assert {frozenset(ends): weight for *ends, weight in edges(source, **options)} == {
        frozenset((labels[one], labels[other])): weight if weighted else 1 for one, other, weight in EDGES
    }


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("cytoscape_table.csv", "Name the two node columns with --columns"),
        ("igraph.lgl", "LGL format"),
        ("networkx.multiline_adjlist", "multiline adjacency list"),
        ("yed.tgf", "TGF"),
        ("five_columns.edges", "muxViz"),
    ],
)
@pytest.mark.parametrize(
    "options", [{}, {"weight": "none"}, {"header": False}, {"duplicates": "sum"}], ids=str
)
def test_it_is_refused_whatever_is_tried(name, words, options, refusal):
    if name == "cytoscape_table.csv" and "header" in options:
        words = "--columns"
    assert words in refusal(FILES / name, **options)
    assert words in refusal((FILES / name).read_bytes(), **options)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (
            "uncovered_parcel.tsv",
            "(the first of 5). Give a finite weight, or let it mean no edge with --missing drop",
        ),
        ("town_net.tntp", "the weights may be in 'capacity', 'length'"),
        ("string.tsv", "the weights may be in 'coexpression', 'textmining', 'combined_score'"),
        ("xy_first.csv", "the weights may be in"),
    ],
)
def test_the_refusal_names_the_option(name, words, refusal):
    assert words in refusal(FILES / name)


def test_choices_are_noted(read):
    assert "took the nodes from 'a_node' and 'b_node'" in read(FILES / "link_id.csv").notes[0]
    assert "took the weights from '0'" in read(FILES / "header_zero.csv").notes[0]
    assert "took all 2 layers as one network" in read(FILES / "relations.net").notes[0]


def test_a_commented_header_names_the_attributes(read):
    network = read(FILES / "commented_edges.csv", node_table=FILES / "commented_nodes.csv")
    assert sorted(network.node_attributes) == ["age", "grade", "id"]

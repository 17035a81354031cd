"""Graph formats, written by hand here or by another library."""

import io

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'


def written(write, *arguments, **options):
    buffer = io.BytesIO()
    write(*(buffer if argument is ... else argument for argument in arguments), **options)
    return buffer.getvalue()


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_gexf, nx.write_pajek])
def test_what_networkx_writes(write, read):
    graph = nx.les_miserables_graph()
    graph.add_node("Zoë & <nobody>")
    network = read(written(write, graph, ...))
    assert network.labels.tolist() == list(graph)
    assert np.array_equal(network.adjacency.toarray(), nx.to_numpy_array(graph))


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_gexf, nx.write_pajek])
def test_directed_files_need_symmetrize(write, refusal, edges):
    data = written(write, nx.DiGraph([(1, 2), (2, 1), (2, 3)]), ...)
    assert "(2, 3) has the weight 1 and its reverse is absent" in refusal(data)
    assert edges(data, symmetrize=True) == [(1, 2, 1), (2, 3, 1)]


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_gexf])
def test_node_attributes_and_coordinates(write, read):
    graph = nx.Graph([("a", "b")])
    graph.add_nodes_from([("a", {"party": "D", "lat": 1.5, "lon": 2.5}), ("b", {"lat": 3.5, "lon": 4.5})])
    attributes = read(written(write, graph, ...)).node_attributes
    assert {name: column.tolist() for name, column in attributes.items()} == {
        "party": ["D", ""],
        "x": [2.5, 4.5],
        "y": [1.5, 3.5],
    }


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("storage", [np.asarray, sp.coo_array])
def test_matrix_market(storage, symmetry, read):
    matrix = np.array([[0, 2, 0.5, 0], [2, 0, 7, 0], [0.5, 7, 0, 0], [0, 0, 0, 0]])
    network = read(written(scipy.io.mmwrite, ..., storage(matrix), symmetry=symmetry))
    assert network.labels.tolist() == [1, 2, 3, 4]
    assert np.array_equal(network.adjacency.toarray(), matrix)


@pytest.mark.parametrize(
    ("text", "nodes", "expected"),
    [
        ("c roads\np tw 4 2\n3 1\nc more\n1 2\n", 4, [(3, 1, 1), (1, 2, 1)]),
        ("p edge 3 1\nn 1 9\ne 1 2\n", 3, [(1, 2, 1)]),
        ("p sp 3 2\na 2 1 7\na 1 2 7\n", 3, [(2, 1, 7)]),
        ("*Vertices 5\n*Edgeslist\n1 2 3 4\n5\n", 5, [(1, 2, 1), (1, 3, 1), (1, 4, 1)]),
        ("*Network a b\n*vertices 3\n*arcs\n*edges\n1 2 c Blue\n2 3 4 c Red\n", 3, [(1, 2, 1), (2, 3, 4)]),
        ('*vertices 3\n1 "Li"\n2 "Li"\n*edges\n1 2\n2 3\n', 3, [("Li (1)", "Li (2)", 1), ("Li (2)", "3", 1)]),
        ("*vertices 2\n*matrix\n0 3\n3 0\n*partition p\n*vertices 2\n1\n2\n", 2, [(1, 2, 3)]),
        ("*vertices 3 1\n*matrix\n4 5\n", 3, [(1, 2, 4), (1, 3, 5)]),
        (
            'graph [ node [ id 7 label "x" ] node [ id 8 label "x" ] # remark\n'
            "edge [ source 8 target 7 value 2 ] edge [ source 7 target 8 value 2 ] ]",
            2,
            [("x (8)", "x (7)", 2)],
        ),
        (
            GRAPHML.format(
                '<key id="w" for="edge" attr.name="weight" attr.type="double"><default>4</default></key>'
                '<key id="v" for="node" attr.name="name"/><graph edgedefault="directed">'
                '<edge source="n1" target="n0" directed="false"/>'
                '<node id="n0"><data key="v">Ann</data></node><node id="n1"><data key="v">007</data></node>'
                "</graph>"
            ),
            2,
            [("007", "Ann", 4)],
        ),
        (
            '<?xml version="1.0" encoding="ISO-8859-2"?><gexf><graph><nodes><node id="0" label="Łódź"/>'
            '<node id="1" label="b"/></nodes><edges><edge source="0" target="1" weight="2"/></edges>'
            "</graph></gexf>".encode("iso-8859-2"),
            2,
            [("Łódź", "b", 2)],
        ),
    ],
    ids=range(11),
)
def test_dialects(text, nodes, expected, read, edges):
    assert edges(text) == expected
    assert read(text).node_count == nodes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n",
            "declares 2 entry lines and has 1",
        ),
        (
            "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 0\n",
            "line 3: expected a node number",
        ),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1 5\n", "line 3 has 3 values"),
        ("%%MatrixMarket matrix coordinate real general\n3 4 1\n2 1 1\n", "line 2: the matrix is 3 × 4"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 1\n2 1 1\n", "--symmetrize"),
        ("%%MatrixMarket matrix coordinate complex hermitian\n3 3 1\n2 1 1 1\n", "line 1"),
        ("p tw 3 2\n1 2\n", "declares 2 edges and has 1"),
        ("p sp 3 1\na 1 2 5\n", "--symmetrize"),
        ("*vertices 2\n*edges\n1 3\n", "line 3: expected a node number from 1 to 2"),
        ("*vertices 2\n*edges\n1 2\n*vertices 2\n", "line 4"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 3: no node has the id '2'"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: this node repeats"),
        ("graph [\nnode [ id 1 ]", "ends inside 'graph'"),
        ("\n" + GRAPHML.format("<graph>\n<node id='a'>\n</graph>"), "line 4: the XML is malformed"),
        (GRAPHML.format("<graph/><graph/>"), "a second graph"),
        (GRAPHML.format("<graph><hyperedge/></graph>"), "hyperedges"),
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]>' + GRAPHML.format('<graph><node id="&a;"/></graph>'), "entities"),
    ],
    ids=range(17),
)
def test_errors(text, words, refusal):
    assert words in refusal(text)

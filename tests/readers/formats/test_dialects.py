"""SIF, DL, TNTP, node-link JSON and muxViz; relations, times and drawings; formats that are refused."""

import json

import networkx as nx
import numpy as np
import pytest

from dvne.errors import InputError
from dvne.readers.read import read_layers

PATH = [("a", "b", 2), ("b", "c", 3)]
NUMBERED = [(1, 2, 2), (2, 3, 3)]
TNTP = "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n"
YED = """<graphml xmlns:y="y"><key for="node" id="d" yfiles.type="nodegraphics"/>
<graph edgedefault="undirected">
<node id="n0" yfiles.foldertype="group"><data key="d"><y:NodeLabel>Group 1</y:NodeLabel></data><graph>
<node id="n0::n0">
<data key="d"><y:NodeLabel>a<y:LabelModel><y:Smart/></y:LabelModel></y:NodeLabel></data></node>
<node id="n0::n1"><data key="d"><y:NodeLabel hasText="false"/><y:NodeLabel>b</y:NodeLabel></data></node>
</graph></node><edge source="n0::n0" target="n0::n1"/></graph></graphml>"""
GEXF = """<gexf><graph mode="dynamic">
<attributes class="edge"><attribute id="w" title="weight" type="float"/>
</attributes><nodes><node id="a"/><node id="b"/></nodes>
<edges><edge source="a" target="b" {}>{}</edge></edges>
</graph></gexf>"""


@pytest.mark.parametrize(
    ("text", "nodes", "expected"),
    [
        ("lone\na pp b c\nc pd d\n", 5, [("a", "b", 1), ("a", "c", 1), ("c", "d", 1)]),
        ("a b\tpp\tc d\n", 2, [("a b", "c d", 1)]),
        ("1 pp 2\n2 pp 3\n", 3, [(1, 2, 1), (2, 3, 1)]),
        ("a binds b\nb binds c d\nz\n", 5, [("a", "b", 1), ("b", "c", 1), ("b", "d", 1)]),
        ("dl n=3\ndata:\n0 2 0\n2 0 3\n0 3 0\n", 3, NUMBERED),
        ("DL N = 3, FORMAT = UPPERHALF DIAGONAL = ABSENT\nLABELS:\na,b\nc\nDATA: 2 0 3\n", 3, PATH),
        ("dl n=3 format=lh\ndata:\n0\n2 0\n0 3 0\n", 3, [(2, 1, 2), (3, 2, 3)]),
        ("dl n=3 labels embedded\ndata:\nc b a\na 0 2 0\nb 3 0 2\nc 0 3 0\n", 3, PATH),
        (
            'DL\nN=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\n"a"\n"b"\n"c"\n'
            'COLUMN LABELS:\n"a"\n"b"\n"c"\nDATA:\n0 2 0 2 0 3\n0 3 0\n',
            3,
            PATH,
        ),
        ("dl n=4 format=edgelist1\nlabels embedded:\ndata:\na b 2\nb,c,3\n", 4, PATH),
        ("dl n=4 format=nodelist1\ndata:\n1 2 3\n4\n", 4, [(1, 2, 1), (1, 3, 1)]),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0, "value": 2}]}',
            2,
            [("b", "a", 2)],
        ),
        ('{"nodes": [{"id": 1}, {"id": 0}], "edges": [{"source": 1, "target": 0}]}', 2, [(1, 0, 1)]),
        (json.dumps(nx.node_link_data(nx.grid_2d_graph(1, 2), edges="edges")), 2, [("(0, 0)", "(0, 1)", 1)]),
        ("(0, 0) (0, 1) {'weight': 2}\n", 2, [("(0, 0)", "(0, 1)", 2)]),
        ("*Vertices 3\n*Links 2\n1 2 2\n2 3 3\n", 3, NUMBERED),
        ("*Date 2020\n*Vertices 3\n*Edges\n1 2 2\n2 3 3\n", 3, NUMBERED),
        ("p edge 3 2\nd 2 L2\nv 0.5 0.5\nx SEED 7\ne 1 2 2\ne 2 3 3\n", 3, NUMBERED),
        ("p edge 3 2\ne 1 2 2\ne 2 3 3\ne 2 1 2\ne 3 2 3\n", 3, NUMBERED),
        ("%%MatrixMarket matrix coordinate unsigned-integer symmetric\n3 3 2\n1 2 2\n2 3 3\n", 3, NUMBERED),
        ("#node1\tnode2\tcount\tweight\na\tb\t7\t2\nb\tc\t7\t3\n", 3, PATH),
        ("# u v length\na b 2\nb c 3\n", 3, PATH),
        ("# roads\n1 2\n2 3\n#\n3 1\n", 3, [(1, 2, 1), (2, 3, 1), (3, 1, 1)]),
        (YED, 2, [("a", "b", 1)]),
        (YED.replace(">b<", ">a<"), 2, [("a (n0::n0)", "a (n0::n1)", 1)]),
        (
            'graph [ node [ id 0 label "Box" isGroup 1 ] node [ id 1 gid 0 LabelGraphics [ text "a" ] ]\n'
            'node [ id 2 label "b" gid 0 ] edge [ source 1 target 2 ] ]',
            2,
            [("a", "b", 1)],
        ),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_it_is_read(text, nodes, expected, read, edges):
    assert edges(text) == expected
    assert read(text).node_count == nodes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("p edge 5 4\ne 1 2\ne 2 3\n", "declares 4 edges and has 2"),
        ("p edge 5 2\ne 1 2\ne 2 3\ne 3 4\ne 4 5\n", "declares 2 edges and has 4"),
        ("dl n=3\ndata:\n0 2 0\n2 0 3\n", "has 6 values after `data:`, where its header calls for 9"),
        ("dl nr=2 nc=3\ndata:\n0 2 0\n2 0 3\n", "two kinds of node"),
        ("dl n=2 format=el1 labels embedded\ndata:\na b\nb c\n", "line 4: 'c' is one more"),
        ("dl n=2\ndata:\n0 1\n0 0\n", "--symmetrize"),
        (TNTP + "1 2 5 ;\n", "declares 2 links and has 1"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 9\nOrigin 1\n", "_net.tntp"),
        (
            '{"directed": true, "nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2}]}',
            "--symmetrize",
        ),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', "entry 1: no node has the id '2'"),
        ('{"elements": {}}', "networkx.cytoscape_graph"),
        ("strict graph G {\na -- b\nb -- c\n}\n", "DOT"),
        ("nodedef>name VARCHAR,label VARCHAR\na,b\n", "GDF"),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("1 2 3\n2 1 3\n3 1 2 4\n4 3\n", "adjacency list"),
        ("a 2\nb 5\nc 7\nb 1\nc 1\nc 0\n", "multiline adjacency list"),
        ("# 1\n2 5\n3 7\n# 2\n3 1\n", "LGL"),
        ("| from | to |\n|---|---|\n| a | b |\n", "Markdown"),
        (
            GEXF.format(
                "", '<attvalue for="w" value="1" endopen="2"/><attvalue for="w" value="5" startopen="2"/>'
            ),
            "changes with time",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_it_is_refused(text, words, refusal):
    assert words in refusal(text)


def test_a_shape_that_only_seems_foreign_can_be_overruled(refusal, edges):
    text = "# ratings\nann 1\nbob 2\n"
    assert "--format edges" in refusal(text)
    assert edges(text, format="edges") == [("ann", "1", 1), ("bob", "2", 1)]


def test_tntp_without_a_header_has_the_standard_names(read):
    network = read(TNTP + "1 2 900 5 ;\n2 1 900 5;\n", weight="length")
    assert (network.node_count, network.weight.tolist()) == (4, [5])


@pytest.mark.parametrize(
    "text",
    [
        '*Vertices 2\n1 "a" [1-5]\n2 "b" [1-*]\n*Edges\n1 2 3 [1-2,4]\n',
        GEXF.format('weight="3" start="1" end="2"', ""),
        GEXF.format('weight="3"', '<spells><spell startopen="1"/></spells>'),
        GEXF.format("", '<attvalue for="w" value="3" startopen="2"/>'),
    ],
    ids=range(4),
)
def test_flattened_times_are_noted(text, read, edges):
    assert edges(text) == [("a", "b", 3)]
    assert "took all times as one network" in read(text).notes[0]


@pytest.mark.parametrize(
    "text",
    [
        '*Vertices 3\n*Edges :1 "bus"\n1 2 2\n*Edges:2 "rail"\n1 2 5\n2 3 1\n',
        '*Vertices 3\n*Edges :1 "bus"\n*Edges :2 "rail"\n*Edges\n1: 1 2 2\n2: 1 2 5\n2: 2 3 1\n',
        "dl n=3 nm=2\nmatrix labels:\nbus rail\ndata:\n0 2 0 2 0 0 0 0 0\n0 5 0 5 0 1 0 1 0\n",
        "dl n=3 nm=2 format=edgelist1\nmatrix labels:\nbus rail\ndata:\n1 2 2\n!\n1 2 5\n2 3\n",
        "1 bus 2 bus 2\n1 rail 2 rail 5\n2 rail 3 rail 1\n",
        "bus 1 bus 2 2\nrail 1 rail 2 5\nrail 2 rail 3 1\n",
        "node.from layer.from node.to layer.to weight\n1 bus 2 bus 2\n1 rail 2 rail 5\n2 rail 3 rail 1\n",
        "\n".join(
            nx.generate_graphml(
                nx.MultiGraph(
                    [
                        (1, 2, {"layer": "bus", "weight": 2}),
                        (1, 2, {"layer": "rail", "weight": 5}),
                        (2, 3, {"layer": "rail", "weight": 1}),
                    ]
                )
            )
        ),
    ],
    ids=range(8),
)
def test_layers_in_any_format(text, save, edges, refusal):
    assert edges(text, layer="rail") == [(1, 2, 5), (2, 3, 1)]
    layers = read_layers(save(text))
    assert {name: layer.weight.tolist() for name, layer in layers.items()} == {"bus": [2], "rail": [5, 1]}
    assert "--layer" in refusal(text)


def muxviz(couplings):
    within = [f"{a} {layer} {b} {layer} 2\n" for layer in (1, 2, 3) for a, b in [(1, 2), (2, 3), (3, 4)]]
    return "".join(
        within + [f"{node} {one} {node} {other} 0.5\n" for node in range(1, 5) for one, other in couplings]
    )


@pytest.mark.parametrize(
    ("couplings", "words"),
    [([(1, 2), (2, 3), (3, 1)], "omega = 0.5."), ([(1, 2), (3, 2)], 'omega = 0.5 and interlayer = "chain"')],
)
def test_couplings_that_a_job_rebuilds(couplings, words, save):
    layers = read_layers(save(muxviz(couplings)))
    assert [layer.edge_count for layer in layers.values()] == [3, 3, 3]
    assert words in layers["1"].notes[0]


def test_other_edges_between_layers_are_refused(save, read, refusal):
    with pytest.raises(InputError, match="line 10: the rows between layers"):
        read_layers(save(muxviz([(1, 3)])))
    assert read(muxviz([(1, 3)]), layer=2).edge_count == 3
    assert "line 10 joins two different nodes" in refusal(muxviz([]) + "1 1 2 2 1\n", layer=1)
    assert np.array_equal(read(muxviz([]), layer=1, columns="1,2,3,4").weight, [2, 2, 2])

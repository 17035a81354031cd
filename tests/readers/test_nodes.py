"""Node tables, layers and other side tables."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dvne
from dvne.errors import InputError
from dvne.readers.read import read_layers
from dvne.readers.tables.side_tables import read_table

PATH = "1 2\n2 3\n2 1\n"
MULTIPLEX = "2 a b 1\n1 b c 2\n1 a b 3\n1 b a 3\n2 d e 1\n"


@pytest.mark.parametrize(
    ("network", "table", "labels", "attributes"),
    [
        (
            PATH,
            "Id,Label,party\n3,Cy,R\n1,Ann,D\n2,Bob,D\n",
            ["Ann", "Bob", "Cy"],
            {"party": ["D", "D", "R"]},
        ),
        (PATH, "size;id\n1,5;2\n2;3\n;1\n7;9\n", [1, 2, 3, 9], {"size": [np.nan, 1.5, 2, 7]}),
        (PATH, "id,code\n1.0,007\n2.0,8\n3.0,9\n", [1, 2, 3], {"code": ["007", "8", "9"]}),
        (
            PATH,
            "51.5,-0.1\n52.5,-0.2\n53.5,-0.3\n",
            [1, 2, 3],
            {"x": [-0.1, -0.2, -0.3], "y": [51.5, 52.5, 53.5]},
        ),
        (PATH, "1 500 7.5\n3 600 8\n2 700 9\n", [1, 2, 3], {"x": [500, 700, 600], "y": [7.5, 9, 8]}),
        (PATH, "lon,lat\n.1,5\n.2,6\n.3,7\n", [1, 2, 3], {"x": [0.1, 0.2, 0.3], "y": [5, 6, 7]}),
        (PATH, "Left insula\nRight insula\nLeft pole\n", ["Left insula", "Right insula", "Left pole"], {}),
        (PATH, "name\nAnn Lee\nBob\nBob\n", ["Ann Lee", "Bob (2)", "Bob (3)"], {"id": [1, 2, 3]}),
        (np.ones((3, 3)), "index,name\n2,b\n1,a\n3,c\n", ["a", "b", "c"], {"id": [0, 1, 2]}),
        ("a b\nb c\n", "age,who\n30,c\n10,a\n20,b\n", ["a", "b", "c"], {"age": [10, 20, 30]}),
        ("a b\nb c\n", "name,age\nc,30\na,10\nb,20\n", ["a", "b", "c"], {"age": [10, 20, 30]}),
    ],
    ids=range(11),
)
def test_node_tables(network, table, labels, attributes, read, save):
    result = read(network, node_table=save(table, "nodes.csv"))
    assert result.labels.tolist() == labels
    for name, values in attributes.items():
        np.testing.assert_array_equal(result.node_attributes[name], values)
    assert result.source.tolist() == read(network).source.tolist()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("id,name\n1,Ann\n2,Bob\n", "no row for the node '3'"),
        ("id,name\n1,Ann\n2,Bob\n3,Cy\n2,Dee\n", "line 5 repeats the node '2'"),
        ("Areas\nInsula\nPole\nCuneus\n", "4 rows and no column of ids"),
        ("51.5,-0.1\n52.5,-0.2\n", "2 rows and no column of ids"),
        ("id,name\n", "no row for the node '1'"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(table, words, refusal, save):
    assert words in refusal(PATH, node_table=save(table, "nodes.csv"))


def test_layers_share_their_nodes(save):
    layers = read_layers(
        save(MULTIPLEX), layer_table=save("layerID layerLabel\n1 Night bus\n2 Rail\n", "l.txt")
    )
    assert list(layers) == ["Night bus", "Rail"]
    assert [layer.labels.tolist() for layer in layers.values()] == [list("abcde")] * 2
    assert [layer.weight.tolist() for layer in layers.values()] == [[2, 3], [1, 1]]
    assert "layer Night bus: merged the two directions of 1 edge" in layers["Night bus"].notes[0]


def test_the_largest_component_is_that_of_all_layers_together(save):
    layers = read_layers(save(MULTIPLEX), largest_component=True)
    assert [(layer.node_count, layer.edge_count) for layer in layers.values()] == [(3, 2), (3, 1)]


@pytest.mark.parametrize(
    "text", ["from,to,layer\na,b,bus\nb,c,rail\n", "bus a b\nrail b c\n", "mode,x,y\nbus,a,b\nrail,b,c\n"]
)
def test_one_layer(text, edges, refusal):
    header = {"header": True} if text.startswith("mode") else {}
    assert edges(text, layer="rail", **header) == [("b", "c", 1)]
    assert "'bus', 'rail'. Take one with --layer" in refusal(text, format="multiplex", **header)


def test_a_numbered_multiplex_finds_its_header_and_refuses_a_fifth_column(save):
    assert list(read_layers(save("layer node node weight\n1 1 2 1\n2 1 2 1\n"))) == ["1", "2"]
    with pytest.raises(InputError, match="--columns"):
        read_layers(save("1 1 2 7 0.5\n2 1 3 8 0.5\n"))


def test_a_side_table_holds_strings_by_line(save):
    path = save("Cohort 2\n\nSubject;Age\r\n007;NA\r\n8;\r\n".encode("utf-16"))
    assert read_table(path).to_dict() == {"Subject": {4: "007", 5: "8"}, "Age": {4: "NA", 5: ""}}
    assert read_table(path, header=None, known=["subject"]).shape == (2, 2)
    assert list(read_table(path, header=None, known=["node"])) == ["1", "2"]
    assert read_table(save("Ann Lee\nBob\n"), header=False)["1"].tolist() == ["Ann Lee", "Bob"]


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"name": ["Ann", "Bob", "Cy"]}),
        pd.DataFrame(
            {"id": [3, 1, 2], "name": ["Cy", "Ann", "Bob"], "tags": [[1], [], [2]]}, index=[2, 0, 1]
        ),
        pd.DataFrame({"name": ["Cy", "Ann", "Bob"]}, index=[3, 1, 2]),
        pd.DataFrame({"name": ["Cy", "Ann", "Bob"]}, index=pd.Index([3, 1, 2], name="region")),
        pd.Series(["Ann", "Bob", "Cy"]),
        "Ann Bob Cy\n",
        "#id,name,team\n1,Ann,red\n2,Bob,red\n3,Cy,blue\n",
        "# id name\n1 Ann\n2 Bob\n3 Cy\n",
        "# my nodes\n1 Ann\n2 Bob\n3 Cy\n",
    ],
    ids=range(9),
)
def test_other_ways_to_give_names(table, read, save):
    table = save(table, "nodes.csv") if isinstance(table, str) else table
    assert read(PATH, node_table=table).labels.tolist() == ["Ann", "Bob", "Cy"]


def test_what_a_table_leaves_open_is_noted(read, save):
    classes = read(nx.path_graph(9), node_table=pd.DataFrame({"label": list("aaabbbccc")}))
    assert classes.labels.tolist() == list(range(9))
    assert "did not name the nodes by 'label'" in classes.notes[0]
    assert "as coordinates" in read(PATH, node_table=save("1,11,5\n2,12,6\n3,13,5\n", "nodes.csv")).notes[-1]


def test_an_atlas_whose_names_repeat(data_dir, read):
    network = read(np.ones((264, 264)), node_table=data_dir / "ucla_autism" / "regions.csv")
    assert network.labels[1:3].tolist() == ["Right Frontal Pole (1)", "Right Frontal Pole (2)"]
    assert "added the id to" in network.notes[-1]


def test_items_are_listed_by_name_or_by_the_id_it_replaced():
    graph, table = nx.path_graph(5), pd.DataFrame({"name": ["Pole"] * 4 + ["Insula"]})
    plain = dvne.rank_edges(graph, 1, edges=[(0, 1), (3, 4)])
    named = dvne.rank_edges(graph, 1, edges=[(0, "Pole (1)"), (3, 4)], node_table=table)
    assert named["target"].values.tolist() == ["Pole (1)", "Insula"]
    assert np.array_equal(named["delta_entropy"], plain["delta_entropy"])
    assert dvne.rank_nodes(graph, 1, nodes=[4], node_table=table)["node"].item() == "Insula"
    with pytest.raises(InputError, match="one node"):
        dvne.rank_additions(graph, 1, pairs=[(4, "Insula")], node_table=table)

import numpy as np
import pytest

import dvne
from dvne.readers.read import read_layers, read_network


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "components"),
    [
        ("senate/congress_network.csv", 100, 2656, 1),
        ("london/road_edge_list.csv", 2217, 2855, 1),
        ("london/reduced_metro_edge_list.csv", 11, 15, 1),
        ("networks/out.opsahl-powergrid", 4941, 6594, 1),
        ("networks/power.gml", 4941, 6594, 1),
        ("networks/USpowerGrid.net", 4941, 6594, 1),
        ("networks/USAir97.net", 332, 2126, 1),
        ("networks/asoiaf-all-edges.csv", 796, 2823, 1),
        ("networks/CA-CondMat_tab-sep.edgelist", 23133, 93439, 567),
        ("networks/usroads.mtx", 129164, 165435, 56),
        ("networks/NY.gr.xz", 264346, 365050, 1),
    ],
)
def test_published_counts(name, nodes, edges, components, data_dir):
    network = read_network(data_dir / name)
    assert (network.node_count, network.edge_count, network.component_count) == (nodes, edges, components)


def test_cohorts(data_dir):
    mice = [read_network(path) for path in (data_dir / "mice" / "edgelists").iterdir()]
    counts = sorted(mouse.edge_count for mouse in mice)
    assert (len(mice), counts[0], counts[-1]) == (32, 26802, 40095)
    assert {mouse.node_count for mouse in mice} == {332}
    bands = sorted(data_dir.glob("human_bands/*/*.csv"))
    assert len(bands) == 14
    for path in bands:
        assert np.array_equal(
            read_network(path).adjacency.toarray(), np.loadtxt(path, delimiter=",") - np.eye(94)
        )


def test_london_coordinates(data_dir):
    table = data_dir / "london" / "road_coordinates.csv"
    network = read_network(data_dir / "london" / "road_edge_list.csv", node_table=table)
    found = np.column_stack([network.node_attributes["y"], network.node_attributes["x"]])
    assert np.array_equal(found, np.loadtxt(table, delimiter=",")[network.labels - 1])


def test_london_multiplex(data_dir):
    stem = f"{data_dir}/london_multiplex/london_transport"
    layers = read_layers(
        f"{stem}_multiplex.edges", node_table=f"{stem}_nodes.txt", layer_table=f"{stem}_layers.txt"
    )
    assert [(layer.node_count, layer.edge_count) for layer in layers.values()] == [
        (369, 312),
        (369, 83),
        (369, 46),
    ]
    assert layers["DLR"].labels[1] == "westham"
    assert layers["DLR"].node_attributes["y"][1] == 51.52852551818


def test_the_three_power_grid_files_give_the_same_values(data_dir):
    names = ("out.opsahl-powergrid", "power.gml", "USpowerGrid.net")
    cubes = [dvne.rank_edges(data_dir / "networks" / name, beta=1) for name in names]
    first, *others = (np.sort(cube["delta_entropy"].values.ravel()) for cube in cubes)
    for values in others:
        np.testing.assert_allclose(values, first, rtol=1e-7, atol=cubes[0]["noise_floor"].item())

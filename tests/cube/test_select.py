import networkx as nx
import numpy as np
import pytest
import xarray as xr

import dvne
from dvne.cube.labels import check_labels
from dvne.cube.select.choices import select, select_at
from tests import sample_cubes as cubes


@pytest.fixture(scope="module")
def cube():
    return cubes.multiplex()


def pairs(cube):
    return {frozenset(ends) for ends in zip(cube.source.values, cube.target.values, strict=True)}


def test_a_method_is_selected(cube):
    assert select(cube, method="exact", beta=0.316, omega=1).identical(cube.isel(method=0, beta=1))
    assert select(cube["rank"], method="first-order").identical(cube["rank"].isel(method=1))


@pytest.mark.parametrize(
    ("choice", "typed", "places"),
    [
        (0.316, ["beta=0.316"], 1),
        (np.float32(0.1), ["beta=.1"], 0),
        (xr.DataArray(1.0), [" beta = 1"], 2),
        ([1, 0.1], ["beta=1, 0.1"], [0, 2]),
        ((1, 0.1), ["beta=1", "beta=0.1"], [0, 2]),
        (xr.DataArray([1, 0.1]), ["beta=1,0.1"], [0, 2]),
        ([1], ["beta=1:1"], [2]),
        (slice(0.1, 0.316), ["beta=0.1:0.316"], [0, 1]),
        (slice(0.2, None), ["beta=0.2:"], [1, 2]),
    ],
)
def test_python_and_the_command_line_agree(cube, choice, typed, places):
    assert select(cube, beta=choice).identical(cube.isel(beta=places))
    assert select_at(cube, typed).identical(cube.isel(beta=places))


def test_a_node_is_found_at_either_end():
    graph, cube = cubes.weighted_karate(), cubes.karate()
    assert pairs(select(cube, node=8)) == set(map(frozenset, graph.edges(8)))
    assert select(cube, node=8.0).identical(select(cube, node=8))
    assert pairs(select_at(cube, ["node=8,33"])) == set(map(frozenset, graph.edges([8, 33])))
    assert select(cube, source=8, target=0).identical(select(cube, source=0, target=8))
    assert pairs(select(cube, source=[8, 1], target=[0, 2])) == set(
        map(frozenset, [(8, 0), (8, 2), (1, 0), (1, 2)])
    )


def test_one_end_alone_says_what_it_misses():
    with pytest.warns(dvne.DvneWarning, match=r"3 of the 5 edges at 8.*node=8"):
        assert select(cubes.karate(), source=8).sizes["edge"] == 3
    with pytest.raises(dvne.InputError, match=r"0 of the 16 edges at 0.*node=0"):
        select(cubes.karate(), target=0)


def test_a_layer_of_a_multiplex(cube):
    assert select(cube, layer="a").identical(select(cube, group="a"))
    assert select(cube, layer=["a", "b"]).identical(cube)
    assert select(cube, group="interlayer", source=3).sizes["edge"] == 1


def test_awkward_labels():
    grid = dvne.rank_edges(nx.grid_2d_graph(2, 3), 1)
    assert select(grid, node=(0, 1)).sizes["edge"] == 3
    assert select(grid, node=[(0, 0), (1, 2)]).sizes["edge"] == 4
    assert select_at(grid, ["node=(0, 1)"]).sizes["edge"] == 3
    named = dvne.rank_nodes(nx.path_graph(["Pole (1)", "Pole (2)", "Pole left", "1:2"]), 1)
    assert select(named, node="Pole").node.values.tolist() == ["Pole (1)", "Pole (2)"]
    assert select_at(named, ["node=1:2"]).node.values.tolist() == ["1:2"]


def test_subjects_by_their_attributes():
    cube = cubes.cohort().rename(diet="subject_group").assign_coords(age=("subject", [9, np.nan, 12.5, 30]))
    assert select(cube, subject_group="rich").subject.values.tolist() == ["s1", "s3"]
    assert select(cube, subject_group="rich", age=slice(8, 40)).subject.values.tolist() == ["s3"]
    with pytest.raises(dvne.InputError, match="Did you mean subject_group=rich"):
        select_at(cube, ["group=rich"])
    with pytest.raises(dvne.InputError, match="Nothing in the cube has subject=s0 and subject_group=rich"):
        select(cube, subject="s0", subject_group="rich")


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("beta", "NAME=VALUE"),
        ("beta=1,chi=0", "once for each name"),
        ("bta=1", "Did you mean `beta`"),
        ("beta=0.3", "nearest is 0.316"),
        ("beta=x", "It has 0.1, 0.316, 1"),
        ("beta=2:3", "no beta in the range 2.0:3.0"),
        ("omega=2", "nearest is 1"),
        ("chi=0.001", "nearest is 0"),
        ("replicate=2", "Choose from 0, 1"),
        ("method=first", "first-order"),
        ("node=9", "no node=9"),
    ],
)
def test_a_wrong_selection_says_what_there_is(cube, choice, message):
    with pytest.raises(dvne.InputError, match=message):
        select_at(cube, [choice])


def test_cubes_joined_by_edge_number_are_refused():
    one, other = (dvne.rank_edges(nx.path_graph(order), 1) for order in ([0, 1, 2, 3], [0, 1, 3, 2, 4]))
    options = {"dim": "subject", "coords": "all", "data_vars": "all", "join": "outer"}
    check_labels(xr.concat([one, one], **options))
    joined = xr.concat([one, other], **options)
    for refusing in (check_labels, lambda values: select(values, node=0)):
        with pytest.raises(dvne.InputError, match=r"3 of these 4 edge numbers.*subject.*merge_cubes"):
            refusing(joined["rank"])

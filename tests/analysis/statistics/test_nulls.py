from functools import cache

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import dvne
from dvne.analysis import compare_nulls, findings
from tests import sample_cubes


@cache
def nulls(null, items="edges", replicates=40):
    graph = nx.karate_club_graph()
    network = {"path": graph, "null": null, "group": "club"}
    sweep = {"beta": [0.05, 0.5], "replicates": replicates, "engine": "spectral"}
    return dvne.run({"network": network, "sweep": sweep, "rank": {"items": items}})


def test_z_and_p_are_those_of_their_definitions():
    cube = nulls("shuffle")
    own = dvne.rank_edges(nx.karate_club_graph(), [0.05, 0.5])["delta_entropy"].values
    others = cube["delta_entropy"].values[..., 1:]
    result = compare_nulls(cube, alternative="greater", alpha=0.3)
    assert_allclose(result["observed"], own, rtol=1e-7)
    assert_allclose(result["z"], stats.zmap(own[..., None], others, axis=-1, ddof=1)[..., 0], atol=1e-6)
    assert_allclose(result["p"], (1 + (others >= own[..., None]).sum(-1)) / 40)
    assert_array_equal(result["p_fwe"] <= 0.3, result["z"] > result["critical"])
    assert (result["p_fwe"] >= result["p"]).all()


def test_the_family_wise_error_is_exact_when_any_replicate_could_be_the_network():
    cube = nulls("shuffle")
    least = []
    for own in range(40):
        result = compare_nulls(
            cube.assign_coords(null=("replicate", np.roll(cube["null"].values, own))), alpha=0.2
        )
        assert_array_equal(result["p_fwe"] <= 0.2, abs(result["z"]) > result["critical"])
        least.append(float(result["p_fwe"].min()))
    assert_allclose(sorted(least), np.arange(1, 41) / 40)


def test_rewiring_shows_that_edges_between_communities_rank_high():
    graph = nx.planted_partition_graph(2, 15, 0.6, 0.03, seed=1)
    network = {"path": graph, "null": "rewire", "group": "block"}
    cube = dvne.run({"network": network, "sweep": {"beta": [1, 3], "replicates": 30, "engine": "spectral"}})
    found = findings(compare_nulls(cube, "mean_percentile", alternative="greater"))
    assert set(found["group"]) == {"between"}
    assert (compare_nulls(cube, "entropy")["z"] > 5).all()
    with pytest.raises(dvne.InputError, match="edges cannot be matched"):
        compare_nulls(cube)


def test_nodes_are_matched_under_rewiring_and_few_nulls_are_remarked_on():
    result = compare_nulls(nulls("rewire", "nodes", 5))
    assert result["z"].sizes == {"node": 34, "beta": 2} and result["z"].notnull().all()
    assert "no p can be below 1 / 5" in result.attrs["notes"][-1]


def test_groups_that_rewiring_mixes_up_are_refused():
    layers = {"one": nx.gnm_random_graph(10, 20, 1), "two": nx.gnm_random_graph(10, 20, 2)}
    network = {"layers": layers, "combine": "overlay", "null": "rewire"}
    cube = dvne.run({"network": network, "sweep": {"beta": 1, "replicates": 3}})
    with pytest.raises(dvne.InputError, match="different groups in different replicates"):
        compare_nulls(cube, "mean_rank")


def test_a_cube_without_its_network_or_its_nulls_is_refused():
    with pytest.raises(dvne.InputError, match="Keep replicate 0"):
        compare_nulls(nulls("shuffle").isel(replicate=slice(1, None)))
    with pytest.raises(dvne.InputError, match='null = "rewire"'):
        compare_nulls(sample_cubes.karate())

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import dvne
from dvne import InputError
from dvne.analysis import ranking_regimes
from tests import sample_cubes as cubes

UP = np.arange(1, 41)


def test_planted_regimes_are_found_with_the_transition_between():
    passing = np.random.default_rng(0).permutation(UP)
    cube = cubes.of_ranks(np.column_stack([UP] * 3 + [passing] + [UP[::-1]] * 4), 2.0 ** np.arange(8))
    found = ranking_regimes(cube.isel(beta=slice(None, None, -1)), top=2)
    assert_array_equal(found["start"], [1, 16])
    assert_array_equal(found["stop"], [4, 128])
    assert_allclose(found["stability"], 1)
    assert 4 < found["transition"][0] < 16
    assert found["transition"][1].isnull()
    assert found["leaders"].values.tolist() == [["0", "1"], ["39", "38"]]
    assert_allclose(found["similarity"].sel(beta=1, other_beta=8), np.corrcoef(np.log([UP, passing]))[0, 1])


def test_a_sudden_change_lies_halfway_on_the_log_scale():
    cube = cubes.of_ranks(np.column_stack([UP, UP, UP[::-1], UP[::-1]]), [0.1, 1, 100, 1000])
    assert_allclose(ranking_regimes(cube)["transition"], [10, np.nan])


def test_a_ranking_that_never_settles_has_no_regime():
    rng = np.random.default_rng(1)
    cube = cubes.of_ranks(np.column_stack([rng.permutation(UP) for _ in range(5)]), 10.0 ** np.arange(5))
    assert ranking_regimes(cube).sizes["regime"] == 0


def test_degree_leads_at_short_times_and_the_weak_ties_between_communities_at_long():
    graph = nx.disjoint_union(nx.gnm_random_graph(15, 70, seed=1), nx.gnm_random_graph(15, 70, seed=2))
    graph.add_edges_from([(0, 15), (1, 16)], weight=0.5)
    found = ranking_regimes(dvne.rank_edges(graph, np.geomspace(1e-4, 100, 25), engine="spectral"), top=2)
    bridges = {"0 – 15", "1 – 16"}
    assert not bridges & set(found["leaders"][0].values)
    assert set(found["leaders"][-1].values) == bridges


def test_each_point_has_its_own_regimes():
    found = ranking_regimes(cubes.cohort(), top=30)
    point = {"method": "first-order", "chi": 0, "subject": "s2"}
    alone = ranking_regimes(cubes.cohort().sel(point), top=30)
    assert alone.sizes["regime"] > 0
    xr.testing.assert_equal(found.sel(point).sel(regime=alone["regime"]), alone)
    present = cubes.cohort()["weight"].sel(chi=0, subject="s2").count()
    assert (alone["leaders"][0] != "").sum() == present < 30


def test_noise_is_no_regime():
    cube = cubes.noisy().sel({"method": "exact"})
    long = cube.isel(beta=[0, 3, 3]).assign_coords(beta=[0.01, 300, 3000])
    assert ranking_regimes(long).sizes["regime"] == 0


def test_one_beta_is_refused():
    with pytest.raises(InputError, match="several values of β"):
        ranking_regimes(cubes.uniform())


def test_edges_equal_by_symmetry_hold_still_also_where_their_values_underflow():
    found = ranking_regimes(dvne.rank_edges(nx.complete_graph(6), [0.1, 1, 1000], engine="spectral"))
    assert found[["start", "stop"]].to_array().values.tolist() == [[0.1], [1000]]
    assert (found["leader_rank"] == 1).all()

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import rankdata, spearmanr

import dvne
from dvne import DvneWarning, InputError
from dvne.analysis import first_order_trust, rank_correlation, top_overlap
from dvne.analysis.similarity import places
from tests import sample_cubes as cubes


@settings(max_examples=60)
@given(
    st.lists(st.sampled_from([1, 2, 3, 5, 9000, np.nan]), min_size=2, max_size=12),
    st.sampled_from(["min", "max", "average"]),
)
def test_places_match_scipy(values, method):
    rank = np.array([values, values[::-1]], dtype=float)
    assert_array_equal(places(rank, method), rankdata(rank, method, axis=1, nan_policy="omit"))


def test_two_subjects_match_scipy_and_sets():
    cube = cubes.cohort().sel({"method": "exact", "chi": 0.5})
    first, second = cube.sel(subject="s0"), cube.sel(subject="s1")
    correlation, overlap = rank_correlation(first, second), top_overlap(first, second, [3, 10])
    for beta in cube["beta"].values:
        one, other = (part["rank"].sel(beta=beta).values for part in (first, second))
        assert np.isnan(one).any()
        assert_allclose(correlation.sel(beta=beta), spearmanr(one, other, nan_policy="omit").statistic)
        for top in (3, 10):
            assert_allclose(overlap.sel(beta=beta, top=top), ((one <= top) & (other <= top)).sum() / top)


def test_a_tie_across_the_cut_counts_by_the_part_that_fits():
    tied, strict = cubes.of_ranks([1, 2, 2, 2]), cubes.of_ranks([1, 4, 3, 2])
    assert_allclose(top_overlap(tied, strict, [1, 2, 4, 50]).squeeze(), [1, (1 + 1 / 3) / 2, 1, 1])
    assert_allclose(top_overlap(tied, tied, 2), 1)
    assert rank_correlation(cubes.of_ranks([1, 1, 1, 1]), strict).isnull()


def test_separate_cubes_are_matched_by_label():
    graph = cubes.weighted_karate()
    shuffled = nx.Graph()
    shuffled.add_weighted_edges_from([(q, p, w) for p, q, w in graph.edges(data="weight")][::-1])
    first, second = (
        cubes.karate().sel({"method": "exact"}),
        dvne.rank_edges(shuffled, [1, 7], engine="spectral"),
    )
    assert not np.array_equal(first["source"], second["source"])
    assert_allclose(rank_correlation(first, second), [1])
    assert_allclose(top_overlap(first, second, 5), [1])
    assert_allclose(rank_correlation(cubes.nodes(), cubes.nodes().isel(node=slice(None, 5, -1))), 1)


def test_a_swamped_ranking_is_not_compared():
    found = first_order_trust(cubes.noisy())
    assert_array_equal(found["correlation"].isnull(), [False, False, False, True])
    assert_array_equal(found["overlap"].isnull(), [False, False, False, True])
    assert not found["trusted"].sel(beta=300)


def test_trust_ends_at_the_first_disagreement():
    up, down = np.arange(1, 21), np.arange(20, 0, -1)
    beta = [4.0, 1.0, 2.0, 3.0]
    methods = (
        cubes.of_ranks(np.column_stack([up] * 4), beta),
        cubes.of_ranks(np.column_stack([up, up, up, down]), beta),
    )
    cube = (
        methods[0]
        .expand_dims(method=["exact"])
        .merge(methods[1].expand_dims(method=["first-order"]), join="outer", compat="no_conflicts")
    )
    found = first_order_trust(cube)
    assert_array_equal(found["trusted"], [True, True, True, False])
    assert found["trusted_up_to"] == 2
    assert first_order_trust(cube.sel(beta=3))["trusted_up_to"].isnull()


def test_first_order_fails_on_london_from_beta_1(data_dir):
    layers = {"road": "london/road_edge_list.csv", "metro": "london/reduced_metro_edge_list.csv"}
    job = {
        "network": {"combine": "overlay", "layers": layers},
        "sweep": {"beta": [0.01, 0.1, 1, 3, 10], "chi": 0.6, "method": cubes.BOTH},
    }
    found = first_order_trust(dvne.run(job, data_dir=data_dir))
    assert_allclose(found["correlation"], [1, 1, 0.62, 0.35, 0.33], atol=0.005)
    assert_allclose(found["overlap"], [1, 1, 0.44, 0.37, 0])
    assert found["trusted_up_to"] == 0.1


def test_the_method_keyword_of_sel_is_caught():
    cube = cubes.karate()
    with pytest.warns(DvneWarning, match="selected nothing"):
        rank_correlation(cube.sel(method="exact"), cube.sel(method="first-order"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cube: rank_correlation(cube.sel(beta=[1]), cube.sel(beta=[10])), "share no value of beta"),
        (lambda cube: rank_correlation(cube, cubes.nodes()), "edges cannot be compared with one of nodes"),
        (lambda cube: rank_correlation(cube, cubes.cohort()), "no edge in common"),
        (lambda cube: top_overlap(cube, cube, 0), "at least 1"),
        (lambda cube: top_overlap(cube, cube, 0.1), "whole number"),
        (lambda cube: first_order_trust(cube.sel({"method": "exact"})), "both methods"),
        (lambda cube: first_order_trust(cube, threshold=90), "at most 1"),
    ],
)
def test_mistakes_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call(cubes.karate())

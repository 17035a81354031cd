import dask
import networkx as nx
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import dvne
from dvne import DvneWarning, InputError, analysis
from dvne.analysis import cohort_summary, mean_rank, ranking
from tests import sample_cubes as cubes


def test_mean_rank_matches_pandas_with_absent_edges():
    cube = cubes.cohort()
    found = mean_rank(cube)
    table = cube["rank"].to_dataframe().reset_index()
    expected = table.groupby(list(found.dims))["rank"].mean().to_xarray()
    assert_allclose(found, expected.reindex_like(found))
    assert found.sel(group="rail", chi=0).isnull().all()
    assert found.sel(group="road").notnull().all()
    assert list(found["diet"].values) == ["lean", "rich", "lean", "rich"]


def test_percentiles_run_from_100_to_0_among_the_present_and_split_ties():
    cube = cubes.of_ranks([1, 2, 2, np.nan, 4], kind=list("abbcd"))
    assert_allclose(mean_rank(cube, "kind", percentile=True).squeeze(), [100, 50, np.nan, 0])
    assert_allclose(mean_rank(cube, "kind").squeeze(), [1, 2, np.nan, 4])


def test_edges_equal_by_symmetry_are_no_better_than_the_rest():
    cube = dvne.rank_edges(nx.cycle_graph(7), [1], engine="spectral")
    assert mean_rank(cube).item() == 1
    assert mean_rank(cube, percentile=True).item() == 50


def test_a_group_in_the_noise_has_no_mean_and_one_clear_of_it_has():
    cube = cubes.noisy().sel({"method": "exact"})
    is_bridge = (cube["source"] == 11) | (cube["target"] == 11)
    found = mean_rank(cube.assign_coords(bridge=is_bridge), "bridge")
    assert_array_equal(found.sel(bridge=False).isnull(), [False, False, False, True])
    assert found.sel(bridge=True, beta=300) == 1


def test_underflow_hides_a_great_tie_and_no_good_ranks():
    cube = cubes.of_ranks([[1, 1], [2, 2], [3, 2], [4, 2], [5, 2]], group=list("abbbb"))
    # The engines round a floor that underflows up to the least double where it hides values.
    values = 1e-300 * (cube["rank"] == 1)
    cube = cube.assign(delta_entropy=values, noise_floor=("beta", [0, 5e-324]))
    assert_allclose(mean_rank(cube), [[1, 1], [3.5, np.nan]])


def test_isolated_nodes_are_not_taken_for_noise():
    graph = nx.path_graph(4)
    graph.add_nodes_from(range(4, 10))
    assert mean_rank(dvne.rank_nodes(graph, [1], engine="spectral")).notnull().all()


def test_cohort_summary_matches_numpy_by_attribute():
    rank = cubes.cohort()["rank"].sel({"method": "exact", "chi": 0.5, "beta": 1}).transpose("edge", "subject")
    found = cohort_summary(rank, by="diet").sel(diet="rich")
    rich = rank.values[:, [1, 3]]
    count = np.isfinite(rich).sum(axis=1)
    assert set(count) == {0, 1, 2}
    assert_array_equal(found["count"], count)
    assert_allclose(found["mean"], np.ma.masked_invalid(rich).mean(axis=1).filled(np.nan))
    assert_allclose(found["std"], rich.std(axis=1, ddof=1))


ANALYSES = {
    "mean_rank": lambda cube: mean_rank(cube, percentile=True),
    "cohort_summary": lambda cube: cohort_summary(mean_rank(cube), by="diet"),
    "top_overlap": lambda cube: analysis.top_overlap(cube, cube.sel(chi=0.5), [1, 5]),
    "rank_correlation": lambda cube: analysis.rank_correlation(cube, cube.sel(beta=1)),
    "first_order_trust": analysis.first_order_trust,
    "centrality_correlation": lambda cube: analysis.centrality_correlation(cube, ["degree"]),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_a_lazy_cube_is_not_read_until_asked(name):
    def refuse(*_, **__):
        raise AssertionError("computed too early")

    cube = cubes.cohort()
    lazy = cube.assign({key: cube[key].variable.chunk({cube[key].dims[0]: 20}) for key in cube.data_vars})
    with dask.config.set(scheduler=refuse):
        result = ANALYSES[name](lazy)
    assert result.chunks
    xr.testing.assert_allclose(result.compute(scheduler="synchronous"), ANALYSES[name](cube))


def test_a_large_cube_in_memory_gives_the_same_in_chunks(monkeypatch):
    expected = analysis.first_order_trust(cubes.karate())
    monkeypatch.setattr(ranking, "_CHUNK_VALUES", 300)
    found = analysis.first_order_trust(cubes.karate())
    assert not found.chunks
    xr.testing.assert_allclose(found, expected)


@pytest.mark.parametrize("name", ANALYSES)
def test_an_incomplete_cube_says_so(name):
    with pytest.warns(DvneWarning, match="incomplete"):
        result = ANALYSES[name](cubes.unfinished(cubes.cohort(), "s1"))
    assert result.attrs["status"] == "incomplete"
    assert "status" not in ANALYSES[name](cubes.cohort()).attrs


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cube: mean_rank(cube, "party"), "Choose from .*group"),
        (lambda cube: mean_rank(cube["rank"]), "whole cube"),
        (lambda cube: mean_rank(cube.isel(edge=0)), "Keep the edge dimension"),
        (lambda cube: cohort_summary(cube), "one array"),
        (lambda cube: cohort_summary(cube["rank"], over="replicate"), "no replicate dimension"),
        (lambda cube: cohort_summary(cube["rank"], by="sex"), "Choose from .*diet"),
    ],
)
def test_mistakes_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call(cubes.cohort())

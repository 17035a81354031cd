"""The rules of compare_groups: what is left out, what is refused, and what cannot change the result."""

import tracemalloc

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from dvne import DvneWarning, InputError
from dvne.analysis import cohort_summary, compare_groups, findings, mean_rank
from dvne.analysis.statistics import quantities
from dvne.analysis.statistics.linear import permuting
from tests.analysis.statistics.cohorts import cohort, planted_cube, visits


def test_a_cube_gives_the_planted_edge_with_the_test_of_its_weight():
    result = compare_groups(planted_cube(), by="group", covariates="age", permutations=500)
    assert result["p"].dims == ("edge", "beta", "omega")
    assert result.attrs["contrast"] == "patient − well"
    first = findings(result).iloc[0]
    assert (first["source"], first["target"], first["source_layer"]) == (0, 1, "one")
    assert first["weight_t"] > 10 and first["weight_p_fwe"] == 1 / 501
    weights = compare_groups(planted_cube(), "group", "age", 500, variable="weight")
    assert_array_equal(result["weight_p_fwe"], weights["p_fwe"])
    assert weights["p"].where(weights["group"] == "interlayer").isnull().all()
    assert "the values do not vary: 24 of" in weights.attrs["notes"][0]


@pytest.mark.parametrize("variable", ["delta_entropy", "rank", "entropy", "mean_rank"])
def test_a_variable_of_a_cube_is_the_same_as_its_array(variable):
    cube = planted_cube()
    array = mean_rank(cube) if variable == "mean_rank" else cube[variable]
    of_array = compare_groups(array, "subject_group", permutations=50)
    of_cube = compare_groups(cube.chunk(subject=3, beta=2), "group", permutations=50, variable=variable)
    assert_allclose(of_array.to_array(), of_cube[list(of_array)].to_array(), rtol=1e-10)
    assert len(findings(of_array, None)) == of_array["p"].count() > 0


def test_an_item_that_too_few_have_is_counted_and_not_tested():
    values = cohort((10, 10))
    is_a = values["diagnosis"].values == "A"
    values[0, :, np.flatnonzero(is_a)[1:]] = np.nan
    values[0] += 100 * is_a
    values[1, :, np.flatnonzero(is_a)[4:]] = np.nan
    values[2] = np.nan
    result = compare_groups(values, "diagnosis", permutations=50).isel(beta=0)
    assert result[["effect", "t", "p", "p_fwe", "p_fdr"]].isel(edge=slice(3)).to_array().isnull().all()
    assert result["count"].values[:4].tolist() == [11, 14, 0, 20]
    assert "(a test needs 5 A and 5 B): 6 of 30" in result.attrs["notes"][0]
    lower = compare_groups(values, "diagnosis", permutations=50, min_count=4)
    assert lower["p"][:3, 0].notnull().values.tolist() == [False, True, False]


def test_absent_edges_can_count_as_zero_but_unfinished_points_cannot():
    cube = planted_cube().copy(deep=True).assign_attrs(status="incomplete")
    for name in cube.data_vars:
        cube[name].loc[{"subject": "s01", "omega": 2}] = np.nan
    with pytest.warns(DvneWarning, match="incomplete"):
        result = compare_groups(cube, "group", permutations=10, absent="zero")
    assert result.attrs["status"] == "incomplete"
    assert (result["count"] == xr.DataArray([20, 19], dims="omega")).all()
    filled = cube["delta_entropy"].sel(omega=0.5).fillna(0).values
    assert_allclose(
        result["t"].sel(omega=0.5), stats.ttest_ind(filled[..., :10], filled[..., 10:], axis=-1)[0]
    )


def test_a_value_that_noise_hides_in_one_subject_stops_its_test():
    cube = planted_cube().copy(deep=True).assign_attrs(warnings=["Noise swamps a ranking."])
    point = {"subject": "s01", "omega": 2, "beta": 1}
    cube["noise_floor"].loc[point] = 1
    cube["rank"].loc[point] = 1
    result = compare_groups(cube, "group", permutations=10)
    assert_array_equal(result["p"].isnull().all("edge"), (result["beta"] == 1) & (result["omega"] == 2))
    assert f"noise hides a value: {cube.sizes['edge']} of" in result.attrs["notes"][0]


def test_subjects_without_a_covariate_are_named_and_left_out():
    values = cohort()
    blanks = values.assign_coords(
        age=values["age"].where(values["subject"] != "s3"),
        sex=values["sex"].where(values["subject"] != "s5", ""),
    )
    with pytest.warns(DvneWarning) as caught:
        result = compare_groups(blanks, "diagnosis", ["age", "sex"], 50)
    assert [str(each.message).split(" have ")[1] for each in caught] == [
        "no `age`: 1 (s3).",
        "no `sex`: 1 (s5).",
    ]
    expected = compare_groups(values.drop_sel(subject=["s3", "s5"]), "diagnosis", ["age", "sex"], 50)
    xr.testing.assert_equal(result, expected)


def test_a_scan_without_its_partner_is_named_and_left_out():
    with pytest.warns(DvneWarning, match="no partner with the same `person`: 1"):
        result = compare_groups(visits()[..., 1:], "visit", paired="person", permutations=10)
    assert (result["count"] == 22).all()


def test_groups_are_chosen_and_ordered_and_two_numbers_are_groups():
    values = cohort((8, 8, 8))
    result = compare_groups(values, "diagnosis", groups=["C", "A"], permutations=10)
    means = values.groupby("diagnosis").mean()
    assert_allclose(result["effect"], means.sel(diagnosis="C") - means.sel(diagnosis="A"))
    coded = values.assign_coords(ill=values["diagnosis"] == "C").isel(subject=values["diagnosis"] != "B")
    assert_allclose(compare_groups(coded, "ill", permutations=10)["effect"], result["effect"])


def with_attributes():
    values = cohort()
    ages = values["age"].values.round(1).astype(str).astype(object)
    ages[3] = "unknown"
    return values.assign_coords(
        site=values["diagnosis"].str.lower(),
        months=12 * values["age"] + 1,
        scanner=("subject", np.full(24, 0.1)),
        name=values["subject"],
        typed=("subject", ages),
        total=values["age"] + values["score"],
        rare=("subject", ["x"] * 22 + ["y"] * 2),
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "diagnoses"}, "no attribute `diagnoses`. Did you mean `diagnosis`"),
        ({"covariates": ["age", "site"]}, "`diagnosis` cannot be told apart from `site`:"),
        ({"covariates": ["age", "sex", "months"]}, "`months` cannot be told apart from `age`:"),
        (
            {"by": "total", "covariates": ["age", "score"]},
            "`total` cannot be told apart from `age` and `score`",
        ),
        ({"covariates": "scanner"}, "`scanner` is the same for every subject"),
        ({"covariates": "name"}, "25 terms, of which `name` takes 23, and only 24 subjects"),
        ({"covariates": "typed"}, "`typed` holds numbers, but also `unknown`"),
        ({"covariates": "diagnosis"}, "named twice"),
        ({"by": "scanner"}, "Every subject has scanner = 0.1"),
        ({"by": "rare"}, "Too few subjects have rare = y: 2"),
        ({"groups": ["A", "Z"]}, "No subject has diagnosis = Z"),
        ({"groups": ["A"]}, "at least two groups"),
        ({"paired": "site"}, "`diagnosis` does not vary enough within each `site`"),
        ({"paired": "name"}, "no partner"),
        ({"permutations": 0}, "`permutations` cannot be 0"),
        ({"nbs": True}, "`nbs` cannot be True"),
        ({"alternative": "grater"}, "Did you mean `greater`"),
        ({"absent": "zero"}, "for a whole cube"),
    ],
)
def test_a_design_that_cannot_be_estimated_is_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        compare_groups(with_attributes(), **{"by": "diagnosis", **options})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda values: values.values, "not a ndarray"),
        (lambda values: values[..., 0], "no subject dimension"),
        (lambda values: values[:0], "leaves no edge"),
        (lambda values: values * np.inf, "infinite"),
        (lambda values: values * np.nan, "Nothing can be tested.*too few"),
        (lambda values: values * 0 + 0.1, "Nothing can be tested.*do not vary"),
        (lambda values: values.expand_dims(replicate=2), "Replicates are not subjects"),
        (lambda values: values[0], "joins edges"),
    ],
)
def test_values_that_cannot_be_compared_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        compare_groups(change(cohort()), "diagnosis", permutations=10, nbs=3)


def test_cubes_that_xarray_joined_on_edge_numbers_are_refused():
    values = cohort()
    other = values[..., 12:].assign_coords(source=("edge", values["source"].values[::-1]))
    joined = xr.concat([values[..., :12], other], "subject", coords="different", compat="equals")
    for analysis in (compare_groups, cohort_summary):
        with pytest.raises(InputError, match="name different edges"):
            analysis(joined, "diagnosis")


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([1e-300, 1e-8, -1, 1e200]), st.sampled_from([0, 1e4]))
def test_units_and_the_order_of_dimensions_change_no_p_value(seed, scale, shift):
    values = cohort(absent=0.2, seed=seed)
    moved = (scale * (values + shift)).assign_coords(age=1e9 + 1e6 * values["age"]).transpose()
    first, second = (compare_groups(each, "diagnosis", "age", 100, nbs=1.5) for each in (values, moved))
    names = ["p", "p_fwe", "p_fdr", "p_nbs"]
    xr.testing.assert_equal(first[names], second[names])
    assert_allclose(second["effect"], scale * first["effect"], rtol=1e-6)


def test_groups_that_do_not_overlap_at_all_are_found_and_ties_count():
    values = cohort((3, 3))
    values[0] = values["diagnosis"] == "A"
    result = compare_groups(values, "diagnosis", permutations=4000).isel(edge=0, beta=0)
    assert result["t"] > 1e6
    assert result["p"] == result["p_fwe"] == pytest.approx(2 / 20, abs=0.015)


@pytest.mark.parametrize("nbs", [None, 1.5])
def test_blocks_and_chunks_do_not_change_the_result(nbs, monkeypatch):
    values = cohort(nodes=25, betas=3, absent=0.2).expand_dims(omega=[1, 2], axis=2)
    whole = compare_groups(values, "diagnosis", "age", 300, nbs=nbs)
    monkeypatch.setattr(quantities, "_READ_VALUES", 24 * 700)
    monkeypatch.setattr(permuting, "_BLOCK_VALUES", 24 * 170)
    monkeypatch.setattr(permuting, "_TASK_PRODUCTS", 1)
    cut = compare_groups(values.chunk(subject=5, edge=100), "diagnosis", "age", 300, nbs=nbs)
    xr.testing.assert_allclose(whole, cut, rtol=1e-10)
    assert not whole["p"].equals(compare_groups(values, "diagnosis", "age", 300, seed=1)["p"])


def test_a_lazy_array_is_never_in_memory_whole(monkeypatch):
    monkeypatch.setattr(quantities, "_READ_VALUES", 400_000)
    monkeypatch.setattr(permuting, "_BLOCK_VALUES", 20_000)
    monkeypatch.setattr("dvne.clusters.calls.available_cores", lambda: 2)
    data = da.random.default_rng(0).random((500, 40, 400), chunks=(500, 2, 100))
    values = xr.DataArray(data, {"ill": ("subject", np.arange(400) % 2)}, ("edge", "beta", "subject"))
    compare_groups(values[:9, :2], "ill", permutations=5)
    tracemalloc.start()
    result = compare_groups(values, "ill", permutations=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result["p"].notnull().all() and peak < data.nbytes / 2


def test_one_seed_gives_one_result_on_any_number_of_workers(monkeypatch):
    from distributed import Client

    monkeypatch.setattr(permuting, "_BLOCK_VALUES", 3000)
    monkeypatch.setattr(permuting, "_TASK_PRODUCTS", 1)
    options = {"by": "group", "covariates": "age", "permutations": 300, "nbs": 2.5}
    here = compare_groups(planted_cube(), **options)
    xr.testing.assert_identical(here, compare_groups(planted_cube(), **options, workers=2))
    with Client(
        processes=False,
        n_workers=3,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
    ) as client:
        xr.testing.assert_identical(here, compare_groups(planted_cube(), **options, client=client))


def test_a_result_can_be_saved_as_netcdf_whatever_the_groups_are_called(tmp_path):
    cube = planted_cube().assign_coords(kind=("subject", ["a/b"] * 10 + ["a, b"] * 10))
    result = compare_groups(cube, "kind", "age", permutations=200)
    assert_allclose(result["mean_a_b"] - result["mean_a_b_"], result["effect"], atol=1e-12)
    result.to_netcdf(tmp_path / "result.nc")
    assert findings(xr.load_dataset(tmp_path / "result.nc")).equals(findings(result))

"""An extended cube equals a fresh one, and only new work is done."""

import json
import os
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import dvne
from dvne.batch.records import journal
from dvne.clusters.launch import run_sweep
from dvne.clusters.local import LocalWorkers
from dvne.jobs.load import load_sweep
from tests.batch import runs
from tests.batch.cohorts import OLD, assert_same_by_label, cohort, fresh

EXACT, BOTH = ["exact"], ["exact", "first-order"]


@pytest.mark.parametrize(
    ("change", "work"),
    [
        ({"subjects": "abcd"}, [([0.1, 1], EXACT)] * 4),
        ({"omega": [0, 1, 1.5, 2]}, [([0.1, 1], EXACT)] * 4),
        ({"beta": [0.1, 0.3, 1, 3]}, [([0.3, 3], EXACT)] * 4),
        ({"method": BOTH[::-1]}, [([0.1, 1], ["first-order"])] * 4),
        ({"method": BOTH, "beta": [0.1, 1, 3]}, [([0.1, 1, 3], BOTH)] * 4),
        (
            {"subjects": "abd", "omega": [1, 2, 3], "beta": [0.1, 0.3, 1]},
            [([0.1, 0.3, 1], EXACT)] * 5 + [([0.3], EXACT)] * 4,
        ),
        ({"subjects": "db", "beta": [1, 0.1], "omega": [2, 1]}, []),
    ],
)
def test_an_extended_cube_equals_a_fresh_one_and_only_new_work_is_done(out, solved, change, work):
    old = dvne.run(cohort(**OLD), out)
    solved.clear()
    job = cohort(**OLD | change)
    cube = dvne.run(job, out, extend=True)
    assert sorted(solved) == sorted(work)
    assert_same_by_label(cube, fresh(job))
    assert cube.attrs == fresh(job).attrs

    # The stored edges keep their numbers, and their values to the last bit.
    part = cube.sel({name: old[name].values for name in ("edge", "beta", "omega", "subject")})
    xr.testing.assert_equal(part.sel({"method": "exact"}) if "method" in cube.dims else part, old)
    xr.testing.assert_identical(xr.open_zarr(out), cube)
    assert sorted(os.listdir(out / "_dvne")) == [
        ".zgroup",
        "description.json",
        "done",
        "journal.jsonl",
        "networks.zip",
    ]
    before = runs.snapshot(out)
    for extend in (True, False):
        xr.testing.assert_identical(dvne.run(job, out, extend=extend), cube)
    assert runs.snapshot(out) == before


def some(values):
    return st.lists(st.sampled_from(values), min_size=1, max_size=3, unique=True)


GRIDS = st.fixed_dictionaries(
    {
        "subjects": some("abcd"),
        "beta": some([0.1, 1.0, 3.0]),
        "chi": some([0.0, 0.3, 1.0]),
        "method": some(BOTH),
    }
)


@settings(max_examples=8)
@given(
    st.lists(GRIDS, min_size=2, max_size=3),
    st.sampled_from(["edges", "nodes", "additions"]),
    st.sampled_from([(0, 0), (0.02, 0.02), (0.25, 20)]),
    st.sampled_from([40, 2_000_000]),
)
def test_any_chain_of_extensions_gives_the_union(tmp_path_factory, grids, items, seconds, chunk_values):
    out = tmp_path_factory.mktemp("chain") / "cube.zarr"
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore", dvne.DvneWarning)
        patch.setattr("dvne.batch.plan._BLOCK_SECONDS", seconds)
        patch.setattr("dvne.cube.layout.CHUNK_VALUES", chunk_values)
        patch.setattr("dvne.cube.layout._FEWEST_BETAS", 2)
        for grid in grids:
            cube = dvne.run(cohort(combine="overlay", items=items, **grid), out, extend=True)
        union = {name: list(dict.fromkeys(v for grid in grids for v in grid[name])) for name in grids[0]}
        assert_same_by_label(cube, fresh(cohort(combine="overlay", items=items, **union)))


def test_new_subjects_rewrite_no_stored_chunk(out, lone_points):
    old = dvne.run(cohort(**OLD), out)
    chunks = {file.stat().st_ino for file in out.glob("delta_entropy/0*")}
    cube = dvne.run(job := cohort(**OLD | {"subjects": "abd"}), out, extend=True)
    assert cube.sizes["edge"] > old.sizes["edge"]
    assert len(chunks) == 4 and chunks < {file.stat().st_ino for file in out.glob("delta_entropy/0*")}
    assert journal.History.of(out).tasks == 4 + 2
    assert_same_by_label(cube, fresh(job))


def test_a_file_system_without_hard_links_gets_copies(out, lone_points, monkeypatch):
    def refuse(*_arguments):
        raise PermissionError

    dvne.run(cohort(**OLD), out)
    monkeypatch.setattr(os, "link", refuse)
    dvne.run(job := cohort(**OLD | {"subjects": "abd"}), out, extend=True)
    assert_same_by_label(dvne.open_cube(out), fresh(job))


def test_split_points_on_dask_workers(out):
    dvne.run(cohort(**OLD), out)
    job = cohort(**OLD | {"subjects": "bcd", "beta": [0.1, 1, 2]})
    assert_same_by_label(
        run_sweep(load_sweep(job), out, LocalWorkers(2), extend=True, block_size=100), fresh(job)
    )


def test_what_the_job_no_longer_lists_stays_with_a_warning(out):
    people = pd.DataFrame({"id": list("abd"), "age": [20, 30, 40], "site": list("xyz")})
    dvne.run(cohort(**OLD) | {"subjects": {"path": people[["id", "age"]]}}, out)
    job = cohort("a", beta=0.5, omega=2) | {"subjects": {"path": people[:1]}}
    with pytest.warns(dvne.DvneWarning, match=r'beta \[0.1, 1.0\]; subject \["b", "d"\]; omega \[1.0\]'):
        cube = dvne.run(job, out, extend=True)
    assert_same_by_label(cube, fresh(cohort("abd", beta=[0.1, 0.5, 1], omega=[1, 2])))
    assert (cube.age.values.tolist(), cube.site.values.tolist()) == ([30, 40, 20], ["", "", "x"])
    assert json.loads(cube.job)["sweep"]["beta"] == cube.beta.values.tolist() == [0.1, 0.5, 1]
    before = runs.snapshot(out)
    with pytest.warns(dvne.DvneWarning):
        dvne.run(job, out, extend=True)
    assert runs.snapshot(out) == before


def test_a_new_table_of_subjects_costs_no_computing(out, solved):
    dvne.run(cohort(**OLD), out)
    job = cohort(**OLD) | {"subjects": {"path": pd.DataFrame({"id": ["d", "b"], "age": [4, 2]})}}
    assert dvne.run(job, out, extend=True).age.values.tolist() == [2, 4] and len(solved) == 4


def test_the_nodes_may_be_renamed_as_subjects_are_added(out, solved):
    for subjects, names in ("bd", "TUVWXYZ"), ("abd", "tuvwxyz"):
        job = cohort(**OLD | {"subjects": subjects})
        job["network"]["node_table"] = pd.DataFrame({"id": [f"n{k}" for k in range(7)], "name": list(names)})
        cube = dvne.run(job, out, extend=True)
    assert set(cube.source.values) == set("tuvwxyz") and len(solved) == 6
    assert_same_by_label(cube, fresh(job))


def test_the_default_grid_stays_the_stored_one(out):
    graphs = {"a": nx.path_graph(5), "b": nx.to_numpy_array(nx.cycle_graph(5)) / 30}
    old, job = dvne.run({"network": {"a": graphs["a"]}}, out), {"network": graphs}
    assert len(load_sweep(job).beta) > len(old.beta)
    for extend in (True, False):
        xr.testing.assert_equal(dvne.run(job, out, extend=extend).beta, old.beta)


def test_a_job_that_leaves_out_beta_takes_the_stored_one_without_a_warning(out, recwarn):
    dvne.run(cohort("a", beta=0.123), out)
    assert dvne.run(cohort("ab"), out, extend=True).beta.values.tolist() == [0.123]
    assert not recwarn


def test_a_grid_that_differs_only_by_rounding_is_the_same(out, solved):
    dvne.run(cohort("a", beta={"start": 0.1, "stop": 1, "points": 4}), out)
    cube = dvne.run(cohort("a", beta=np.geomspace(0.1, 1, 7)), out, extend=True)
    assert cube.sizes["beta"] == 7 and len(solved[-1][0]) == 3


def test_one_value_becomes_a_dimension_and_one_draw_the_first_replicate(out, solved):
    dvne.run(runs.job(chi=0.5), out)
    job = runs.job(chi=[0.2, 0.5], replicates=3)
    assert_same_by_label(dvne.run(job, out, extend=True), fresh(job))
    assert len(solved) == 6


@pytest.mark.parametrize("blocks", [(0, 0), (0.25, 20)])
def test_warnings_follow_their_points(out, monkeypatch, blocks):
    monkeypatch.setattr("dvne.batch.plan._BLOCK_SECONDS", blocks)
    jobs = [runs.job("polynomial", chi=chi, beta=[1, 300]) for chi in (0.5, [0.4, 0.5], [0.4, 0.5, 0.6])]
    with pytest.warns(dvne.DvneWarning):
        for job in jobs:
            assert dvne.run(job, out, extend=True).warnings == fresh(job).warnings != []

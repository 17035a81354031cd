import networkx as nx
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import dvne
from dvne import merge_cubes, select
from dvne.cube.network import changes_at
from tests import sample_cubes as cubes


def by_label(cube):
    """Every value that is present, under its item's labels and its point."""
    table = cube.to_dataframe().reset_index().dropna(subset="rank")
    point = [name for name in ("beta", "method", "chi", "subject", "replicate") if name in table]
    rows = table.to_dict("records")
    items = [
        frozenset(
            (str(row[end]), row.get(f"{end}_layer")) for end in ("source", "target", "node") if end in row
        )
        for row in rows
    ]
    kept = ("delta_entropy", "rank", "weight", "entropy", "group", "diet")
    return {
        (item, *(row[name] for name in point)): [row.get(name) for name in kept]
        for item, row in zip(items, rows, strict=True)
    }


def check_networks(cube):
    """At each subject, the merged cube's network has the edges that the cube's labels name."""
    for subject in cube["subject"].values:
        point = cube.sel(subject=subject)
        point = point.isel({name: -1 for name in point.dims if name != "edge"})
        network, changes, places = changes_at(point)
        assert places.tolist() == np.flatnonzero(point["rank"].notnull()).tolist()
        np.testing.assert_allclose(np.abs(changes.step), point["weight"][places])
        found = np.sort(network.labels[[changes.source, changes.target]].astype(str), axis=0)
        named = np.sort(np.array([point["source"][places], point["target"][places]], dtype=str), axis=0)
        assert found.tolist() == named.tolist()


@pytest.fixture(scope="module")
def halves(tmp_path_factory):
    """The sample cohort as two runs, whose edge numbers name different edges."""
    runs = []
    for dropped in ("s[23]_*", "s[01]_*"):
        folder = tmp_path_factory.mktemp("half")
        job = cubes.cohort_job(folder)
        for file in folder.glob(dropped):
            file.unlink()
        runs.append(dvne.run(job, data_dir=folder))
    return runs


def test_two_cohorts_equal_one_run_of_both(halves):
    merged = merge_cubes(halves)
    assert merged.equals(cubes.cohort())
    assert merged["rank"].dims == cubes.cohort()["rank"].dims
    assert merged.attrs["checksums"].count("_road.csv") == 4
    backwards = merge_cubes(halves[::-1])
    assert by_label(backwards) == by_label(merged)
    check_networks(backwards)


def test_analyses_do_not_average_what_xarray_joined_by_number(halves):
    options = {"dim": "subject", "data_vars": "minimal", "join": "outer"}
    joined = xr.concat(halves, coords="different", compat="equals", **options)
    for analyse in (dvne.analysis.mean_rank, lambda cube: dvne.analysis.cohort_summary(cube["rank"])):
        with pytest.raises(dvne.InputError, match="merge_cubes"):
            analyse(joined)
        with pytest.warns(dvne.DvneWarning, match="outside its own run"):
            analyse(xr.concat(halves, coords="minimal", compat="override", **options).dropna("edge"))


def test_selections_of_edges_keep_their_networks(halves):
    merged = merge_cubes([select(half, node="n3", chi=0.5) for half in halves[::-1]])
    assert by_label(merged) == by_label(select(cubes.cohort(), node="n3", chi=0.5))
    check_networks(merged)
    check_networks(merge_cubes([select(merged, subject="s1"), select(merged, subject="s2")]))


@settings(max_examples=8)
@given(st.data())
def test_any_cutting_merges_back(data):
    whole = cubes.cohort().isel(beta=[0, 1, 2], subject=[0, 1])
    pieces = [whole]
    for name in data.draw(
        st.lists(st.sampled_from(["beta", "method", "chi", "subject"]), min_size=1, max_size=3)
    ):
        piece = pieces.pop(data.draw(st.integers(0, len(pieces) - 1)))
        if name not in piece.dims or piece.sizes[name] == 1:
            pieces += [piece, piece]
        else:
            pieces += [piece.isel({name: slice(1, None)}), piece.isel({name: 0})]
    shuffled = [piece.sortby("source", ascending=k % 2) for k, piece in enumerate(pieces)]
    assert by_label(merge_cubes(data.draw(st.permutations(shuffled)))) == by_label(whole)


def test_a_multiplex_and_parts_of_one_ranking():
    whole = cubes.multiplex()
    merged = merge_cubes([select(whole, group=["b", "interlayer"]), select(whole, layer="a")])
    assert by_label(merged) == by_label(whole)
    point = merged.isel(replicate=1, chi=1, beta=0, method=0)
    assert changes_at(point)[2].tolist() == np.flatnonzero(point["rank"].notnull()).tolist()


def test_lazy_cubes_stay_lazy(halves):
    merged = merge_cubes([half.chunk(subject=1) for half in halves])
    assert merged["rank"].chunks
    assert merged.equals(cubes.cohort())


def test_grids_join_despite_rounding():
    graph = cubes.weighted_karate()
    one, other = (dvne.rank_edges(graph, beta, engine="spectral") for beta in ([1, 0.3], [0.1 + 0.2, 0.1]))
    assert merge_cubes([one, other])["beta"].values.tolist() == [0.1, 0.3, 1]


@pytest.mark.parametrize("rank", [dvne.rank_edges, dvne.rank_nodes, dvne.rank_additions])
def test_single_networks_become_subjects(rank):
    parts = [
        rank(nx.path_graph(nodes), 1, engine="spectral").assign_coords(site=site)
        for nodes, site in (([0, 1, 2, 3], "north"), ([2, 1, "x", 0], "south"))
    ]
    merged = merge_cubes(parts, subjects=["p", "q"])
    assert merged["site"].values.tolist() == ["north", "south"]
    for name, part in zip("pq", parts, strict=True):
        own = merged.sel(subject=name)
        assert by_label(own) == by_label(part.assign_coords(subject=name))
        xr.testing.assert_equal(
            dvne.analysis.centrality_correlation(own, "degree").variable,
            dvne.analysis.centrality_correlation(part, "degree").variable,
        )
    assert merged.identical(
        merge_cubes([p.assign_coords(subject=s) for p, s in zip(parts, "pq", strict=True)])
    )


def test_an_attribute_that_one_cohort_lacks_is_missing_there(halves):
    merged = merge_cubes([halves[0].assign_coords(age=("subject", [7, 8])), halves[1].drop_vars("diet")])
    np.testing.assert_equal(merged["age"].values, [7, 8, np.nan, np.nan])
    assert merged["diet"].values.tolist() == ["lean", "rich", "", ""]


def path(*nodes, beta=1, **options):
    return dvne.rank_edges(nx.path_graph(nodes), beta, engine="spectral", **options)


def bare(cube):
    return cube.drop_encoding()


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (lambda a, b: a, "a list of cubes"),
        (lambda a, b: [], "no cubes"),
        (lambda a, b: [a, "b.zarr"], "not a str"),
        (lambda a, b: [a, b.isel(beta=[0, 1])], "No cube has subject=s2, chi=0, beta=0.1"),
        (lambda a, b: [a, b.assign_attrs(beta_unit="slowest")], "differ in their beta_unit"),
        (lambda a, b: [a, select(b, node="n3")], "Cube 2 is a selection without .* of subject=s2"),
        (lambda a, b: [a.isel(chi=0), select(a, node="n3", chi=[0.5])], "Cube 2 is a selection"),
        (lambda a, b: [a, a.isel(subject=[0, 0])], "a subject twice"),
        (lambda a, b: [a, a.assign_coords(diet=("subject", ["x", "y"]))], "`diet` of s0: lean and x"),
        (lambda a, b: [a, a.assign(delta_entropy=a["delta_entropy"] * 1.00001)], "different values"),
        (lambda a, b: [a.isel(chi=1, drop=True), b], "Cube 2 has a chi, and cube 1 has none"),
        (lambda a, b: [path(0, 1, 2), path(0, 2, 1, beta=2)], "different networks.*--subjects"),
        (lambda a, b: [bare(path(0, 1, 2)), bare(path(0, 2, 1, beta=2))], "other items or weights"),
        (lambda a, b: [path(0, 1, 2), path(0, 1, 2, fraction=0.5)], "fraction: 1.0 and 0.5"),
        (lambda a, b: [path(0, 1, 2, edges=[(0, 1)]), path(0, 1, 2, edges=[(1, 2)])], "two lists"),
        (lambda a, b: [cubes.karate(), cubes.nodes()], "edges and nodes"),
    ],
)
def test_what_would_be_wrong_is_refused(halves, parts, message):
    with pytest.raises(dvne.InputError, match=message):
        merge_cubes(parts(*halves))


def test_layers_in_another_order_would_change_chi(halves, tmp_path):
    job = cubes.cohort_job(tmp_path)
    job["network"]["layers"] = dict(reversed(job["network"]["layers"].items()))
    with pytest.raises(dvne.InputError, match=r"\(road, rail\).*\(rail, road\)"):
        merge_cubes([halves[0], select(dvne.run(job, data_dir=tmp_path), subject="s3")])


def test_unfinished_points_are_not_merged(halves):
    unfinished = cubes.unfinished(halves[1], "s3")
    with pytest.raises(dvne.RunError, match="not computed"):
        merge_cubes([halves[0], unfinished])
    assert merge_cubes([halves[0], select(unfinished, subject="s2")]).attrs["status"] == "complete"

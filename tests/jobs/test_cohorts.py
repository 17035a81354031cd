"""Cohorts as users have them: in memory, in stacks, with layers missing or on different scales."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import dvne
from dvne.jobs.load import load_sweep
from tests import by_definition as plain
from tests.jobs.test_job import (  # noqa: F401
    BETA,
    RAIL,
    ROAD,
    TWO,
    F,
    R,
    T,
    assert_removals,
    copies_of,
    cube_of,
    files,
    items_of,
    write,
)


def graph_of(rows):
    graph = nx.empty_graph(5)
    graph.add_weighted_edges_from(rows)
    return graph


def frame_of(rows):
    return pd.DataFrame(rows, columns=["source", "target", "weight"])


@pytest.mark.parametrize("rail", [T, sp.csr_array(T), graph_of(RAIL), frame_of(RAIL), RAIL, Path("rail.csv")])
def test_a_layer_may_be_any_network_in_memory(rail):
    cube = cube_of({"combine": "overlay", "layers": {"road": graph_of(ROAD), "rail": rail}}, chi=0.3)
    assert_removals(cube, 0.7 * R + 0.3 * T, items_of(cube))


def test_one_frame_may_hold_all_layers():
    frame = pd.concat([frame_of(ROAD).assign(layer="road"), frame_of(RAIL).assign(layer="rail")])
    cube = cube_of({"path": frame[["layer", "source", "target", "weight"]], "combine": "multiplex"})
    assert_removals(cube, plain.multiplex([R, T], 1), copies_of(cube, list(TWO)))


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_mapping_is_a_cohort_and_a_frame_is_its_table(wrapped):
    cohort = {"zoe": R, 7: graph_of(RAIL), "amy": F}
    table = pd.DataFrame({"age": [30, None, 50, 9], "group": list("xyzw")}, index=["amy", 7, "zoe", "other"])
    cube = cube_of({"path": cohort} if wrapped else cohort, subjects={"path": table})
    assert items_of(cube, "subject", "subject_group") == [("zoe", "z"), ("7", "y"), ("amy", "x")]
    np.testing.assert_equal(cube.age.values, [50, np.nan, 30])
    for subject, adjacency in ("zoe", R), ("7", T), ("amy", F):
        assert_removals(cube.sel(subject=subject), adjacency, items_of(cube))


@pytest.mark.parametrize("columns", [["target", "source"], [0, 1]])
def test_a_frame_may_list_the_items(columns):
    table = pd.DataFrame([[2.0, 1], [0.0, 1]], columns=columns, index=[8, 3])
    assert items_of(cube_of({"path": R}, {"table": table})) == [(1, 2), (0, 1)]


def test_a_store_tells_apart_objects_that_differ_only_in_their_labels():
    def run(graph):
        return dvne.run({"network": {"path": graph}, "sweep": {"beta": 1}}, "cube.zarr")

    assert json.loads(run(nx.path_graph("abc")).job)["network"] == {"path": "<Graph>"}
    assert run(nx.path_graph("abc")).source.values.tolist() == ["a", "b"]
    with pytest.raises(dvne.InputError, match="the input network has changed"):
        run(nx.path_graph("xyz"))


@pytest.mark.parametrize(("path", "first"), [("stack.mat", 1), ("stack.npy", 0), (np.stack([R, T, F]), 0)])
def test_a_stack_is_a_cohort_or_layers(path, first):
    scipy.io.savemat("stack.mat", {"all": np.dstack([R, T, F])})
    np.save("stack.npy", np.dstack([R, T, F]))
    cube = cube_of({"path": path, "stack": "subjects"})
    assert cube.subject.values.tolist() == [str(first + k) for k in range(3)]
    for place, adjacency in enumerate((R, T, F)):
        assert_removals(
            cube.isel(subject=place), adjacency, [(p - first, q - first) for p, q in items_of(cube)]
        )
    layered = cube_of({"path": path, "stack": "layers", "combine": "multiplex"}, omega=2)
    plain.assert_close(layered.entropy, plain.entropy(plain.multiplex([R, T, F], 2), BETA))


def test_the_table_names_the_slices_of_a_stack_for_each_layer():
    write("people.csv", [("zoe", 30), ("amy", 40)], "id,age")
    layers = {"a": np.stack([R, T]), "b": np.stack([F, R])}
    network = {"combine": "overlay", "stack": "subjects", "layers": layers}
    cube = cube_of(network, subjects={"path": "people.csv"}, subject="amy", chi=0.25)
    assert cube.age.item() == 40
    assert_removals(cube, 0.75 * T + 0.25 * R, items_of(cube))


def test_the_real_stack_gives_each_subject_its_own_slice(data_dir):
    path = data_dir / "mumo" / "mumo_manuscript_supra.mat"
    job = {"network": {"path": path, "stack": "subjects"}, "sweep": {"beta": 1, "subject": [33, 2]}}
    matrices = scipy.io.loadmat(path)["supra_mst_full"]
    for sample, place in zip(load_sweep(job).samples, (32, 1), strict=True):
        np.testing.assert_array_equal(sample.layered.union.adjacency.toarray(), matrices[:, :, place])


@pytest.fixture
def patchy():
    for name in ("ann", "ann_rail", "bo", "cy", "di_rail", "ed", "ed_rail"):
        write(f"people/{name}.csv", RAIL if "rail" in name else ROAD)
    return {"combine": "overlay", "layers": {"a": "people/{subject}.csv", "b": "people/{subject}_rail.csv"}}


def test_all_who_lack_a_layer_are_named_and_may_be_skipped(patchy):
    lines = ["people/{subject}.csv is missing for di.", "people/{subject}_rail.csv is missing for bo, cy."]
    with pytest.raises(dvne.InputError, match=r"(?s)3 of 5 subjects.*skip_incomplete = true") as caught:
        cube_of(patchy)
    assert str(caught.value).splitlines()[1:-1] == [f"  {line}" for line in lines]
    cube = cube_of(patchy, skip_incomplete=True)
    assert cube.subject.values.tolist() == ["ann", "ed"]
    assert cube.notes[-1].endswith(" ".join(lines))
    with pytest.raises(dvne.InputError, match="No subject has them all"):
        cube_of(patchy, skip_incomplete=True, subject=["bo", "di"])


@pytest.mark.parametrize(("scale", "road", "rail"), [("total", 5, 4), ("max", 2, 3)])
def test_each_layer_is_scaled_by_itself(scale, road, rail):
    network = {"combine": "multiplex", "layers": {"road": R, "rail": 1000 * T}}
    assert "layer rail is 1,600 times that in layer road" in " ".join(cube_of(network).notes)
    cube = cube_of(network | {"scale": scale}, omega=0.5)
    assert_removals(cube, plain.multiplex([R / road, T / rail], 0.5), copies_of(cube, list(TWO)))
    assert "times" not in " ".join([*cube.notes, *cube_of({"combine": "overlay", "layers": TWO}).notes])


def test_scaling_comes_after_the_threshold_and_the_largest_component():
    layers = {"road": {"path": R, "threshold": 0.5}, "far": [(3, 4, 2), (7, 8, 6)]}
    cube = cube_of({"combine": "overlay", "layers": layers, "scale": "total", "largest_component": True})
    assert_removals(cube, np.where(R > 0.5, R, 0) / 4.5 + plain.matrix(5, [(3, 4)]), items_of(cube))


def test_what_is_not_beside_the_job_is_taken_from_the_data_folder(monkeypatch, tmp_path):
    for folder in "own", "data":
        write(f"{folder}/{folder}/x.csv", [*ROAD, (0, 0, 1)])
    write("data/own/y.csv", RAIL)
    for name in "own", "data", "absent":
        Path(f"own/{name}.toml").write_text(f'[network]\npath = "{name}/{{subject}}.csv"')
    monkeypatch.setenv("DVNE_DATA", str(tmp_path / "data"))
    assert load_sweep("own/own.toml").axes[0].values == ["x"]
    assert load_sweep("own/data.toml").to_json() == load_sweep("own/data.toml", "data").to_json()
    for job, folder in ("own/absent.toml", None), ("own/data.toml", "own"):
        with pytest.raises(dvne.InputError, match=r"No file matches.*DVNE_DATA"):
            load_sweep(job, folder)


STACK = {"path": np.stack([R, T]), "stack": "subjects"}


@pytest.mark.parametrize(
    ("network", "names", "message"),
    [
        ({"path": 3}, None, "`network.path` cannot be 3: give a file's path, or in Python a graph"),
        ({"path": {}}, None, "at least one subject"),
        ({"path": {1: R, "1": T}}, None, "no subject twice"),
        ({"path": {"ann": R, "bo": object()}}, None, "Subject bo: A network cannot be read from a"),
        (
            {"combine": "overlay", "layers": {"a": {"x": R, "y": R}, "b": {"x": T}}},
            None,
            "b` is missing for y",
        ),
        ({"path": R, "stack": "subjects"}, None, "gives one network"),
        (STACK | {"stack": "layers"}, None, "needs one `path` and `combine`"),
        (STACK | {"combine": "overlay"}, None, "Name a stack for each layer"),
        (STACK, ["a", "b", "c"], "has 3 rows, and the stack has 2"),
        (STACK, ["a", "a"], "two rows for subject a"),
        (STACK, [1, 0], "in another order"),
        (
            {"combine": "overlay", "layers": {"a": STACK, "b": STACK | {"path": np.stack([R, T, F])}}},
            None,
            "a` has 2, `network.layers.b` has 3",
        ),
    ],
)
def test_a_wrong_cohort_is_refused_by_name(network, names, message):
    with pytest.raises(dvne.InputError, match=message):
        cube_of(network, subjects=names and {"path": pd.DataFrame({"id": names})})

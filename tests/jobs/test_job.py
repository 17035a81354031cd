"""Each kind of job, against matrices that are built here."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import dvne
from dvne.clusters.without_store import compute_cube
from dvne.jobs.load import load_sweep
from dvne.network.sample import Sample
from dvne.sweep.core import Sweep
from tests import by_definition as plain

BETA = [0.1, 2.0]
ROAD = [(0, 1, 1.0), (1, 2, 2.0), (2, 3, 1.5), (3, 0, 0.5)]
RAIL = [(2, 1, 3.0), (3, 4, 1.0)]
AIR = [(0, 4, 0.7)]
TWO = {"road": "road.csv", "rail": "rail.csv"}
R, T, F = (plain.matrix(5, rows) for rows in (ROAD, RAIL, AIR))


def write(name, rows, header="source,target,weight"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows), ""]))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, rows in {"road": ROAD, "rail": RAIL, "air": AIR}.items():
        write(f"{name}.csv", rows)


def cube_of(network, rank=None, subjects=None, **sweep):
    job = {"network": network, "sweep": {"beta": BETA} | sweep, "rank": rank or {}, "subjects": subjects}
    return compute_cube(load_sweep(job))


def items_of(cube, *names):
    return list(zip(*(cube[name].values.tolist() for name in names or ("source", "target")), strict=True))


def assert_removals(point, adjacency, pairs):
    """Each edge of the cube is this pair of the matrix, and is NaN where the matrix lacks it."""
    absent = np.full(len(BETA), np.nan)
    expected = [
        plain.change(adjacency, plain.without(adjacency, [p]), BETA) if adjacency[p] else absent
        for p in pairs
    ]
    plain.assert_close(point.delta_entropy, expected)
    plain.assert_close(point.entropy, plain.entropy(adjacency, BETA))
    plain.assert_close(point.weight, [adjacency[pair] or np.nan for pair in pairs])
    assert (point["rank"].isnull() == point.delta_entropy.isnull()).all()
    assert sum(bool(adjacency[pair]) for pair in pairs) == np.count_nonzero(adjacency) // 2


def copies_of(cube, layers):
    ends = items_of(cube, "source", "source_layer", "target", "target_layer")
    return [(p + 5 * layers.index(a), q + 5 * layers.index(b)) for p, a, q, b in ends]


def test_an_overlay_over_chi():
    cube = cube_of({"combine": "overlay", "layers": TWO}, chi=[0, 0.3, 1])
    assert items_of(cube) == [(0, 1), (1, 2), (2, 3), (3, 0), (3, 4)]
    assert cube.group.values.tolist() == ["road", "rail", "road", "road", "rail"]
    for chi in 0, 0.3, 1:
        assert_removals(cube.sel(chi=chi), (1 - chi) * R + chi * T, items_of(cube))


def test_a_multiplex_over_chi_and_omega():
    cube = cube_of({"combine": "multiplex", "layers": TWO}, chi=[0.25, 1], omega=[0, 2])
    assert cube.delta_entropy.dims == ("edge", "beta", "chi", "omega")
    assert cube.group.values.tolist() == ["road"] * 4 + ["rail"] * 2 + ["interlayer"] * 5
    for chi, omega in (0.25, 0), (0.25, 2), (1, 0), (1, 2):
        adjacency = plain.multiplex([(1 - chi) * R, chi * T], omega)
        assert_removals(cube.sel(chi=chi, omega=omega), adjacency, copies_of(cube, list(TWO)))


@pytest.mark.parametrize("interlayer", ["all", "chain"])
def test_three_layers_from_one_file(interlayer):
    layers = {"road": ROAD, "rail": RAIL, "air": AIR}
    write(
        "all.csv",
        [(name, *row) for name, rows in layers.items() for row in rows],
        "layer,source,target,weight",
    )
    cube = cube_of({"path": "all.csv", "combine": "multiplex", "interlayer": interlayer})
    assert cube.omega.item() == 1
    adjacency = plain.multiplex([R, T, F], 1)
    if interlayer == "chain":
        adjacency[:5, 10:] = adjacency[10:, :5] = 0
    assert_removals(cube, adjacency, copies_of(cube, list(layers)))


def test_numbered_and_named_layers_share_nodes_by_label():
    write("ferry.csv", [(3, "isle", 1), ("03", 0, 1)])
    cube = cube_of({"combine": "overlay", "layers": {"road": "road.csv", "ferry": "ferry.csv"}})
    assert items_of(cube)[3:] == [("3", "0"), ("3", "isle"), ("03", "0")]
    plain.assert_close(cube.entropy, plain.entropy(plain.matrix(6, [*ROAD, (3, 4), (5, 0)]), BETA))


def test_subjects_share_one_edge_axis_and_bring_their_attributes():
    write("s2/net.csv", [("a", "b", 1), ("b", "c", 2)])
    write("s10/net.csv", [("d", "c", 3), ("c", "b", 1), ("a", "c", 1)])
    rows = [("s10", "patient", 61.5, "007"), ("s2", "control", "", "12"), ("s3", "control", 40, "3")]
    write("people.csv", rows, "id,group,age,site code")
    cube = cube_of({"path": "{subject}/net.csv"}, subjects={"path": "people.csv"})
    assert cube.subject.values.tolist() == ["s2", "s10"]
    assert items_of(cube) == [("a", "b"), ("b", "c"), ("d", "c"), ("a", "c")]
    assert items_of(cube, "subject_group", "site_code") == [("control", "12"), ("patient", "007")]
    np.testing.assert_equal(cube.age.values, [np.nan, 61.5])
    first = cube.sel(subject="s2")
    assert_removals(
        first.isel(edge=[0, 1, 3]), plain.matrix(3, [(0, 1, 1), (1, 2, 2)]), [(0, 1), (1, 2), (0, 2)]
    )
    assert first.delta_entropy[2].isnull().all()
    second = plain.matrix(4, [(3, 2, 3), (2, 1, 1), (0, 2, 1)])
    assert_removals(cube.sel(subject="s10"), second, [(0, 1), (1, 2), (3, 2), (0, 2)])

    one = cube_of({"path": "{subject}/net.csv"}, subjects={"path": "people.csv"}, subject="s10")
    assert (one.subject.item(), one.age.item(), one.sizes["edge"]) == ("s10", 61.5, 3)
    some = cube_of({"path": "{subject}/net.csv"}, {"items": "nodes", "nodes": ["d", "a"]})
    assert some.delta_entropy.isel(beta=0).sel(node=["d", "a"]).isnull().values.tolist() == [[1, 0], [0, 0]]


def test_a_cohorts_notes_are_said_once_and_its_groups_agree():
    for subject, loops, rail in ("a", 2, RAIL), ("b", 3, [(0, 1, 1)]):
        write(f"{subject}/road.csv", ROAD + [(k, k, 1) for k in range(loops)])
        write(f"{subject}/rail.csv", rail)
    layers = {name: f"{{subject}}/{name}.csv" for name in TWO}
    sweep = load_sweep({"network": {"combine": "overlay", "layers": layers}}, data_dir=Path.cwd())
    assert [note for note in sweep.notes if "loop" in note] == ["{subject}/road.csv: dropped 2–3 self-loops."]
    assert sweep.coordinates["group"].tolist() == ["rail", "rail", "road", "road", "rail"]
    assert sorted(sweep.checksums) == ["a/rail.csv", "a/road.csv", "b/rail.csv", "b/road.csv"]


def test_the_table_of_subjects_is_no_subject_and_notes_keep_their_paths():
    write("a/data/x.csv", [*ROAD, (0, 0, 1)])
    write("a/data/people.csv", [("x", 30)], "id,age")
    sweep = load_sweep(
        {"network": {"path": "data/{subject}.csv"}, "subjects": {"path": "data/people.csv"}}, "a"
    )
    assert (sweep.axes[0].values, sweep.notes) == (["x"], ("data/{subject}.csv: dropped 1 self-loop.",))


def test_a_layers_own_threshold_wins():
    layers = {"road": "road.csv", "rail": {"path": "rail.csv", "threshold": {"density": 0.1}}}
    cube = cube_of({"combine": "multiplex", "layers": layers, "threshold": "mean"}, omega=0)
    assert items_of(cube, "source", "target", "group")[:3] == [(1, 2, "road"), (2, 3, "road"), (2, 1, "rail")]
    assert cube.sizes["edge"] == 3 + 5


def test_the_largest_component_is_taken_after_the_threshold_and_over_all_layers():
    cube = cube_of({"path": "road.csv", "threshold": 1, "largest_component": True})
    assert_removals(cube, R[1:4, 1:4], [(0, 1), (1, 2)])
    write("far.csv", [(3, 4, 1), (7, 8, 1)])
    cube = cube_of(
        {"combine": "overlay", "layers": {"road": "road.csv", "far": "far.csv"}, "largest_component": True}
    )
    assert_removals(cube, R + plain.matrix(5, [(3, 4)]), items_of(cube))


def test_groups_from_a_node_attribute():
    write("nodes.csv", enumerate(["x", "x", "y", "y"]), "id,side")
    network = {"path": "road.csv", "node_table": "nodes.csv", "group": "side"}
    assert cube_of(network).group.values.tolist() == ["within", "between", "within", "between"]
    assert cube_of(network, {"items": "nodes"}).group.values.tolist() == ["x", "x", "y", "y"]
    cube = cube_of(network, {"items": "sets", "by": "group"})
    plain.assert_close(
        cube.delta_entropy.sel(set="between"),
        plain.change(R[:4, :4], plain.without(R[:4, :4], [(1, 2), (0, 3)]), BETA),
    )


def test_replicates_are_seeded_distinct_and_stable_as_more_are_added():
    def drawn(replicates, seed):
        layer = {"random": {"model": "gnm", "nodes": 30, "edges": 40}}
        network = {"combine": "multiplex", "layers": {"a": layer, "b": layer}}
        sweep = load_sweep({"network": network, "sweep": {"beta": 1, "replicates": replicates, "seed": seed}})
        return [
            tuple(each) for s in sweep.samples for each in s.layered.union.source[:80].reshape(2, 40) % 30
        ]

    assert drawn(3, 5)[:4] == drawn(2, 5)
    assert len({*drawn(3, 5), *drawn(3, 6)}) == 12


def test_a_multiplex_node_is_all_of_its_copies():
    cube = cube_of({"combine": "multiplex", "layers": TWO}, {"items": "nodes"}, omega=0.5)
    whole = plain.multiplex([R, T], 0.5)
    plain.assert_close(
        cube.delta_entropy, [plain.change(whole, plain.isolating(whole, [k, k + 5]), BETA) for k in range(5)]
    )


def test_a_multiplex_pair_is_that_pair_in_every_layer():
    network, whole = {"combine": "multiplex", "layers": TWO}, plain.multiplex([R, T], 1)
    assert copies_of(cube_of(network, {"edges": [[1, 2], [4, 4]]}), list(TWO)) == [(1, 2), (7, 6), (4, 9)]
    cube = cube_of(network, {"items": "additions", "pairs": [[0, 2]]})
    expected = [plain.change(whole, whole + plain.matrix(10, [pair]), BETA) for pair in ((0, 2), (5, 7))]
    plain.assert_close(cube.delta_entropy, expected)
    assert cube_of(network, {"items": "additions"}).sizes["edge"] == 2 * 10 - 6


def test_closing_a_layer_of_an_overlay_leaves_the_others_share_of_a_common_edge():
    cube = cube_of({"combine": "overlay", "layers": TWO}, {"items": "sets", "by": "layer"}, chi=[0, 0.4])
    whole = 0.6 * R + 0.4 * T
    plain.assert_close(
        cube.delta_entropy.sel(chi=0.4), [plain.change(whole, rest, BETA) for rest in (0.4 * T, 0.6 * R)]
    )
    plain.assert_close(cube.delta_entropy.sel(chi=0), [plain.change(R, 0 * R, BETA), [np.nan] * 2])


@pytest.mark.parametrize(
    ("items", "text", "inline"),
    [
        ("edges", "2,1\n0,1\n", {"edges": [[2, 1], [0, 1]]}),
        ("edges", "rank,Target,Source\n1,2,1\n2,0,1\n", {"edges": [[2, 1], [0, 1]]}),
        ("nodes", "node\n3\n0\n", {"nodes": [3, 0]}),
        ("nodes", "3\n0\n", {"nodes": [3, 0]}),
        (
            "sets",
            "set,source,target\na,0,1\nb,1,2\na,2,3\n",
            {"edges": {"a": [[0, 1], [2, 3]], "b": [[1, 2]]}},
        ),
        ("sets", "line,from,to\na,0,1\n", {"edges": {"a": [[0, 1]]}}),
        ("sets", "node,set\n0,a\n1,b\n2,a\n", {"nodes": {"a": [0, 2], "b": [1]}}),
        ("additions", "source,target,weight\n0,2,5\n1,3,1\n", {"pairs": [[0, 2, 5], [1, 3]]}),
        ("sets", "node,community\n0,1\n1,1\n2,3\n", {"nodes": {"1": [0, 1], "3": [2]}}),
        ("sets", "source,target,weight,line\n0,1,9,a\n", {"edges": {"a": [[0, 1]]}}),
        ("additions", "source,target,added_weight\n0,2,5\n", {"pairs": [[0, 2, 5]]}),
        ("additions", "strength,source,target\n5,0,2\n", {"pairs": [[0, 2, 5]]}),
    ],
)
def test_a_table_of_items_means_what_the_inline_list_does(items, text, inline):
    Path("items.csv").write_text(text)
    from_table = cube_of({"path": "road.csv"}, {"items": items, "table": "items.csv"})
    assert from_table.equals(cube_of({"path": "road.csv"}, {"items": items} | inline))


@pytest.mark.parametrize(
    ("items", "text"),
    [("sets", "node,club,town\n0,1,2\n"), ("additions", "source,target,km,cost\n0,2,5,7\n")],
)
def test_a_table_whose_columns_are_in_doubt_is_refused(items, text):
    Path("items.csv").write_text(text)
    with pytest.raises(dvne.InputError, match="with the columns"):
        cube_of({"path": "road.csv"}, {"items": items, "table": "items.csv"})


def test_ranges_give_values_that_can_be_typed():
    ranges = {
        "beta": {"start": 0.01, "stop": 100, "points": 41},
        "chi": {"start": 0, "stop": 1, "points": 11},
    }
    sweep = load_sweep({"network": {"combine": "overlay", "layers": TWO}, "sweep": ranges})
    assert sweep.beta[::10].tolist() == [0.01, 0.1, 1, 10, 100]
    assert sweep.axes[0].values == [k / 10 for k in range(11)]


def test_a_sweep_survives_json_arrays_and_pickling():
    layers = {"road": "road.csv", "noise": {"random": {"model": "gnm", "nodes": 5, "edges": 4}}}
    job = {"network": {"combine": "multiplex", "layers": layers}, "sweep": {"omega": [1, 2], "replicates": 2}}
    sweep = load_sweep(job)
    samples = [Sample.from_arrays(sample.to_arrays()) for sample in sweep.samples]
    again = Sweep.from_json(json.loads(json.dumps(sweep.to_json())), samples, sweep.coordinates)
    assert compute_cube(again).identical(compute_cube(sweep))
    assert compute_cube(pickle.loads(pickle.dumps(sweep))).identical(compute_cube(sweep))


def test_paths_start_at_the_job_file_or_the_data_folder():
    write("elsewhere/road.csv", RAIL)
    Path("elsewhere/job.toml").write_bytes('[network]\r\npath = "road.csv"\r\n'.encode("utf-8-sig"))
    assert load_sweep("elsewhere/job.toml").item_count == len(RAIL)
    assert load_sweep("elsewhere/job.toml", data_dir=".").item_count == len(ROAD)


ONE = '[network]\npath = "road.csv"\n'
LAYERS = '[network]\ncombine = "overlay"\n[network.layers]\na = "road.csv"\nb = "rail.csv"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "`network` is missing"),
        ("[network]\npath = road.csv", r"not a TOML job file.*line 2"),
        ('[netwrok]\npath = "road.csv"', "no key `netwrok`. Did you mean `network`"),
        (ONE + "[sweep]\nbetta = 1", "`sweep` has no key `betta`. Did you mean `beta`"),
        (ONE + "beta = 1", r"It belongs in \[sweep\]"),
        (ONE + "symmetrise = true", "Did you mean `symmetrize`"),
        (ONE + 'negative = "dorp"', "`network.negative` cannot be 'dorp'. Did you mean `drop`"),
        (ONE + "weight = 1.5", "`network.weight` cannot be 1.5"),
        (
            ONE + "[sweep]\nbeta = { start = 1, stop = 2, point = 3 }",
            "`sweep.beta` has no key `point`.*`points`",
        ),
        (ONE + "[sweep]\nbeta = { start = 1, stop = 2 }", "`sweep.beta.points` is missing"),
        (ONE + "[sweep]\nbeta = { start = 0, stop = 2, points = 3 }", "greater than 0"),
        (ONE + "[sweep]\nbeta = true", "must be a number"),
        (LAYERS + "[sweep]\nchi = [0.5, 1.2]", "`sweep.chi` cannot be 1.2.*nearest valid value is 1"),
        (LAYERS + 'c = "air.csv"\n[sweep]\nchi = 0.5', "two layers, and this network has 3"),
        (ONE + "[sweep]\nchi = 0.5", "two layers, and this network has none"),
        (LAYERS + "[sweep]\nomega = 1", 'needs combine = "multiplex"'),
        (LAYERS.replace("overlay", "multiplx"), "Did you mean `multiplex`"),
        (LAYERS.replace('combine = "overlay"', ""), "needs combine"),
        (LAYERS + "threshold = 1", "Move that line up"),
        (LAYERS.replace("rail", "named"), "no node in common: a has `0`, b has `x`"),
        (LAYERS + 'interlayer = "air.csv"', "Rename it"),
        (LAYERS + 'c = { pth = "air.csv" }', "`network.layers.c` has no key `pth`. Did you mean `path`"),
        (ONE + 'random = { model = "gnm", nodes = 3, edges = 1 }', "exactly one of"),
        ('[network]\nrandom = { model = "gnm", nodes = 4, edges = 7 }', "at most 6"),
        ('[network]\nrandom = { model = "gnm", nodes = 4, p_in = 1 }', "takes just nodes and edges"),
        ('[network]\nrandom = { model = "gnm", nodes = 4, edges = 2 }\nweight = "w"', "for reading files"),
        (ONE + "[sweep]\nreplicates = 3", "need a `random`"),
        (ONE + "threshold = 2", "no edges left.*0.5 to 2"),
        (
            ONE + "threshold = { density = 15 }",
            "`network.threshold` must have a density above 0 and at most 1",
        ),
        (ONE + 'group = "party"', "no attribute `party`"),
        (ONE.replace("road", "raod"), "no file raod.csv. Did you mean `road.csv`"),
        (ONE.replace("road", "{subject}/x"), "No file matches"),
        (ONE.replace("road", "r{subject}") + '[sweep]\nsubject = "oda"', "subject oda. Did you mean `oad`"),
        (
            LAYERS.replace("road", "r{subject}").replace("rail", "{subject}r"),
            r"r\{subject\}.csv is missing for ai\.",
        ),
        (ONE.replace("road", "r{subject}") + '[subjects]\npath = "air.csv"', "no row for subject ail"),
        (ONE + '[subjects]\npath = "air.csv"', "no path has {subject}"),
        (ONE + "[rank]\nnodes = [1]", "for ranking nodes or sets, but the items are edges"),
        (ONE + '[rank]\nitems = "nodes"\ntable = "air.csv"', "with the columns node"),
        (ONE + '[rank]\nitems = "sets"\nby = "layer"', "no `layer`"),
        (
            LAYERS.replace("overlay", "multiplex") + '[rank]\nitems = "nodes"\nchange = "entanglement"',
            "several copies",
        ),
    ],
)
def test_a_wrong_job_is_refused_by_name(text, message):
    write("named.csv", [("x", "y", 1)])
    Path("job.toml").write_text(text)
    with pytest.raises(dvne.InputError, match=message):
        load_sweep("job.toml")

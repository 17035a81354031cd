import csv

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dvne
from dvne.cube import rankings
from dvne.cube.export import export
from dvne.cube.select.choices import select_at
from tests import sample_cubes as cubes

AWKWARD = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "\tx", " =A1", "-7", 'a,"b"', "<b>&amp;", "é\nü", "007"]


@pytest.fixture(scope="module")
def cube():
    return cubes.multiplex()


@pytest.mark.parametrize("values_at_once", [1, 170, 10**7])
@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_a_table_has_a_row_for_each_value(cube, tmp_path, monkeypatch, suffix, values_at_once):
    monkeypatch.setattr(rankings, "_VALUES_AT_ONCE", values_at_once)
    export(cube, path := tmp_path / f"out{suffix}")
    table = pd.read_parquet(path) if suffix == ".parquet" else pd.read_csv(path, engine="pyarrow")
    expected = cube.to_dataframe(["replicate", "chi", "beta", "method", "edge"]).dropna().reset_index()
    assert set(expected) - set(table) == {"edge", "entropy"}
    assert table.to_dict("list") == expected[table.columns].to_dict("list")


def test_labels_cannot_be_formulas_in_a_csv_and_are_kept_elsewhere(tmp_path):
    cube = dvne.rank_nodes(nx.path_graph(AWKWARD), 1)
    assert "6 of them" in export(cube, tmp_path / "out.csv")[0]
    with open(tmp_path / "out.csv", newline="", encoding="utf-8") as file:
        assert [row["node"] for row in csv.DictReader(file)] == ["'" + x for x in AWKWARD[:6]] + AWKWARD[6:]
    export(cube, tmp_path / "out.parquet")
    assert pd.read_parquet(tmp_path / "out.parquet")["node"].tolist() == AWKWARD
    export(cube, tmp_path / "out.graphml")
    ranks = dict(nx.read_graphml(tmp_path / "out.graphml").nodes(data="rank"))
    assert ranks == cube["rank"].squeeze().to_series().to_dict()


def test_graphml_is_the_network_at_one_point(cube, tmp_path):
    with pytest.raises(dvne.InputError, match="--at replicate=0"):
        export(cube, tmp_path / "out.graphml")
    assert not list(tmp_path.iterdir())
    point = select_at(cube, ["replicate=1", "chi=0", "method=exact"])
    export(point, tmp_path / "out.graphml")
    graph = nx.read_graphml(tmp_path / "out.graphml")
    rows = point.sel(beta=1).to_dataframe().dropna()
    assert (len(graph), graph.size(), len(rows)) == (12, 13, 13)
    for row in rows.itertuples():
        edge = graph.edges[f"{row.source}@{row.source_layer}", f"{row.target}@{row.target_layer}"]
        assert (edge["weight"], edge["group"]) == (row.weight, row.group)
        assert (edge["delta_entropy beta=1.0"], edge["rank beta=1.0"]) == (row.delta_entropy, row.rank)


def test_graphml_of_additions_and_of_sets(tmp_path):
    def exported(cube):
        export(cube, tmp_path / "out.graphml", overwrite=True)
        return nx.read_graphml(tmp_path / "out.graphml", node_type=int)

    path = nx.path_graph(4)
    cube = dvne.rank_additions(path, 1, pairs=[(3, 0)], added_weight=2)
    graph = exported(cube)
    assert graph.edges[0, 1] == {"weight": 1}
    assert graph.edges[0, 3] == {
        "weight": 0,
        "added_weight": 2,
        "rank": 1,
        "delta_entropy": cube.delta_entropy.item(),
    }
    graph = exported(
        dvne.rank_sets(path, 1, edges={"small": [(0, 1), (1, 2)], "all": [(0, 1), (1, 2), (2, 3)]})
    )
    assert {name for *_, name in graph.edges(data="set")} == {"all"}
    graph = exported(select_at(dvne.rank_sets(path, 1, nodes={"a": [0], "b": [2, 3]}), ["set=b"]))
    assert dict(graph.nodes(data="set")) == {0: None, 1: None, 2: "b", 3: "b"}


@pytest.mark.parametrize("unwritten", ["entropy", "noise_floor", "weight", "rank"])
def test_an_unfinished_point_is_not_exported(cube, tmp_path, unwritten):
    unfinished = cube.copy(deep=True).assign_attrs(status="incomplete")
    unfinished[unwritten][{"replicate": 1}] = np.nan
    with pytest.raises(dvne.RunError, match="not computed"):
        export(unfinished, tmp_path / "out.csv")
    export(select_at(unfinished, ["replicate=0"]), tmp_path / "out.csv")
    assert set(pd.read_csv(tmp_path / "out.csv")["replicate"]) == {0}

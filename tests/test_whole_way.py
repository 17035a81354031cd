"""A user's whole way on a real cohort: sweep, extend, select, save, reopen, matrix, NetworkX and report."""

import json
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dvne
from dvne.cli.main import main

BETA = 0.1


def entropy(weights):
    share = np.exp(-BETA * np.linalg.eigvalsh(np.diag(weights.sum(axis=1)) - weights))
    share = share[share > 0] / share.sum()
    return -share @ np.log2(share)


def test_from_a_sweep_to_a_report(data_dir, tmp_path, monkeypatch):
    cohort = data_dir / "ucla_autism"
    monkeypatch.chdir(tmp_path)

    def sweep(arrivals, beta, **options):
        for name in arrivals:
            (tmp_path / name).symlink_to(cohort / name)
        job = {
            "network": {"path": "{subject}/dti.csv.gz", "node_table": "regions.csv"},
            "subjects": {"path": "subjects.csv"},
            "sweep": {"beta": beta, "method": ["exact", "first-order"], "engine": "spectral"},
        }
        return dvne.run(job, out="cohort.zarr", **options)

    first = sweep(["regions.csv", "subjects.csv", "ASD103", "TD100"], [1])
    dvne.save_cube(first, "first.zarr")
    grown = sweep(["TD101"], [BETA, 1], extend=True)
    assert grown.sizes["edge"] > first.sizes["edge"]

    dvne.save_cube(dvne.select(grown, subject_group="TD", method="exact", beta=BETA), "controls.nc")
    controls = dvne.open_cube("controls.nc")
    assert controls["subject"].values.tolist() == ["TD100", "TD101"]
    # The merge refuses an overlap that differs, so the extension kept the old values under their labels.
    merged = dvne.merge_cubes([dvne.open_cube("first.zarr"), dvne.select(grown, beta=[1])])
    assert merged.sizes == dvne.select(grown, beta=[1]).sizes

    # The late subject's matrix, against its own file and the definition.
    late = dvne.select(controls, subject="TD101")
    fibres = np.loadtxt(cohort / "TD101/dti.csv.gz", delimiter=",")
    np.fill_diagonal(fibres, 0)
    assert_array_equal(dvne.to_matrix(late, "weight").fillna(0), fibres)
    matrix = dvne.to_matrix(late)
    assert_array_equal(matrix["z"], pd.read_csv(cohort / "regions.csv")["z"])
    p, q = np.unravel_index(np.nanargmax(matrix.values), matrix.shape)
    cut = fibres.copy()
    cut[p, q] = cut[q, p] = 0
    assert_allclose(matrix[p, q], entropy(cut) - entropy(fibres), rtol=1e-7)
    assert dvne.select(late, node=p)["rank"].count() == np.count_nonzero(fibres[p])

    own = nx.relabel_nodes(nx.from_numpy_array(fibres), str)
    graph = dvne.to_networkx(late, own)
    assert graph.edges[str(p), str(q)]["rank"] == 1
    assert_array_equal(nx.to_numpy_array(graph, weight="delta_entropy", nonedge=np.nan), matrix)

    with pytest.raises(SystemExit) as exit:
        main(["report", "controls.nc"])
    assert exit.value.code == 0
    page = (tmp_path / "controls.html").read_text(encoding="utf-8")
    table = json.loads(re.search(r'id="table">(.*?)</script>', page)[1])
    best = table["items"][table["rankings"]["1"]["top"][0][0]]
    assert set(best) == {str(label) for label in matrix["source"].values[[p, q]]}
    assert "Every edge&#39;s rank, as a matrix" in page

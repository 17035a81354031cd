import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dvne
from dvne.studies.claims import Claim, Finding, count_claim, dip_claim, rank_claim, write_claims
from dvne.studies.comparisons import centrality_claim

METHODS = {"method": ["first-order", "exact"]}


def verdicts(claim):
    return claim.first_order.verdict, claim.exact.verdict


@pytest.mark.parametrize(("place", "verdict"), [("top", "holds"), ("middling", "fails"), ("lowest", "fails")])
def test_a_bridge_ranks_top_and_nowhere_else(place, verdict):
    graph = nx.barbell_graph(5, 0)
    nx.set_edge_attributes(graph, "clique", "group")
    graph.edges[4, 5]["group"] = "bridge"
    cube = dvne.rank_edges(graph, beta=[0.01, 3], method=METHODS["method"])
    claim = rank_claim("", "", cube, "bridge", 3, place)
    assert verdicts(claim) == (verdict, verdict)
    assert claim.exact.measured == "mean rank 1 of 21"


@pytest.mark.parametrize(
    ("curve", "verdict"),
    [
        ([50, 10, 90, 90], "holds"),
        ([50, 10, 90, np.nan], "holds"),
        ([50, 48, 90, 90], "fails"),
        ([50, 10, 90, 60], "fails"),
        ([np.nan] * 4, "unknown"),
    ],
)
def test_a_dip_needs_a_fall_and_a_rise(curve, verdict):
    percentile = xr.DataArray([[50, 10, 90, 90], curve], METHODS | {"beta": [0.1, 1, 10, 100]})
    assert verdicts(dip_claim("", "", percentile, "curves")) == ("holds", verdict)


def test_centralities_are_read_at_the_last_beta_with_a_ranking():
    coordinates = METHODS | {"beta": [1, 2, 3], "centrality": ["betweenness", "current-flow", "degree"]}
    values = [[[0, 0, 0], [0, 0, 0.9], [0, 0, 0]], [[0, 0, 0], [0, 0, 0.1], [np.nan] * 3]]
    correlation = xr.DataArray(values, coordinates)
    claim = centrality_claim(correlation, None, "", "x", lambda degree, _: degree > 0.5)
    assert (claim.test, verdicts(claim)) == ("at β = 2: x", ("holds", "fails"))
    assert centrality_claim(correlation, 3, "", "", lambda *_: False).exact.verdict == "unknown"


def test_the_tables(tmp_path):
    split = Claim("2", "a | b", "t", Finding.of("1", True), Finding.of("2", False))
    write_claims(tmp_path, "Title", ["A note."], [count_claim("1", "s", [474], [214]), split])
    assert "| 2 | a \\| b | t | holds: 1 | fails: 2 |" in (tmp_path / "claims.md").read_text()
    assert pd.read_csv(tmp_path / "claims.csv").verdict.tolist() == ["fails", "fails", "holds", "fails"]

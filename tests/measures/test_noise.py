"""The rule for noise, and that Python, the command line, the figures and the report all follow it."""

import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import dvne
from dvne import analysis, plots
from dvne.cli.main import main
from dvne.measures.noise import hidden_by_noise
from dvne.measures.ranks import rank


@given(st.lists(st.sampled_from([0.0, 0.4, 0.9, 1.7, 3.0, -0.7, -5.0, 20.0, 30.0, np.nan]), max_size=12))
def test_hidden_items_are_near_zero_and_within_the_floor_of_another(values):
    values = np.array(values)
    present = ~np.isnan(values)
    ranks = np.full(len(values), np.nan)
    ranks[present] = rank(values[present], 1.0)
    tied = (np.abs(values[:, None] - values) <= 1).sum(axis=1) > 1
    lost = tied & (np.abs(values) < 10)
    expected = lost & (lost.sum() > max(1, present.sum() / 4))
    assert hidden_by_noise(values, ranks, np.ones(len(values)), 1.0).tolist() == expected.tolist()


def test_small_ties_in_a_long_ranking_are_not_noise():
    values, place = np.zeros(200), np.arange(200)
    assert not hidden_by_noise(values, 1 + place // 4 * 4, values + 1, 1e-7).any()
    assert hidden_by_noise(values, 1 + np.minimum(place, 140), values + 1, 1e-7).sum() == 60


def test_a_selection_from_the_noise_is_still_noise():
    assert hidden_by_noise(np.zeros(3), np.full(3, 500), np.ones(3), 1e-7).all()


def test_each_ranking_has_its_own_verdict_and_a_tolerance_that_is_met_is_no_noise():
    values, ranks = np.array([1, 1e-5, 2e-5, 0]), np.array([1, 2, 2, 2])
    weight, floors = np.array([1, 1, 1, 0]), np.array([1e-12, 1e-4, 1e-2])
    assert hidden_by_noise(values, ranks, weight, floors).sum(axis=-1).tolist() == [0, 2, 2]
    assert hidden_by_noise(values, ranks, weight, floors, 1e-3).sum(axis=-1).tolist() == [0, 0, 2]


def ranked(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cube = dvne.rank_edges(*arguments, **options)
    return cube, [str(each.message) for each in caught if each.category is dvne.DvneWarning]


@pytest.fixture
def verdict(tmp_path, capsys):
    """Whether noise swamps the one ranking of a file, once all have been seen to agree."""

    def agreed(path, **options):
        cube, warned = ranked(path, **options)
        with pytest.raises(SystemExit):
            main(["rank", str(path), *(f"--{name}={value}" for name, value in options.items())])
        out, err = capsys.readouterr()
        ax = plots.distributions(cube, ax=Figure().subplots())
        plots.report(cube, tmp_path / "report.html")
        verdicts = {
            "Python": bool(warned),
            "standard output": "noise swamps" in out,
            "standard error": "noise swamps" in err,
            "analysis": bool(analysis.mean_rank(cube).isnull().all()),
            "figure": any("noise" in text.get_text() for text in ax.texts),
            "report": "Noise swamps none" not in (tmp_path / "report.html").read_text(),
        }
        assert len(set(verdicts.values())) == 1, verdicts
        return verdicts["Python"]

    return agreed


def written(tmp_path, edges):
    (tmp_path / "edges.csv").write_text(
        "source,target,weight\n" + "".join(f"{p},{q},{w}\n" for p, q, w in edges)
    )
    return tmp_path / "edges.csv"


def test_airports_at_a_very_large_beta_are_not_swamped(verdict, data_dir):
    assert not verdict(data_dir / "networks" / "USAir97.net", beta=1e6)


def test_distinct_ranks_are_not_said_to_be_shared(verdict, tmp_path):
    edges = [(0, 2, 0.36), (0, 5, 0.0018), (0, 3, 5.6e-8), (1, 5, 0.052)]
    edges += [(1, 4, 0.0046), (2, 4, 0.37), (2, 5, 0.32), (4, 5, 3.7e-5)]
    path = written(tmp_path, edges)
    assert not verdict(path, beta=5.62e7)
    assert sorted(dvne.rank_edges(path, 5.62e7)["rank"].values.ravel()) == list(range(1, 9))


@pytest.mark.parametrize(
    ("graph", "options", "swamped"),
    [
        (nx.complete_graph(3), {"density": "uniform", "method": "first-order"}, True),
        # Values and floor all underflow in both. The ties are symmetry in one, and noise in the other.
        (nx.complete_graph(5), {"beta": 1000}, False),
        (nx.barbell_graph(5, 0), {"beta": 5000, "method": "first-order"}, True),
    ],
)
def test_all_give_the_same_verdict(verdict, tmp_path, graph, options, swamped):
    assert verdict(written(tmp_path, graph.edges(data="weight", default=1)), **options) == swamped


def test_the_warning_names_the_method_and_advises_only_what_can_help():
    _, [warning] = ranked(nx.complete_graph(3), density="uniform", method=["exact", "first-order"])
    assert "noise swamps the first-order ranking:" in warning
    assert warning.endswith("Try the exact method.")
    assert "β" not in warning
    _, [warning] = ranked(nx.karate_club_graph(), [1, 300], engine="polynomial")
    assert warning.startswith("At β = 300, noise swamps the exact ranking:")
    assert warning.endswith("Try a smaller β, or the engine spectral.")

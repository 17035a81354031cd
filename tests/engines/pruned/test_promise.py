"""What a tolerance promises, against the exact values of all edges. `benchmarks/promise.py` has many more."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import dvne
from benchmarks.networks import books, laplacian, planted, random_graph, real, social, wide_weights
from benchmarks.promise import compared, exact_values
from dvne.engines import solve as solving
from dvne.engines.protocol import Resources
from dvne.engines.pruned import engine, inversion, refinement
from dvne.engines.pruned.leaders import ranks, suspects
from dvne.engines.pruned.levels import levels, quick_rule
from dvne.engines.pruned.missing import Probing
from dvne.engines.pruned.pattern import prune
from dvne.engines.solve import solve
from dvne.errors import InputError, RunError
from dvne.network.changes import additions, edge_removals, node_removals
from dvne.numerics.problem import Problem
from tests.engines.cases import network_of

HUBS = social(600)
BOTH = ("exact", "first-order")


def problem_of(network, beta, tolerance=1e-3, methods=("exact",), **removals):
    changes = edge_removals(network, **removals)
    return Problem(network, changes, np.array(beta, float), methods, tolerance=tolerance)


def assert_kept(problem, result):
    exact = solve(replace(problem, tolerance=None), "spectral")
    bound = 2e-7 * np.abs(exact.delta_entropy) + (result.noise_floor + exact.noise_floor)[:, None]
    assert (np.abs(result.delta_entropy - exact.delta_entropy) <= bound).all()
    assert (result.noise_floor <= problem.tolerance * np.abs(exact.delta_entropy).max(axis=1)).all()
    assert np.abs(result.entropy - exact.entropy).max() <= problem.tolerance
    assert result.warnings == ()


@pytest.fixture
def no_exact_engine(monkeypatch):
    monkeypatch.setattr(engine, "_EXACT_SECONDS", -1)


@pytest.mark.parametrize("beta", [0.1, 1, 10])
@pytest.mark.parametrize("network", [planted(800), wide_weights(HUBS, 4)], ids=["planted", "weights"])
def test_every_edge_is_within_the_floor_and_the_top_is_exact(network, beta, no_exact_engine):
    exact = exact_values(network, beta)
    for tolerance in (1e-2, 1e-3):
        row = compared("", network, beta, tolerance, exact)
        assert row.met, row.measured
        assert " 0 pairs swapped" in row.measured


@pytest.mark.parametrize("removals", [{}, {"fraction": 0.3}, {"edges": np.arange(900, 100, -7)}])
def test_both_methods_many_beta_fractions_and_subsets(removals, no_exact_engine):
    problem = problem_of(HUBS, [1e-4, 1], 1e-3, BOTH, **removals)
    assert_kept(problem, solve(problem, "pruned"))


def test_a_tolerance_beyond_the_quick_rule(no_exact_engine):
    problem = problem_of(social(200), [1], 1e-7)
    assert_kept(problem, solve(problem, "pruned"))


@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(2), nx.star_graph(5), nx.disjoint_union(nx.cycle_graph(40), nx.empty_graph(3))],
    ids=["one edge", "star", "isolated nodes"],
)
def test_networks_with_nothing_to_prune(graph):
    problem = problem_of(network_of(graph), [0.5])
    assert_kept(problem, solve(problem, "pruned"))


def test_leaders_are_told_apart_far_inside_the_floor():
    problem = problem_of(HUBS, [1], 1e-2)
    rough, exact = solve(problem, "pruned"), solve(replace(problem, tolerance=None))
    top = np.argsort(-exact.delta_entropy.ravel())[:100]
    gaps = -np.diff(exact.delta_entropy.ravel()[top])
    clear = gaps > 3e-4 * np.abs(exact.delta_entropy.ravel()[top[1:]])
    assert (clear & (gaps < rough.noise_floor.item())).sum() > 10
    steps = np.diff(rough.rank.ravel()[top])
    assert (steps[clear] > 0).all()
    assert (steps[gaps < 1e-12] == 0).all()


def test_a_greater_value_never_has_a_worse_rank():
    rng = np.random.default_rng(0)
    values = np.sort(rng.random(300))
    assert (np.diff(ranks(values, 10 ** rng.uniform(-6, -1, 300))) <= 0).all()


def test_an_exact_value_that_belies_the_estimate_raises_the_floor_and_reopens_the_work():
    found = refinement.first_approximation(problem_of(HUBS, [1]), 1)
    found = refinement.refine(found, 10**9, lambda seconds: True, 1)
    wrong = found.changes[:, :1] + np.array([0, 0.01])
    belied = replace(found, checked=np.array([0]), exact=wrong, exact_error=0 * wrong)
    assert (found.is_done, belied.is_done) == (True, False)
    assert belied.floor > 0.01 / found.total / np.log(2)


@pytest.mark.parametrize("beta", [0.1, 1])
def test_the_worst_edge_is_a_suspect_even_if_it_has_not_moved(beta):
    network = planted(3000)
    found = refinement.first_approximation(problem_of(network, [beta]), 1)
    found = refinement.refine(found, 10**9, lambda seconds: True, 1)
    error = np.abs(found.values.value[0] - exact_values(network, beta))
    assert error[suspects(replace(found, step=0 * found.step))].max() > 0.8 * error.max()


@pytest.mark.campaign
@pytest.mark.parametrize(("beta", "tolerance"), [(1.0, 1e-3), (0.1, 2e-3)])
def test_links_between_the_cliques_of_a_web_site(beta, tolerance, data_dir):
    """Two cutoffs in a row are both wrong by 2e-3 of the greatest value there."""
    network = real("NotreDame")
    row = compared("", network, beta, tolerance, exact_values(network, beta))
    assert row.met, row.measured


def test_chains_of_cliques(no_exact_engine):
    network = books(54)
    row = compared("", network, 0.1, 1e-2, exact_values(network, 0.1))
    assert row.met, row.measured


@pytest.mark.parametrize("power", [0.35, 0.5, 0.75])
def test_errors_that_fall_slowly_are_estimated_from_their_own_pace(power):
    found = refinement.first_approximation(problem_of(HUBS, [1]), 1)
    cutoffs = np.array([1e-4, 1e-5, 2e-6])
    first, second, last = 1e-2 * cutoffs**power
    step = np.zeros_like(found.step)
    step[0, 0, 1] = second - last
    found = replace(found, cutoffs=cutoffs, step=step)
    to_bits = found.moves.max() / (second - last)
    found = replace(found, earlier_step=np.array([(first - second) * to_bits]))
    assert found.seen == pytest.approx(2 * last * to_bits, rel=0.01)


def test_cheap_probes_sharpen_the_traces():
    network = social(1500)
    problem, pattern = problem_of(network, [1]), prune(network, 1.0, 1e-4, np.zeros(1500), np.inf)
    eigenvalues = np.linalg.eigvalsh(laplacian(network))[network.component_count :]
    exact = np.exp(-eigenvalues) @ np.transpose([np.ones_like(eigenvalues), eigenvalues])
    mean_energy = exact[1] / (exact[0] + network.component_count)
    (few,) = levels(problem, pattern, [quick_rule(problem)], 2, Probing(1e-4, np.inf, 0))
    (many,) = levels(problem, pattern, [quick_rule(problem)], 2, Probing(1e-4, few.spread[1] / 3, 1000))
    assert many.spread[1] < few.spread[1] / 2
    for level in (few, many):
        partition, energy = level.traces + level.missing - exact
        errors = np.abs([partition, energy - mean_energy * partition])
        assert (errors < 4 * level.spread + 2 * level.trace_error).all()
    assert abs(many.traces[0] - exact[0]) > 8 * many.spread[0]


def test_an_exact_engine_takes_over_where_every_value_has_decayed():
    problem = problem_of(random_graph(60, 900), [0.1, 3])
    assert not engine.keeps_accuracy(problem)
    assert_kept(problem, solve(problem, "pruned"))


def test_a_tolerance_that_cannot_be_met_is_reported(no_exact_engine):
    problem = problem_of(random_graph(60, 900), [3])
    result = solve(problem, "pruned")
    assert "At β = 3, the tolerance is not met" in result.warnings[0]
    exact = solve(replace(problem, tolerance=None))
    assert np.abs(result.delta_entropy - exact.delta_entropy).max() <= result.noise_floor.item()


def test_too_little_memory_is_an_error_not_a_guess(monkeypatch, no_exact_engine):
    monkeypatch.setattr(engine, "available_memory", lambda: 1000)
    with pytest.raises(RunError, match=r"cannot bound its errors.*larger tolerance"):
        solve(problem_of(HUBS, [1]), "pruned")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"tolerance": None}, "needs a tolerance"),
        ({"density": "uniform"}, "uniform density"),
        ({"changes": node_removals(HUBS)}, "nodes or sets"),
        ({"changes": additions(np.array([0]), np.array([599]), 1.0)}, "additions"),
    ],
)
def test_what_it_cannot_do_is_refused_by_name_and_exact_under_auto(change, cause):
    problem = replace(problem_of(HUBS, [1]), **change)
    with pytest.raises(InputError, match=cause):
        solve(problem, "pruned")
    assert solving.plan(problem, "auto", solving.local_resources()).engine != "pruned"


def test_the_result_does_not_depend_on_the_tasks():
    problem = problem_of(HUBS, [0.3, 1])
    split = Resources(2, 10**9, block_size=4)
    assert solving.plan(problem, "pruned", split).stage("check").tasks > 2
    whole, parts = solve(problem, "pruned", threads=1), solve(problem, "pruned", split, threads=2)
    assert np.array_equal(whole.delta_entropy, parts.delta_entropy)
    assert np.array_equal(whole.rank, parts.rank)


def test_threads_that_share_a_factor_change_no_digit():
    network, shifts = social(3000), np.array([1 + 1j, -1 + 3j])
    pattern = prune(network, 1.0, 1e-6, np.zeros(3000), np.inf)
    links = inversion.links_of(pattern)
    assert len(inversion._spans(links.start, 3)) > 3
    factor, one, three = np.zeros((3, len(pattern.rows), 8))
    for threads, inverse in ((1, one), (3, three)):
        inversion.factorise(network, pattern, links, shifts, factor, threads)
        inversion.invert(links, factor, inverse, threads)
    assert np.array_equal(one, three)


def test_on_dask_workers_into_a_store(tmp_path):
    np.savetxt(tmp_path / "hubs.txt", np.transpose([HUBS.source, HUBS.target]), fmt="%d")
    sweep = {"beta": [0.3, 1], "tolerance": 1e-3, "engine": "pruned"}
    job = {"network": {"path": str(tmp_path / "hubs.txt")}, "sweep": sweep}
    cube = dvne.run(job, tmp_path / "cube.zarr", workers=2)
    exact = dvne.rank_edges(tmp_path / "hubs.txt", [0.3, 1])
    assert (cube.attrs["engine"], cube.attrs["tolerance"]) == ("pruned", 1e-3)
    assert (abs(cube.delta_entropy - exact.delta_entropy) <= cube.noise_floor).all()

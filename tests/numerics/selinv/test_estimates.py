import tracemalloc
from dataclasses import asdict

import numpy as np
import pytest

from dvne.numerics.selinv import analyse, cost, costs, estimate, estimates, inverse, selected_inverse
from dvne.numerics.selinv.graph import graph_of
from tests.numerics.selinv import patterns


@pytest.mark.parametrize(
    ("build", "from_patch"),
    [
        pytest.param(lambda: patterns.random_pairs(1, 0), False, id="one node"),
        pytest.param(lambda: patterns.random_pairs(400_000, 0), False, id="no pairs"),
        pytest.param(lambda: patterns.random_pairs(3000, 15_000), False, id="random"),
        pytest.param(lambda: patterns.complete(900), False, id="complete"),
        pytest.param(lambda: patterns.grid(450, 450, keep=0.4), False, id="small pieces"),
        pytest.param(lambda: patterns.with_shortcuts(patterns.grid(200_000), 4000), False, id="small world"),
        pytest.param(lambda: patterns.tree(200_000), True, id="tree"),
        pytest.param(lambda: patterns.grid(420, 420, keep=0.7), True, id="plane"),
        pytest.param(lambda: patterns.grid(46, 46, 46), True, id="space"),
    ],
)
def test_an_estimate_is_within_a_factor_of_two(build, from_patch):
    pattern = build()
    assert (estimates._columns_from_patch(graph_of(*pattern)) is not None) == from_patch
    predicted, actual = asdict(estimate(*pattern)), asdict(cost(analyse(*pattern)))
    for name in "analyse_seconds", "analyse_bytes", "shift_seconds", "thread_bytes":
        assert actual[name] / 2 <= predicted[name] <= 2 * actual[name], name


def test_giving_up_on_a_dense_core_costs_little_accuracy(monkeypatch):
    pattern = patterns.random_pairs(8000, 40_000)
    patient = estimate(*pattern).shift_seconds
    monkeypatch.setattr(estimates, "_LEAST_EFFORT", 0)
    monkeypatch.setattr(estimates, "_latest", {})
    assert patient < estimate(*pattern, hasty=True).shift_seconds < 1.3 * patient


def test_many_dense_cores_do_not_exhaust_the_estimate(monkeypatch):
    size, communities = 2000, 6
    inside = np.column_stack(patterns.random_pairs(size, 5 * size)[1:])
    between = np.random.default_rng(0).choice(size * communities, (120, 2), replace=False)
    pairs = np.vstack([between, *(inside + size * k for k in range(communities))])
    pattern = size * communities, *np.unique(np.sort(pairs), axis=0).T
    monkeypatch.setattr(estimates, "_LEAST_EFFORT", 0)
    hasty, patient = (estimate(*pattern, hasty=hasty).shift_seconds for hasty in (True, False))
    actual = cost(analyse(*pattern)).shift_seconds
    assert hasty > 10 * actual
    assert actual / 1.3 < patient < 1.3 * actual


@pytest.mark.parametrize("pattern", [patterns.grid(250, 250, keep=0.7), patterns.random_pairs(1500, 7000)])
def test_the_predicted_memory_covers_what_is_allocated(monkeypatch, pattern):
    for module in costs, inverse:  # so that a dozen shifts fill a turn
        monkeypatch.setattr(module, "RESULTS_A_TURN", 0)
    count, source, _ = pattern
    values = np.full(count, 50.0), -np.ones(len(source)), np.ones(count)
    next(selected_inverse(analyse(*pattern), *values, [1.0]))  # compilation allocates too
    tracemalloc.start()
    try:
        analysis = analyse(*pattern)
        analysing = tracemalloc.get_traced_memory()[1]
        for _ in selected_inverse(analysis, *values, 1j + np.arange(12), threads=2):
            pass
        inverting = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert analysing <= cost(analysis).analyse_bytes <= 2 * analysing
    assert inverting <= cost(analysis).inverse_bytes(2) <= 2 * inverting

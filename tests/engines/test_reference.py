from decimal import Decimal

import numpy as np
import pytest

from dvne.engines.solve import solve
from dvne.engines.sparse import costs
from tests.engines.agreement import assert_within_promise
from tests.engines.reference_values import NAMES, decimals, expected, reference, reference_problem

ENGINES = ("eigensolve", "spectral", "sparse", "polynomial")


def lowest_positive(problem):
    network = problem.network
    values = np.linalg.eigvalsh(np.diag(network.strength) - network.adjacency.toarray())
    return values[network.component_count]


def check(name, engine, columns):
    problem = reference_problem(name, columns)
    values, entropy = expected(name, columns)
    result = solve(problem, engine)
    greatest = np.abs(values).max(axis=1)
    # The reference itself is noise below 1e-40 of the greatest value.
    assert_within_promise(result, values, 1e-40 * greatest[:, None])
    assert (np.abs(result.entropy - entropy) <= 1e-7 * entropy + result.noise_floor).all()
    if engine == "spectral":
        assert (result.noise_floor <= 1e-9 * np.minimum(entropy, greatest)).all()
    elif engine != "eigensolve":
        promised = problem.beta * lowest_positive(problem) <= 5
        assert (result.noise_floor <= 1e-8 * greatest)[:, promised].all()
    return result, greatest


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", NAMES)
def test_values_and_floors_for_all_beta_at_once_and_one_at_a_time(name, engine):
    check(name, engine, slice(None))
    for column in range(9):
        check(name, engine, [column])


@pytest.mark.parametrize("name", NAMES)
def test_fitted_shifts_keep_the_promise(name, monkeypatch):
    monkeypatch.setattr(costs, "_FITTING_SECONDS", 0)
    for columns in ([3], [4], [5], [6], [7], [3, 4], [4, 5, 6]):
        check(name, "sparse", columns)


@pytest.mark.parametrize("engine", ["sparse", "polynomial"])
@pytest.mark.parametrize("name", ["karate", "grid", "star", "dense_with_leaf"])
def test_the_lowest_modes_are_treated_apart_at_large_beta(name, engine):
    assert reference_problem(name).beta[8] * lowest_positive(reference_problem(name)) > 50
    result, greatest = check(name, engine, [8])
    assert (result.noise_floor <= 1e-8 * greatest).all()


@pytest.mark.parametrize("engine", ["sparse", "polynomial"])
def test_noise_is_reported_and_not_ranked(engine):
    result = solve(reference_problem("complete", [4, 9]), engine)
    [warning] = result.warnings
    assert "β = 1e+03" in warning
    assert "spectral" in warning
    assert (result.rank == 1).all()


@pytest.mark.parametrize("name", NAMES)
def test_spectral_ranks_follow_the_definition_even_where_values_underflow(name):
    result = solve(reference_problem(name), "spectral")
    for method, key in enumerate(("exact", "first_order")):
        for column in range(10):
            values = decimals(name, key, column)
            # Differences this small beside the greatest value may or may not be resolved.
            slack = max(map(abs, values)) * Decimal("1e-9")
            for value, rank in zip(values, result.rank[method, :, column], strict=True):
                surely = sum(other > value + abs(value) * Decimal("2e-7") + slack for other in values)
                perhaps = sum(other > value + abs(value) * Decimal("5e-8") for other in values)
                assert surely <= rank - 1 <= perhaps + sum(abs(other) < slack**4 for other in values)


def test_ranks_are_all_resolved_far_below_the_least_double():
    result = solve(reference_problem("wide_weights", [9]), "spectral")
    values = decimals("wide_weights", "first_order", 9)
    assert not result.delta_entropy[1].any()
    assert result.rank[1, :, 0].tolist() == [1 + sum(other > value for other in values) for value in values]


@pytest.mark.parametrize("engine", ["eigensolve", "spectral", "sparse"])
@pytest.mark.parametrize("name", NAMES)
def test_uniform_density(name, engine):
    result = solve(reference_problem(name, [4], "uniform"), engine)
    values = np.array([reference(name)[key] for key in ("uniform_exact", "uniform_first_order")]).astype(
        float
    )
    assert_within_promise(result, values[..., None], 1e-40)
    assert (result.noise_floor <= (1e-5 if engine == "sparse" else 1e-11) * np.abs(values).max()).all()

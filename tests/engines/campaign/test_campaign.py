import numpy as np
import pytest

from dvne.engines.solve import solve
from tests.engines import oracle
from tests.engines.campaign.judge import ENGINES, Truth, campaign
from tests.engines.reference_values import expected, reference_problem

# The second part has only the rare networks whose weights span more than a double's digits.
LONG = (*range(10_000, 14_000), *range(17_201, 103_201, 43))
# Each of these once broke a promise.
SEEDS_OF_OLD_FAULTS = (
    *(1, 30, 60, 91, 108, 113, 150, 192, 222, 228, 270, 1967),
    *(10_355, 10_686, 11_007, 11_669, 11_674, 12_588, 15_395, 19_523, 27_220, 41_367, 50_827, 53_106, 55_815),
)


def test_a_quick_slice():
    tally = campaign([*range(2, 30), *SEEDS_OF_OLD_FAULTS])
    assert not tally.faults
    assert all(tally.rankings[engine] > 20 for engine in ENGINES)


@pytest.mark.campaign
def test_the_long_campaign():
    tally = campaign(LONG)
    assert not tally.faults
    assert tally.rankings.total() > 20_000


@pytest.mark.parametrize("name", ["pieces", "star"])
def test_the_oracle_agrees_with_the_reference_values(name):
    values, entropy = oracle.expected(reference_problem(name))
    reference, reference_entropy = expected(name)
    noise = 1e-40 * np.abs(reference).max(axis=1, keepdims=True)
    assert (np.abs(values - reference) <= 1e-15 * np.abs(reference) + noise).all()
    np.testing.assert_allclose(entropy, reference_entropy, rtol=1e-15)


def test_the_judge_sees_a_wrong_value_a_reversed_pair_and_a_broken_tie():
    problem = reference_problem("pieces", [4])
    truth, result = Truth.of(problem), solve(problem, "spectral")
    assert truth.share_of_bound(result.delta_entropy * (1 + 2e-7), result.noise_floor).max() > 1
    assert truth.misordered(result.rank) == 0
    assert truth.misordered(result.rank.max() + 1 - result.rank) > 0
    assert truth.misordered(1 + result.rank.argsort(axis=1).argsort(axis=1)) > 0

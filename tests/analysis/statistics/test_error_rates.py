"""On synthetic cohorts: false findings are as rare as promised, and true ones are found."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from dvne.analysis import compare_groups, findings
from tests.analysis.statistics.cohorts import difficult_null

DESIGNS = {
    "two groups": ((12, 28), {"by": "diagnosis", "nbs": 2.0}),
    "three groups": ((10, 14, 24), {"by": "diagnosis", "nbs": 3.0}),
    "a score": ((12, 28), {"by": "score", "nbs": 2.0}),
}


def false_findings(design, cohorts, covariates=("age", "sex")):
    """How many of the null cohorts have any finding, under each correction."""
    sizes, options = DESIGNS[design]
    found = dict.fromkeys(("p_fwe", "p_nbs"), 0)
    for seed in range(cohorts):
        result = compare_groups(
            difficult_null(seed, sizes), covariates=covariates, permutations=99, seed=seed, **options
        )
        for name in found:
            found[name] += bool(np.nanmin(result[name].values) <= 0.05)
    return found


@pytest.mark.parametrize(
    ("design", "cohorts"),
    [("two groups", 300), *(pytest.param(name, 2000, marks=pytest.mark.campaign) for name in DESIGNS)],
)
def test_the_family_wise_error_is_within_its_binomial_interval(design, cohorts):
    found = false_findings(design, cohorts)
    print(design, cohorts, found)
    low, high = stats.binom.interval(0.95, cohorts, 0.05)
    assert low <= found["p_fwe"] <= high
    # Component sizes are whole numbers, so ties make their test cautious.
    assert found["p_nbs"] <= high


def test_the_confounder_makes_false_findings_unless_it_is_a_covariate():
    assert false_findings("two groups", 40, covariates=())["p_fwe"] > stats.binom.ppf(0.999, 40, 0.05)


def test_an_effect_planted_at_one_edge_and_beta_is_found_there():
    values = difficult_null(0, (25, 40))
    values[7, 1] += 5 * (values["diagnosis"] == "A")
    result = compare_groups(values, "diagnosis", ["age", "sex"], 2000)
    assert findings(result)[["source", "target", "beta"]].values.tolist() == [[0, 8, 1]]
    effect, t = result["effect"][7, 1], result["t"][7, 1]
    assert abs(effect - 5) < 3 * effect / t
    assert_array_equal(result["p_fwe"] <= 0.05, abs(result["t"]) > result["critical"])


def test_a_weak_effect_on_connected_edges_is_found_as_a_component():
    values = difficult_null(1, (25, 40), nodes=20)
    planted = (values["target"] < 7) & (values["beta"] == 1)
    values += 1.5 * planted * (values["diagnosis"] == "A")
    result = compare_groups(values, "diagnosis", ["age", "sex"], 1000, nbs=2.5)
    found = result["p_nbs"] <= 0.05
    assert (found & planted).sum() > (result["p_fwe"] <= 0.05).sum()
    assert (found & planted).sum() > 0.7 * found.sum()

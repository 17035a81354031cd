"""The statistics against SciPy, statsmodels, nilearn, bctpy, and permutations made one at a time."""

import bct
import networkx as nx
import numpy as np
import pytest
import statsmodels.formula.api as smf
from nilearn.mass_univariate import permuted_ols
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests

from dvne.analysis import compare_groups
from dvne.analysis.statistics.linear.design import build_design
from dvne.analysis.statistics.settings import GroupSettings
from tests.analysis.statistics.cohorts import cohort, visits


def split(values, by="diagnosis"):
    return [part.values for _, part in values.groupby(by)]


def each_test(values, result):
    """The table of subjects and the result, for each test that was made."""
    made = np.argwhere(result["p"].notnull().values)
    assert len(made) >= 5
    for edge, beta in made:
        yield values[edge, beta].to_dataframe("value").dropna(), result.isel(edge=edge, beta=beta)


def assert_within_sampling_error(p, expected, permutations):
    middle = (p + expected) / 2
    assert (
        np.abs(p - expected) <= 4 * np.sqrt(2 * middle * (1 - middle) / permutations) + 2 / permutations
    ).all()


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_two_groups_agree_with_scipy(alternative):
    values = cohort(absent=0.15)
    result = compare_groups(values, "diagnosis", permutations=200, alternative=alternative)
    first, second = split(values)
    expected = stats.ttest_ind(first, second, axis=-1, nan_policy="omit", alternative=alternative)
    assert_allclose(result["t"], expected.statistic, rtol=1e-10)
    assert_allclose(result["p_parametric"], expected.pvalue, rtol=1e-9)
    assert_allclose(result["effect"], np.nanmean(first, -1) - np.nanmean(second, -1), rtol=1e-10)
    assert_allclose(result["mean_B"], np.nanmean(second, -1), rtol=1e-10)
    assert_array_equal(result["count"], values.count("subject"))
    assert_array_equal(result["count_A"], (~np.isnan(first)).sum(-1))
    assert_allclose(
        result["p_fdr"].values.ravel(), multipletests(result["p"].values.ravel(), method="fdr_bh")[1]
    )


def test_several_groups_agree_with_scipy():
    values = cohort((8, 9, 7, 8))
    result = compare_groups(values, "diagnosis", permutations=10)
    expected = stats.f_oneway(*split(values), axis=-1)
    assert_allclose(result["F"], expected.statistic, rtol=1e-10)
    assert_allclose(result["p_parametric"], expected.pvalue, rtol=1e-9)
    assert_allclose(result["effect"], np.ptp([part.mean(-1) for part in split(values)], axis=0), rtol=1e-10)


@pytest.mark.parametrize(("by", "term", "sign"), [("diagnosis", "diagnosis[T.B]", -1), ("score", "score", 1)])
def test_covariates_agree_with_statsmodels(by, term, sign):
    values = cohort(nodes=4, absent=0.2)
    for table, found in each_test(values, compare_groups(values, by, ["age", "sex"], 10)):
        model = smf.ols(f"value ~ {by} + age + sex", table).fit()
        expected = sign * model.params[term], sign * model.tvalues[term], model.pvalues[term]
        assert_allclose([found["effect"], found["t"], found["p_parametric"]], expected, rtol=1e-9)


def test_several_groups_with_covariates_agree_with_statsmodels():
    values = cohort((9, 12, 10), nodes=4, absent=0.15)
    for table, found in each_test(values, compare_groups(values, "diagnosis", ["age", "sex"], 10)):
        model = smf.ols("value ~ diagnosis + age + sex", table).fit()
        expected = model.compare_f_test(smf.ols("value ~ age + sex", table).fit())
        assert_allclose([found["F"], found["p_parametric"]], expected[:2], rtol=1e-9)
        assert_allclose(found["mean_B"], model.predict(table.assign(diagnosis="B")).mean(), rtol=1e-9)


def test_a_covariate_that_is_constant_among_those_who_have_an_edge_costs_nothing():
    values = cohort((20, 20))
    values = values.where(values["sex"] == "f")
    both = compare_groups(values, "diagnosis", ["sex", "age"], 10, min_count=4)
    for table, found in each_test(values[:3], both.isel(edge=slice(3))):
        model = smf.ols("value ~ diagnosis + age", table).fit()
        assert_allclose(found["p_parametric"], model.pvalues["diagnosis[T.B]"], rtol=1e-9)


def test_pairs_agree_with_scipy_and_lose_both_scans_with_either():
    values = visits(14, absent=0.08)
    result = compare_groups(values, "visit", paired="person", permutations=3000)
    first, second = split(values.sortby("person"), "visit")
    expected = stats.ttest_rel(first, second, axis=-1, nan_policy="omit")
    assert_allclose(result["t"], expected.statistic, rtol=1e-9)
    assert_allclose(result["p_parametric"], expected.pvalue, rtol=1e-9)
    assert_array_equal(result["count"], 2 * (~np.isnan(first - second)).sum(-1))
    for edge in range(4):
        differences = (first - second)[edge, 0]
        exact = stats.permutation_test(
            [differences[~np.isnan(differences)]], np.mean, permutation_type="samples", n_resamples=np.inf
        )
        assert_within_sampling_error(result["p"].values[edge, 0], exact.pvalue, 3000)


def test_repeated_measures_agree_with_statsmodels():
    values = visits(8, count=3, nodes=3)
    for table, found in each_test(values, compare_groups(values, "visit", paired="person", permutations=10)):
        expected = AnovaRM(table, "value", "person", ["visit"]).fit().anova_table.iloc[0]
        assert_allclose([found["F"], found["p_parametric"]], expected[["F Value", "Pr > F"]], rtol=1e-9)
    for table, found in each_test(values, compare_groups(values, "score", "age", 10, paired="person")):
        model = smf.ols("value ~ score + age + C(person)", table).fit()
        assert_allclose(
            [found["effect"], found["t"]], [model.params["score"], model.tvalues["score"]], rtol=1e-9
        )


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_corrected_p_values_agree_with_nilearn(alternative):
    values = cohort((22, 18), nodes=8, betas=3)
    values += np.linspace(0, 1.3, 28)[:, None, None] * (values["diagnosis"].values == "A")
    result = compare_groups(values, "diagnosis", ["age", "sex"], 4000, alternative=alternative)
    expected = permuted_ols(
        (values["diagnosis"].values == "A")[:, None].astype(float),
        values.values.reshape(-1, 40).T,
        np.column_stack([values["age"], values["sex"] == "f"]),
        n_perm=4000,
        two_sided_test=alternative == "two-sided",
        random_state=0,
        verbose=0,
        output_type="dict",
    )
    p = result["p_fwe"].values.ravel()
    assert (p < 0.05).any() and ((p > 0.1) & (p < 0.9)).sum() > 10
    assert_allclose(result["t"].values.ravel(), expected["t"][0], rtol=1e-9)
    assert_within_sampling_error(p, 10 ** -expected["logp_max_t"][0], 4000)


@pytest.mark.parametrize(
    ("alternative", "tail", "paired"), [("two-sided", "both", False), ("greater", "right", True)]
)
def test_components_agree_with_bctpy(alternative, tail, paired):
    values = (
        visits(15, nodes=12, betas=1, seed=3).sortby("person") if paired else cohort((16, 14), 12, 1, seed=3)
    )
    by = "visit" if paired else "diagnosis"
    values += 1.2 * ((values["target"] < 4) | (values["source"] > 8)) * (values[by] == "A")
    options = {"paired": "person"} if paired else {}
    result = compare_groups(
        values, by, permutations=4000, nbs=2.3, alternative=alternative, **options
    ).squeeze()
    ends = values["source"].values, values["target"].values
    matrices = [np.zeros((12, 12, part.shape[-1])) for part in split(values, by)]
    for matrix, part in zip(matrices, split(values, by), strict=True):
        matrix[ends] = matrix[ends[::-1]] = part[:, 0]
    p, labels, _ = bct.nbs_bct(*matrices, 2.3, k=300, tail=tail, paired=paired, seed=0)
    labels = labels[ends].astype(int)
    assert len(p) > 1
    assert len(set(zip(labels, result["component"].values, strict=True))) == len(set(labels))
    assert_array_equal(result["component_size"], np.where(labels, np.bincount(labels)[labels], 0))
    assert_within_sampling_error(result["p_nbs"].values, np.append(1, p)[labels], 2 / (1 / 300 + 1 / 4000))


@pytest.mark.parametrize(
    ("sizes", "alternative"), [((7, 9), "two-sided"), ((7, 9), "less"), ((6, 6, 7), "two-sided")]
)
def test_every_p_value_is_that_of_freedman_lane_done_plainly(sizes, alternative):
    values, permutations, threshold = cohort(sizes, nodes=5, absent=0.3, seed=5), 40, 1.2
    options = {"by": "diagnosis", "covariates": ["age", "sex"], "alternative": alternative, "seed": 7}
    result = compare_groups(values, permutations=permutations, nbs=threshold, **options)
    design = build_design(values, GroupSettings(**options))
    orders = [np.arange(sum(sizes)), *design.permutations(7, 0, permutations)]
    nuisance = np.column_stack([np.ones(sum(sizes)), values["age"], values["sex"] == "f"])
    groups = values["diagnosis"].values[:, None] == np.array(list("ABC"))[: len(sizes)]
    full, tested = np.hstack([nuisance, groups[:, :-1]]), len(sizes) - 1

    def leftover(columns, y):
        coefficients, _, rank, _ = np.linalg.lstsq(columns, y, rcond=1e-9)
        return y - columns @ coefficients, rank, coefficients[-1]

    evidence, statistic = np.full((2, len(orders), *values.shape[:2]), np.nan)
    for place in np.ndindex(values.shape[:2]):
        has = ~np.isnan(values.values[place])
        residuals = leftover(nuisance[has], values.values[place][has])[0]
        for number, order in enumerate(orders):
            (small, few, _), (large, many, slope) = (
                leftover(x[order][has], residuals) for x in (nuisance, full)
            )
            if (groups[order][has].sum(0) >= np.ceil(np.array(sizes) / 2)).all() and many - few == tested:
                freedom, ratio = has.sum() - many, (small @ small) / (large @ large)
                sign = -np.sign(slope) if alternative == "less" else 1
                evidence[number, *place] = sign * (freedom + tested / 2 - 1) * np.log(ratio)
                statistic[number, *place] = sign * ((ratio - 1) * freedom / tested) ** (
                    0.5 if tested == 1 else 1
                )

    def components(marked):
        for column in marked.T:
            graph = nx.Graph(
                zip(values["source"].values[column], values["target"].values[column], strict=True)
            )
            yield from (graph.subgraph(nodes).size() for nodes in nx.connected_components(graph))

    made = ~np.isnan(evidence[0])
    assert made.any() and not made.all()
    assert_array_equal(result["p"].notnull(), made)
    reached = (evidence >= evidence[0] - 1e-9).sum(0)[made]
    assert_allclose(result["p"].values[made], reached / (~np.isnan(evidence)).sum(0)[made])
    greatest = np.nanmax(evidence, axis=(1, 2), initial=0)[1:, None]
    assert_allclose(result["p_fwe"].values[made], (1 + (greatest >= evidence[0][made]).sum(0)) / len(orders))
    largest = np.array([max(components(each > threshold), default=0) for each in statistic])
    assert result["component_size"].max() == largest[0] > 0
    sizes = result["component_size"].values[made]
    assert_allclose(result["p_nbs"].values[made], (1 + (largest[1:, None] >= sizes).sum(0)) / len(orders))

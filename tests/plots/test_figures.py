import io

import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import dvne
from dvne import DvneWarning, InputError, analysis, plots
from dvne.plots.style import new_figure
from tests import sample_cubes as cubes

EXACT = {"method": "exact"}


@pytest.fixture
def ax():
    return new_figure()[1]


def drawn(ax):
    return [line for line in ax.lines if len(line.get_xdata())]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_rank_curves_draw_the_mean_ranks_with_the_top_at_the_top(ax):
    cube = cubes.cohort().sel(subject="s0", chi=0.5)
    assert plots.rank_curves(cube, ax=ax) is ax
    expected = analysis.mean_rank(cube).transpose("group", "method", "beta").values.reshape(4, -1)
    assert_allclose([line.get_ydata() for line in drawn(ax)], expected)
    assert len({(line.get_color(), line.get_linestyle()) for line in drawn(ax)}) == 4
    assert legend(ax) == ["road", "rail", "exact", "first-order"]
    assert (ax.get_xscale(), ax.yaxis_inverted(), ax.get_xlabel()) == ("log", True, "timescale β")


def test_each_item_of_a_group_against_chi_with_the_absent_marked(ax):
    cube = cubes.cohort().sel(EXACT | {"subject": "s0", "beta": 1})
    plots.rank_curves(cube, x="chi", group="rail", each=True, ax=ax)
    rail = cube["rank"].isel(edge=(cube["group"] == "rail").values)
    assert_allclose([line.get_ydata() for line in drawn(ax)], [rail.values.mean(axis=0), *rail.values])
    assert legend(ax) == ["no ranking (noise, absent or tied)"]


def test_subjects_become_a_mean_and_a_band(ax):
    entropy = cubes.cohort()["entropy"].sel(chi=0.5)
    plots.curves(entropy, ax=ax, label="cohort", c="red", lw=3)
    (line,) = drawn(ax)
    assert_allclose(line.get_ydata(), entropy.mean("subject"))
    highest = (entropy.mean("subject") + entropy.std("subject", ddof=1)).max()
    assert_allclose(ax.collections[0].get_paths()[0].vertices[:, 1].max(), highest)
    assert (line.get_color(), legend(ax)) == ("red", ["cohort"])


def test_cohort_curves_by_attribute(ax):
    entropy = cubes.cohort()["entropy"].sel(chi=0.5)
    plots.cohort_curves(entropy, by="diet", ax=ax)
    assert legend(ax) == ["lean (n = 2)", "rich (n = 2)"]
    assert len(drawn(ax)) == 6
    assert_allclose(drawn(ax)[-1].get_ydata(), entropy.sel(subject=["s1", "s3"]).mean("subject"))


def test_a_heatmap_puts_each_value_at_its_coordinates(ax):
    values = analysis.mean_rank(cubes.cohort().sel(EXACT | {"subject": "s0"})).sel(group="rail")
    plots.heatmap(values.isel(chi=[2, 0, 1]), ax=ax)
    (mesh,) = ax.collections
    assert_allclose(mesh.get_array().filled(np.nan), values.transpose("chi", "beta"))
    assert_allclose(mesh.get_coordinates()[:, 0, 1], [-0.25, 0.25, 0.65, 0.95])
    assert "grey: no ranking" in ax.figure.axes[-1].get_ylabel()


@pytest.mark.parametrize("beta", [0.01, 1, 100])
def test_a_distribution_counts_every_edge(ax, beta):
    cube = cubes.karate().sel(EXACT | {"beta": beta})
    plots.distributions(cube, ax=ax)
    shares, bins, _ = ax.patches[0].get_data()
    assert_allclose(shares.sum(), 1)
    assert_allclose(bins[[0, -1]], [cube["delta_entropy"].min(), cube["delta_entropy"].max()])


def test_two_rankings_against_each_other():
    first, second = (cubes.karate().sel({"method": method, "beta": 1}) for method in cubes.BOTH)
    left, right = new_figure(1, 2)[1]
    plots.rank_scatter(first, second, ax=left)
    assert_array_equal(left.collections[0].get_offsets(), np.column_stack([first["rank"], second["rank"]]))
    assert (left.get_xlabel(), left.get_ylabel()) == ("rank, exact", "rank, first-order")
    top, overlap = drawn(plots.overlap_curves(first, second, ax=right))[0].get_data()
    assert_allclose(overlap, analysis.top_overlap(first, second, top))


def test_trust_and_regimes_shade_what_the_analyses_find():
    cube = dvne.rank_edges(nx.Graph(list(nx.karate_club_graph().edges)), cubes.BETA, method=cubes.BOTH)
    left, right = new_figure(1, 2)[1]
    trusted = analysis.first_order_trust(cube)["trusted"].values
    bands = [band.get_bbox().intervalx for band in plots.trust(cube, ax=left).patches]
    assert trusted.any()
    assert [any(low <= beta <= high for low, high in bands) for beta in cubes.BETA] == trusted.tolist()
    found = analysis.ranking_regimes(cube.sel(EXACT))
    bands = [band.get_bbox().intervalx for band in plots.regimes(cube.sel(EXACT), ax=right).patches]
    assert_allclose(bands, np.column_stack([found["start"], found["stop"]]))
    assert set(legend(right)) == set(found["leaders"][:, :3].values.ravel())


def test_an_incomplete_cube_is_marked_on_the_figure(ax):
    cube = cubes.unfinished(cubes.cohort(), "s1").sel(EXACT | {"chi": 0.5})
    with pytest.warns(DvneWarning):
        plots.rank_curves(cube, ax=ax)
    assert "incomplete" in ax.texts[0].get_text()


def test_labels_are_not_read_as_formulas_or_hidden(ax):
    cube = cubes.of_ranks([[1, 2], [2, 1]], group=[r"$\bad$", "_quiet"])
    plots.rank_curves(cube, ax=ax)
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert [text.strip() for text in legend(ax)] == [r"\$\bad\$", "_quiet"]


def test_without_axes_pyplot_gets_a_figure():
    pyplot.switch_backend("agg")
    assert plots.curves(cubes.karate()["entropy"]).figure is pyplot.gcf()
    pyplot.close("all")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cube, ax: plots.rank_curves(cube, ax=ax), r"select\(cube, method='exact'\)"),
        (lambda cube, ax: plots.rank_curves(cube, group="metro", ax=ax), "Choose from road, rail"),
        (lambda cube, ax: plots.rank_curves(cube, each=True, ax=ax), "needs one group"),
        (lambda cube, ax: plots.rank_curves(cube, x="omega", ax=ax), "no dimension 'omega'"),
        (lambda cube, ax: plots.curves(cube, ax=ax), "one array"),
        (lambda cube, ax: plots.curves(cube["weight"], x="chi", ax=ax), "at most 8"),
        (lambda cube, ax: plots.heatmap(cube["entropy"], ax=ax), "several values of chi"),
        (lambda cube, ax: plots.distributions(cube, ax=ax), "several values of beta"),
    ],
)
def test_mistakes_are_explained(ax, call, message):
    with pytest.raises(InputError, match=message):
        call(cubes.cohort(), ax)


def test_two_groups_are_compared_by_their_mean_percentiles(ax):
    point = dvne.select(cubes.cohort(), method="exact", beta=1, chi=0.5)
    groups = [dvne.select(point, diet=diet) for diet in ("lean", "rich")]
    plots.rank_scatter(*groups, by="source", ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == tuple(
        f"rank, {d} (mean of 2 subjects)" for d in ("lean", "rich")
    )
    tables = [group["rank"].to_pandas() for group in groups]
    expected = np.column_stack(
        [((t - 1) / (t.count() - 1)).mean(axis=1).round(9).rank(method="min") for t in tables]
    )
    both = ~np.isnan(expected).any(axis=1)
    among_both = 1 + (expected[both][:, None] > expected[both]).sum(axis=1)
    assert_allclose(ax.collections[0].get_offsets().compressed().reshape(-1, 2), among_both)
    assert plots.overlap_curves(*groups, ax=new_figure()[1]).has_data()

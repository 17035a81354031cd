import re
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dvne
from dvne import plots
from dvne.analysis import compare_groups, findings
from dvne.plots.findings import finding_figures
from dvne.plots.style import new_figure
from tests.analysis.statistics.cohorts import cohort, planted_cube


@cache
def result():
    return compare_groups(planted_cube(), "group", permutations=200, nbs=3)


def lines(ax, label):
    return [line for line in ax.lines if line.get_label().startswith(label)]


def test_the_curves_are_the_strongest_items_and_the_threshold_is_the_corrected_one():
    ax = plots.effects(result(), top=2, ax=new_figure()[1])
    first = findings(result()).iloc[0]
    (curve,) = lines(ax, f"{first['source']}@one – {first['target']}@one, ω = {first['omega']:g}")
    assert first["t"] in curve.get_ydata()
    upper, lower = lines(ax, "threshold")
    assert_allclose(upper.get_ydata(), float(result()["critical"].min()))
    assert_allclose(lower.get_ydata(), -upper.get_ydata())


@pytest.mark.parametrize("beta", [0, [0], [1, 0]])
@pytest.mark.parametrize("sizes", [(9, 9), (6, 6, 6)])
def test_one_beta_one_item_and_several_groups_can_be_drawn(beta, sizes):
    found = compare_groups(cohort(sizes).isel(beta=beta, edge=0), "diagnosis", permutations=50)
    ax = plots.effects(found, ax=new_figure()[1])
    statistic = found["t" if len(sizes) == 2 else "F"]
    assert sorted(lines(ax, "value")[0].get_ydata()) == sorted(np.ravel(statistic))
    assert len(lines(ax, "threshold")) == (2 if len(sizes) == 2 else 1)


def test_the_matrix_holds_just_the_significant_edges_at_their_strongest():
    figures = finding_figures(result(), "fwe")
    assert set(figures) == {"effects", "matrix", "map"}
    cells = figures["matrix"].axes[0].images[0].get_array().filled(np.nan)
    rows = findings(result()).query("source_layer == 'one'").drop_duplicates(["source", "target"])
    names = [int(label.get_text()) for label in figures["matrix"].axes[0].get_yticklabels()]
    assert_allclose(
        cells[tuple(np.searchsorted(names, rows[end]) for end in ("source", "target"))], rows["t"]
    )
    assert np.count_nonzero(~np.isnan(cells[np.triu_indices(len(cells))])) == len(rows)
    assert set(finding_figures(result().assign_attrs(alpha=1e-9), "fwe")) == {"effects"}


def test_the_report_has_the_findings_with_their_labels_escaped(tmp_path):
    cube = dvne.select(planted_cube(), beta=0.1, omega=2)
    cube = cube.assign_coords(kind=cube["subject_group"].str.replace("well", "<b>well"))
    found = compare_groups(cube, "kind", permutations=200)
    plots.report(cube, tmp_path / "page.html", comparison=found)
    section = re.search(r'<section id="findings">.*?</section>', (tmp_path / "page.html").read_text(), re.S)[
        0
    ]
    assert "&lt;b&gt;well − patient" in section and "<b>" not in section
    assert section.count("<img") == 3 and section.count("<tr>") == 1 + len(findings(found))

import json
import re

import numpy as np
import pytest

from dvne import DvneWarning, InputError, plots
from dvne.plots.catalog import draw_figure
from dvne.plots.page import document, gallery
from dvne.plots.page.table import table_data, thinned
from tests import sample_cubes as cubes


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes nearly all of a report's time."""
    monkeypatch.setattr(document, "figures", lambda *_: [])


def written(cube, folder):
    plots.report(cube, folder / "report.html")
    page = (folder / "report.html").read_text(encoding="utf-8")
    return page, json.loads(re.search(r'id="table">(.*?)</script>', page)[1])


def test_the_table_holds_both_ends_of_each_ranking():
    cube = cubes.cohort()
    table, accuracy = table_data(cube)
    assert [control["name"] for control in table["controls"]] == ["beta", "chi", "subject", "method"]
    assert accuracy.rankings == len(table["rankings"]) == 6 * 3 * 4 * 2
    point = cube.isel(beta=4, chi=1, subject=2, method=1).dropna("edge").sortby("rank")
    rows = table["rankings"]["4,1,2,1"]["top"]
    assert [table["items"][row[0]][0] for row in rows] == point["source"].values.tolist()
    np.testing.assert_allclose([row[2] for row in rows], point["delta_entropy"], rtol=1e-4)
    assert table["rankings"]["4,1,2,1"]["bottom"] == rows[::-1]


def test_noise_is_not_listed_as_a_ranking(tmp_path, no_figures):
    page, table = written(cubes.noisy(), tmp_path)
    swamped = table["rankings"]["3,0"]
    assert [table["items"][row[0]] for row in swamped["top"]] == [["0", "11"]]
    assert "77 of its 78 edges" in swamped["warning"]
    assert "Noise swamps 2 of the table" in page
    assert "warning" not in table["rankings"]["2,0"]


def test_an_incomplete_cube_says_so_and_opens_on_a_finished_point(tmp_path, no_figures):
    with pytest.warns(DvneWarning, match="incomplete"):
        page, table = written(cubes.unfinished(cubes.cohort(), "s0"), tmp_path)
    assert "incomplete: 9 of these 12 points" in page
    assert table["controls"][2]["initial"] == 1
    assert table["rankings"]["0,0,0,0"] == {"warning": "This point is not computed yet."}


def test_a_huge_sweep_is_thinned_and_the_page_says_how(tmp_path, no_figures, monkeypatch):
    monkeypatch.setattr(document, "MOST_RANKINGS", 60)
    page, table = written(cubes.cohort(), tmp_path)
    assert 30 < len(table["rankings"]) <= 60
    assert "3 of the 6 values of β" in page
    assert thinned(cubes.cohort(), 60)["beta"].values[[0, -1]].tolist() == [0.01, 3]


def test_labels_never_become_markup(tmp_path, no_figures):
    page, table = written(cubes.cohort().sel(subject="s0", chi=0.5), tmp_path)
    assert {cubes.MARKUP, cubes.SCRIPT} <= {label for item in table["items"] for label in item}
    assert "<b>" not in page
    assert page.count("<script") == 2


def test_a_whole_report_needs_no_other_file_and_overwrites_none(tmp_path):
    page, table = written(cubes.uniform(), tmp_path)
    assert [control["name"] for control in table["controls"]] == ["method"]
    assert page.count("<figure") == 4
    assert all(target.startswith("data:") for target in re.findall(r'(?:src|href)="([^"]*)"', page))
    with pytest.raises(InputError, match="exists"):
        plots.report(cubes.uniform(), tmp_path / "report.html")


@pytest.mark.parametrize(
    ("cube", "kinds"),
    [
        (
            cubes.cohort,
            "network distributions regimes rank-curves rank-curves heatmap "
            "cohort-curves trust overlap-curves centrality",
        ),
        (cubes.nodes, "network distributions regimes trust overlap-curves centrality"),
        (cubes.sets, "network regimes rank-curves"),
        (cubes.additions, "network distributions regimes centrality"),
    ],
)
def test_each_kind_of_cube_gets_figures_that_can_be_drawn(cube, kinds):
    suitable = list(gallery.suitable_figures(cube()))
    assert [kind for kind, _ in suitable] == kinds.split()
    for kind, choices in suitable:
        ax = draw_figure(cube(), kind, **choices).axes[0]
        assert ax.has_data()
        assert kind == "network" or (ax.get_xlabel() and ax.get_ylabel())

"""The report in headless Chromium, which is found on PATH."""

import shutil

import pytest

from dvne import plots
from tests import sample_cubes as cubes

pytestmark = pytest.mark.browser

# These stop the browser's own traffic, which has nothing to do with the page.
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.fail("No chromium on PATH. On Debian: apt-get install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(scope="module")
def cohort_report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "cohort.html"
    plots.report(cubes.cohort(), path, title=cubes.MARKUP)
    return path


@pytest.fixture
def visit(browser):
    """Opens a report offline. Afterwards, the page must have logged nothing and asked for nothing else."""
    context = browser.new_context(offline=True)
    page = context.new_page()
    faults, requests, opened = [], [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(path):
        opened.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield open_report
    context.close()
    assert faults == []
    assert [url for url in requests if not url.startswith("data:")] == opened


def rows(page):
    return [row.split("\t") for row in page.locator("#rows tr").all_inner_texts()]


def expected_rows(**point):
    part = cubes.cohort().sel(point).dropna("edge").sortby("rank")
    return [
        [f"{rank:.0f}", *labels]
        for rank, *labels in zip(
            *(part[name].values for name in ("rank", "source", "target", "group")), strict=True
        )
    ]


def test_each_control_changes_the_table_to_the_ranking_in_the_cube(visit, cohort_report):
    page = visit(cohort_report)
    point = {"beta": 0.1, "chi": 0.5, "subject": "s0", "method": "exact"}
    assert [row[:4] for row in rows(page)] == expected_rows(**point)
    for name, value, act in [
        ("beta", 3.0, lambda control: control.press("End")),
        ("chi", 0.0, lambda control: control.press("ArrowLeft")),
        ("subject", "s3", lambda control: control.select_option(label="s3 (rich)")),
        ("method", "first-order", lambda control: control.select_option(label="first-order")),
    ]:
        before = rows(page)
        act(page.locator(f"#control-{name}"))
        point[name] = value
        assert rows(page) != before
        assert [row[:4] for row in rows(page)] == expected_rows(**point)
    assert page.locator("output").all_inner_texts() == ["3", "0"]
    greatest = cubes.cohort()["delta_entropy"].sel(point).max().item()
    assert float(rows(page)[0][-1].replace("−", "-")) == pytest.approx(greatest, rel=1e-4)
    page.locator("#control-end").select_option(label="bottom")
    assert [row[:4] for row in rows(page)] == expected_rows(**point)[::-1]


def test_a_node_named_like_markup_appears_as_typed(visit, cohort_report):
    page = visit(cohort_report)
    assert {cubes.MARKUP, cubes.SCRIPT} <= {cell for row in rows(page) for cell in row}
    assert page.locator("h1").inner_text() == cubes.MARKUP
    assert page.locator("b").count() == 0


def test_every_figure_loads_and_fits_a_phone(visit, cohort_report):
    page = visit(cohort_report)
    widths = page.locator("img").evaluate_all("images => images.map(image => image.naturalWidth)")
    assert len(widths) == 10
    assert min(widths) > 500
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.locator("html").evaluate("page => page.scrollWidth") <= 400


def test_the_warning_comes_and_goes_with_the_noise(visit, tmp_path):
    plots.report(cubes.noisy(), tmp_path / "noisy.html")
    page = visit(tmp_path / "noisy.html")
    assert not page.locator("#point-warning").is_visible()
    page.locator("#control-beta").press("End")
    assert "Noise swamps this exact ranking" in page.locator("#point-warning").inner_text()
    assert len(rows(page)) == 1


def test_a_cube_with_one_ranking(visit, tmp_path):
    plots.report(cubes.sets().sel(beta=1), tmp_path / "sets.html")
    page = visit(tmp_path / "sets.html")
    assert [row[1] for row in rows(page)] == cubes.sets().sel(beta=1).sortby("rank")["set"].values.tolist()


def test_the_table_says_that_it_scrolls(visit, cohort_report):
    page = visit(cohort_report)
    hint, box = page.locator("#more-rows"), page.locator("#scroll").bounding_box()
    cells = [row.bounding_box() for row in page.locator("#rows tr").all()]
    unseen = sum(cell["y"] + cell["height"] > box["y"] + box["height"] + 1 for cell in cells)
    assert hint.inner_text() == f"↓ Scroll for {unseen} more rows"
    page.locator("#rows tr").last.scroll_into_view_if_needed()
    hint.get_by_text("Scroll back").wait_for()

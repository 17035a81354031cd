"""`dvne plot` and `dvne report`, on a real store."""

import pytest

import dvne
from dvne.cli.main import main
from tests import sample_cubes as cubes


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    dvne.run(cubes.cohort_job(folder), folder / "cohort.zarr", data_dir=folder)
    return str(folder / "cohort.zarr")


@pytest.fixture
def run(store, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run_command(command, *arguments):
        with pytest.raises(SystemExit) as exit:
            main([command, store, *arguments])
        return exit.value.code, capsys.readouterr().err

    return run_command


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("b/c.PDF", b"%PDF")])
def test_the_name_chooses_the_format(run, tmp_path, name, start):
    assert run("plot", "heatmap", "--out", name) == (0, f"Wrote {name}.\n")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_against_replaces_only_its_own_coordinate(run, tmp_path):
    at = ["--at", "beta=1", "--at", "chi=0.5", "--at", "subject=s2"]
    assert run("plot", "rank-scatter", *at, "--against", "chi=0.8", "--out", "a.svg")[0] == 0
    drawing = (tmp_path / "a.svg").read_text(encoding="utf-8")
    for text in ("rank, χ = 0.5", "rank, χ = 0.8", "exact, β = 1, s2"):
        assert f"<!-- {text} -->" in drawing


def test_an_existing_figure_is_kept(run, tmp_path):
    figure = tmp_path / "cohort-network.png"
    figure.write_text("mine")
    assert run("plot", "network", "--at", "beta=1")[0] == 2
    assert figure.read_text() == "mine"
    assert run("plot", "network", "--at", "beta=1", "--overwrite")[0] == 0
    assert figure.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plot", "netwrok"], "Did you mean `network`?"),
        (["plot", "network", "--out", "a.gif"], ".png, .svg, .pdf"),
        (["plot", "network", "--each"], "--each has no effect on network. It is for rank-curves."),
        (["plot", "network", "--node-table", "absent.csv"], "absent.csv"),
        (["plot", "heatmap", "--y", "omega"], "Choose from chi, subject."),
        (["plot", "rank-curves", "--x", "gamma"], "Choose from beta, chi"),
        (["plot", "trust", "--at", "method=exact"], "both methods"),
        (["plot", "cohort-curves", "--at", "subject=s0"], "several subjects"),
        (["plot", "rank-scatter", "--at", "chi=0", "--against", "chi=0"], "same ranking"),
        (["report", "--out", "a.pdf"], ".html"),
    ],
)
def test_mistakes_exit_with_2_and_write_nothing(run, tmp_path, arguments, message):
    code, said = run(*arguments)
    assert code == 2
    assert message in said
    assert not list(tmp_path.iterdir())


def test_a_report_of_one_point(run, tmp_path):
    at = [part for choice in ("beta=1", "chi=0.8", "subject=s1", "method=exact") for part in ("--at", choice)]
    assert run("report", *at)[0] == 0
    page = (tmp_path / "cohort.html").read_text(encoding="utf-8")
    assert "<h1>cohort</h1>" in page
    assert "<dt>χ</dt><dd>0.8</dd>" in page
    assert "s1_rail.csv" in page


@pytest.mark.parametrize(
    ("at", "named"), [("diet=lean", "rank, lean (mean of 2 subjects)"), ("subject=s0", "rank, s0")]
)
def test_against_compares_whole_groups(run, tmp_path, at, named):
    assert run("plot", "rank-scatter", "--at", at, "--against", "diet=rich", "--out", "a.svg")[0] == 0
    drawing = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert f"<!-- {named} -->" in drawing
    assert "<!-- rank, rich (mean of 2 subjects) -->" in drawing

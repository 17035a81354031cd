"""`dvne reproduce` from end to end. Figures are built but not rendered, which would take most of the time."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dvne.cli.main import main
from dvne.studies import cohorts, folder


@pytest.fixture
def figures(monkeypatch):
    built = {}
    monkeypatch.setattr(folder, "save_figure", lambda figure, path: built.update({path.stem: figure}))
    return built


@pytest.fixture
def reproduce(tmp_path, monkeypatch, capsys, figures):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as exit:
            main(["reproduce", *map(str, arguments)])
        return exit.value.code, *capsys.readouterr()

    return run


def found(study, words):
    """What first order and exact find for the one claim with these words."""
    table = pd.read_csv(f"results/{study}/claims.csv", dtype=str)
    rows = table[table.claim.str.contains(words, regex=False)]
    assert rows.method.tolist() == ["first-order", "exact"]
    return (rows.verdict + ": " + rows.measured).tolist()


def test_senate(reproduce, figures, data_dir, site):
    code, out, _ = reproduce("senate", "--data-dir", data_dir)
    assert (code, site.asked, len(figures)) == (0, [], 6)
    assert "fails: 214" in out
    assert found("senate", "0.911") == ["holds: 0.911"] * 2
    assert found("senate", "rank top at β = 1") == ["holds: mean rank 200 of 2,656"] * 2
    assert found("senate", "block models") == ["holds: 10 of 10 graphs"] * 2


def test_a_downloaded_house(reproduce, site, tmp_path, write_chamber, caplog):
    rng = np.random.default_rng(0)
    line = rng.random(60) < 0.5
    members = [
        (f"M{number}", party, np.where((line == (party == 100)) ^ (rng.random(60) < 0.25), 1, 6))
        for number, party in enumerate([100, 200] * 7)
    ]
    for path in write_chamber(tmp_path / "public", members).iterdir():
        site.put(f"{path.stem.partition('_')[2]}/{path.name}", path.read_bytes())
    code, out, _ = reproduce("senate", "--congress", 5, "--chamber", "house", "--last", "1797-06-19")
    assert (code, len(site.asked)) == (0, 3)
    assert "Downloading http://127.0.0.1" in caplog.text
    assert out.startswith("House, congress 5, roll calls 1 to 50")
    assert "474" not in out


def test_london(reproduce, figures, data_dir):
    assert reproduce("london", "--data-dir", data_dir)[0] == 0
    assert found("london", "lowest") == ["holds: mean rank 2,214 of 2,869", "fails: mean rank 655 of 2,869"]
    assert found("london", "stand in")[0] == "fails: correlation 0.623; 44% of the top 100 shared"
    assert len(figures) == 6


def test_brains_in_the_layout_of_the_papers_file(reproduce, site, tmp_path, write_brains):
    matrices = write_brains(site.root / "Guillon2017.mat")["AD"]
    code, *_ = reproduce("brain", "--diagnosis", "AD", "--bands", "gamma,theta", "--threshold", 0.8)
    kept = [np.count_nonzero(np.triu(matrices[0, band], 1) > 0.8) for band in (6, 1)]
    assert code == 0
    assert found("brain", "148 regions")[0] == f"fails: 12; {kept[0]}; {kept[1]}"
    assert xr.open_zarr("results/brain/cubes/cohort.zarr").subject.values.tolist() == ["AD01", "AD02", "AD03"]


def test_synthetic_subjects_are_labelled_on_every_figure(reproduce, figures, monkeypatch):
    small = cohorts.synthetic_cohort(subjects=2, regions=30)
    monkeypatch.setattr(cohorts, "synthetic_cohort", lambda: small)
    code, out, _ = reproduce("brain", "--synthetic")
    assert (code, len(figures)) == (0, 6)
    assert all("Synthetic" in figure.get_suptitle() for figure in figures.values())
    assert "synthetic" in out.partition("\n")[0]
    assert "148 regions" not in out


def test_synthetic_layers_are_the_size_of_the_papers():
    for weights in cohorts.synthetic_cohort(subjects=1).weights.values():
        assert (len(weights), np.count_nonzero(weights > 1.52)) == (148 * 147 // 2, 1652)


def test_a_cohort_of_one_layer_in_other_units(reproduce, figures, tmp_path):
    for name, seed in (("a", 0), ("b", 1)):
        half = np.random.default_rng(seed).uniform(-100, 800, (10, 10))
        np.savetxt(tmp_path / f"{name}.txt", half + half.T)
    code, out, _ = reproduce("brain", "--cohort", "{subject}.txt", "--negative", "drop")
    assert (code, len(figures)) == (0, 4)
    assert "Interlayer" not in out
    assert xr.open_zarr("results/brain/cubes/cohort.zarr").beta[0] == pytest.approx(1e-6)


def test_validation(reproduce, figures):
    assert reproduce("validation", "--nodes", "20,40")[0] == 0
    assert all(
        found("validation", words)[0].startswith("holds") for words in ("0.996", "ε²", "less accurate")
    )
    assert pd.read_csv("results/validation/runtime.csv").nodes.tolist() == [20, 40]
    assert len(figures) == 3


def test_all_finds_its_data_before_it_computes(reproduce, data_dir, tmp_path):
    code, _, err = reproduce("all", "--data-dir", data_dir)
    assert code == 2
    assert "Guillon2017.mat" in err
    assert "--synthetic" in err
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("london --data-dir nowhere", "nowhere does not exist"),
        ("senate --last June", "--last cannot be 'June'"),
        ("senate --congress 300", "S300_votes.csv could not be downloaded"),
        ("senate --congress 5 --chamber house --data-dir . --threshold 0.5", "more than 0.500"),
        ("brain --synthetic --bands delta", "leave out"),
        ("brain --bands delta,delta", "each band once"),
        ("brain --threshold half", "Give a weight, or mean"),
        ("brain --negative drop", "--negative is for reading"),
        ("brain --cohort x.csv", "needs {subject}"),
        ("brain --cohort {subject}/{band}.csv", "give both or neither"),
        ("brain --cohort {subject}.tsv", "No file matches"),
        ("brain --cohort {subject}.txt --threshold 9", "weights run from 2 to 3"),
        ("validation --nodes 100", "two or more sizes"),
        ("validation --nodes many", "whole numbers"),
        ("validation --workers 0", "workers"),
    ],
)
def test_bad_options_write_nothing(reproduce, tmp_path, write_chamber, arguments, message):
    write_chamber(tmp_path, [("A", 100, [1, 1]), ("B", 200, [1, 6])])
    (tmp_path / "one.txt").write_text("a b 2\nb c 3\n")
    code, out, err = reproduce(*arguments.split())
    assert (code, out) == (2, "")
    assert message in err
    assert not (tmp_path / "results").exists()

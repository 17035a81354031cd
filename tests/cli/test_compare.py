import networkx as nx
import pandas as pd
import pytest
import xarray as xr

import dvne
from dvne.analysis import compare_groups, findings
from dvne.cli.main import main
from tests.analysis.statistics.cohorts import planted_cube


@pytest.fixture
def compare(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    dvne.save_cube(planted_cube(), "cohort.nc")

    def run(line, cube="cohort.nc"):
        with pytest.raises(SystemExit) as exit:
            main(["compare", str(cube), *line.split()])
        return exit.value.code, *capsys.readouterr()

    return run


def test_the_command_prints_and_writes_what_python_gives(compare, tmp_path):
    line = (
        "--by group --groups well,patient --covariates age --permutations 300 --seed 4 --at omega=2 --nbs 3"
    )
    code, out, err = compare(f"{line} --out found.csv --top 2")
    expected = compare_groups(
        dvne.select(planted_cube(), omega=2), "group", "age", 300, 4, groups=["well", "patient"], nbs=3
    )
    assert code == 0 and "Wrote found.csv" in err
    assert (
        "delta_entropy: well − patient" in out
        and "10 well, 10 patient" in out
        and "the weights: 1 edge" in out
    )
    assert f"the strongest 2 of {len(findings(expected))}:" in out and "0@one" in out
    pd.testing.assert_frame_equal(pd.read_csv("found.csv"), findings(expected), check_dtype=False)
    assert compare(f"{line} --out all.nc --figures brain.svg")[0] == 0
    xr.testing.assert_allclose(xr.load_dataset("all.nc")["p_nbs"], expected["p_nbs"])
    assert {path.name for path in tmp_path.glob("*.svg")} == {
        "brain-effects.svg",
        "brain-matrix.svg",
        "brain-map.svg",
    }
    code, out, err = compare(f"{line} --figures brain.svg")
    assert (code, out) == (2, "") and "brain-effects.svg exists" in err


def test_finding_nothing_is_a_success_that_says_so(compare):
    code, out, _ = compare("--by age --variable entropy --permutations 200 --alpha 0.001 --out none.parquet")
    assert code == 0 and "Nothing is significant" in out and "slope on age" in out
    assert pd.read_parquet("none.parquet").empty


def test_a_network_is_compared_with_its_nulls(compare):
    network = {"path": nx.karate_club_graph(), "null": "rewire"}
    dvne.run({"network": network, "sweep": {"beta": [0.1, 1], "replicates": 20}}, "nulls.zarr")
    code, out, _ = compare("--null --variable entropy", "nulls.zarr")
    assert code == 0 and "entropy: the network − its nulls (rewire)" in out and " z " in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Say what to compare"),
        ("--null", "no replicate dimension"),
        ("--null --min-count 3", "--min-count is for comparing subjects"),
        ("--by group --correction nbs", "needs a threshold"),
        ("--by group --correction holm", "no correction `holm`"),
        ("--by group --variable ranks", "Did you mean `rank`"),
        ("--by group --variable rank --absent zero", "but no rank"),
        ("--by group --covariates age,iq", "no attribute `iq`"),
        ("--by group --out found.txt", "Cannot tell the format"),
        ("--by group --at subject=s01", "no subject dimension"),
        ("--by group --workers 0", "`workers` must be"),
    ],
)
def test_bad_input_is_refused_before_any_result(compare, line, message):
    code, out, err = compare(line)
    assert (code, out) == (2, "") and message in err

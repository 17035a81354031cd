"""`dvne rank`, and reading its cube back with `top` and `export`."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dvne
from dvne.cli.main import main
from tests import by_definition as plain

NAMES = ["Ann", "Bo", "Cy", "Di", "Ed"]
ROWS = [(0, 1, 1.0), (1, 2, 2.0), (2, 0, 1.5), (2, 3, 0.5), (3, 4, 3.0)]
A = plain.matrix(5, ROWS)
Q = np.array([plain.change(A, plain.without(A, [row[:2]]), [0.1, 3]) for row in ROWS])


@pytest.fixture(autouse=True)
def edges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("e.csv").write_text(
        "source,target,weight\n" + "".join(f"{NAMES[p]},{NAMES[q]},{w}\n" for p, q, w in ROWS)
    )


@pytest.fixture
def command(capsys):
    def run(line, code=0):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        captured = capsys.readouterr()
        assert stop.value.code == code, captured.err
        return captured

    return run


def test_prints_the_top_by_label_and_names_the_engine(command):
    out, err = command("rank e.csv --beta 0.1,3 --top 2 --engine spectral")
    assert "spectral" in err
    for block, beta, values in zip(out.split("\n\n"), ("0.1", "3"), Q.T, strict=True):
        heading, columns, *rows = block.splitlines()
        assert heading == f"beta={beta}, method=exact"
        assert columns.split() == ["rank", "source", "target", "weight", "delta_entropy"]
        for rank, (row, edge) in enumerate(zip(rows, np.argsort(-values)[:2], strict=True), 1):
            assert row.split()[:3] == [str(rank), NAMES[ROWS[edge][0]], NAMES[ROWS[edge][1]]]
            assert float(row.split()[-1]) == pytest.approx(values[edge], rel=1e-6)


def test_top_prints_what_rank_did(command):
    out = command("rank e.csv --beta 0.01:100:5 --method exact,first-order --out c.zarr").out
    assert xr.open_zarr("c.zarr").beta.values.tolist() == [0.01, 0.1, 1, 10, 100]
    assert command("top c.zarr").out == out
    chosen = command("top c.zarr --at beta=1 --at method=first-order").out
    assert chosen.strip() == out.split("\n\n")[5].strip()
    assert "nearest is 1." in command("top c.zarr --at beta=2", 2).err


def test_the_default_grid_is_kept_whole_and_printed_by_decade(command):
    out = command("rank e.csv --out c.zarr").out
    assert [block.split(",")[0] for block in out.split("\n\n")] == [
        "beta=0.01",
        "beta=0.1",
        "beta=1",
        "beta=10",
    ]
    assert dvne.open_cube("c.zarr").sizes["beta"] > 12


def test_ties_past_the_cut_are_counted(command):
    nx.write_edgelist(nx.cycle_graph(7), "ring.txt", data=False)
    assert "and 5 more at rank 1" in command("rank ring.txt --beta 1 --top 2").out


def test_noise_is_not_shown_as_a_ranking(command):
    out, err = command("rank e.csv --beta 500,1 --engine polynomial --out c.zarr")
    assert ["noise swamps" in block for block in out.split("\n\n")] == [True, False]
    assert "Warning" in err
    assert "Warning" in command("export c.zarr c.csv").err


@pytest.mark.parametrize("out", ["c.csv", "c.parquet", "c.graphml", "c.zarr"])
def test_an_output_is_replaced_only_on_request(command, out):
    def content():
        return {path: path.read_bytes() for path in [Path(out), *Path(out).rglob("*")] if path.is_file()}

    command(f"rank e.csv --beta 1 --out {out}")
    before = content()
    for beta in 1, 2:
        assert "--overwrite" in command(f"rank e.csv --beta {beta} --out {out}", 2).err
    assert content() == before
    command(f"rank e.csv --beta 2 --out {out} --overwrite")
    assert content() != before
    assert sorted(path.name for path in Path().iterdir()) == [out, "e.csv"]


def test_a_csv_is_the_export_of_the_cube(command):
    command("rank e.csv --beta 0.1,3 --out direct.csv")
    command("rank e.csv --beta 0.1,3 --out c.zarr")
    command("export c.zarr exported.csv")
    table = pd.read_csv("direct.csv")
    pd.testing.assert_frame_equal(table, pd.read_csv("exported.csv"))
    plain.assert_close(table["delta_entropy"], Q.T.ravel())


def test_a_disconnected_network_is_mentioned_once(command):
    with open("e.csv", "a") as file:
        file.write("Yu,Zed,1\n")
    err = command("rank e.csv --beta 0.1,3").err
    assert (err.count("disconnected"), err.count("--largest-component")) == (1, 1)
    assert "disconnected" not in command("rank e.csv --beta 0.1,3 --largest-component --out c.zarr").err
    plain.assert_close(dvne.open_cube("c.zarr").delta_entropy, Q)


@pytest.mark.parametrize(
    ("flags", "changed"),
    [
        ("--fraction 0.25", plain.without(A, [(0, 1)], 0.25)),
        ("--items nodes", plain.isolating(A, [0])),
        ("--items sets --table sets.csv", plain.without(A, [(0, 1), (3, 4)])),
        ("--items sets --by team --node-table teams.csv", plain.isolating(A, [0, 4])),
        ("--items additions --added-weight 2", A + plain.matrix(5, [(0, 3, 2)])),
    ],
)
def test_other_questions_through_every_command(command, flags, changed):
    Path("sets.csv").write_text("set,source,target\nends,Ann,Bo\nends,Ed,Di\nmiddle,Cy,Di\n")
    Path("teams.csv").write_text("id,team\nAnn,red\nBo,blue\nCy,blue\nDi,blue\nEd,red\n")
    command(f"rank e.csv --beta 2 --density random-walk {flags} --out c.zarr")
    command("export c.zarr c.csv")
    expected = plain.change(A, changed, [2], "random-walk")
    plain.assert_close(pd.read_csv("c.csv")["delta_entropy"][0], expected)
    assert f"{expected[0]:.6e}" in command("top c.zarr").out
    assert "passes" in command("verify c.zarr").out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--beta 0", "--beta cannot be 0: it must be greater than 0"),
        ("--beta 1,-1", "--beta cannot be -1"),
        ("--beta nan", "--beta cannot be nan"),
        ("--beta 1;2", "Give a list like"),
        ("--beta 1:10:1", "--beta points cannot be 1"),
        ("--method exakt", "Did you mean `exact`"),
        ("--engine dense", "--engine cannot be 'dense'"),
        ("--items node", "Did you mean `nodes`"),
        ("--items additions --added-weight -1", "--added-weight cannot be -1"),
        ("--negative keep", "--negative cannot be 'keep'"),
        ("--change entanglement", "for ranking nodes"),
        ("--out c.txt", ".zarr, .csv"),
        ("--out e.csv --overwrite", "is an input"),
        ("--out e.csv/c.csv", "not a folder"),
    ],
)
def test_bad_flags_exit_with_2(command, flags, message):
    out, err = command(f"rank e.csv {flags}", 2)
    assert message in err
    assert (out, [path.name for path in Path().iterdir()]) == ("", ["e.csv"])


@pytest.mark.parametrize("name", ["london/road_edge_list.csv", "senate/congress_network.csv"])
def test_the_papers_networks_agree_with_an_eigensolve(command, data_dir, name):
    Path("network.csv").symlink_to(data_dir / name)
    command("rank network.csv --beta 0.1,1,10 --out c.zarr")
    cube = dvne.open_cube("c.zarr")
    assert cube.attrs["engine"] != "eigensolve"
    sample = cube.isel(edge=[int(cube["rank"].sel(beta=1).argmin("edge")), 1234])
    pairs = np.stack([sample.source, sample.target], axis=1)
    direct = dvne.rank_edges("network.csv", cube.beta, engine="eigensolve", edges=pairs)
    bound = 1e-7 * abs(direct.delta_entropy) + direct.noise_floor + sample.noise_floor
    assert (abs(sample.delta_entropy.values - direct.delta_entropy.values) <= bound.values).all()


def test_the_bottom_of_a_ranking(command):
    order = np.argsort(-Q[:, 1])
    rows = command("rank e.csv --beta 3 --top 1 --bottom 2").out.splitlines()[2:]
    assert [row.split()[0] for row in rows] == ["1", "4", "5"]
    assert [row.split()[-1] for row in rows] == [f"{value:.6e}" for value in Q[order[[0, 3, 4]], 1]]
    assert "--bottom" in command("rank e.csv --beta 3 --items additions").err


def test_a_threshold_keeps_the_weights_above_it(command):
    command("rank e.csv --beta 3 --threshold 1 --out c.zarr")
    assert dvne.open_cube("c.zarr").weight.values.tolist() == [2.0, 1.5, 3.0]
    assert "--threshold must be a weight" in command("rank e.csv --threshold high", 2).err


def test_the_wrong_command_names_the_right_one(command):
    Path("job.toml").write_text('[network]\npath = "e.csv"\n')
    assert "use `dvne run`" in command("rank job.toml", 2).err
    assert "`dvne export`" in command("run job.toml --out c.csv", 2).err
    assert not Path("c.csv").exists()
    command("rank e.csv --beta 3 --out c.zarr")
    assert "use `dvne top`" in command("rank c.zarr", 2).err
    assert "once for each name" in command("top c.zarr --at beta=3,method=exact", 2).err


def test_a_stored_ranking_takes_more_timescales(command):
    command("rank e.csv --beta 1 --out c.zarr")
    command("rank e.csv --beta 1,3 --out c.zarr --extend")
    expected = dvne.rank_edges("e.csv", [1, 3]).delta_entropy
    np.testing.assert_allclose(dvne.open_cube("c.zarr").delta_entropy, expected, rtol=1e-7)
    assert "--out CUBE.zarr" in command("rank e.csv --beta 1 --extend", 2).err

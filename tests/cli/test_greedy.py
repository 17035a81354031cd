"""`dvne greedy` and `dvne timescales`."""

import signal
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest
from matplotlib.figure import Figure

import dvne
from dvne.cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nx.to_pandas_edgelist(nx.barbell_graph(4, 1)).to_csv("net.csv", index=False)

    def run_command(line):
        with pytest.raises(SystemExit) as exit:
            main(line.split())
        return exit.value.code, *capsys.readouterr()

    return run_command


def test_greedy_prints_and_writes_what_python_gives(run, tmp_path):
    files = "--out steps.csv --curves curves.csv --figure curves.svg --save-network left.graphml"
    code, out, _ = run(f"greedy net.csv --beta 2 --steps 3 --baselines degree,random {files}")
    expected = dvne.greedy("net.csv", 2, 3, baselines=["degree", "random"])
    assert code == 0
    assert f"{expected['delta_entropy'][2].item():.6e}" in out
    assert pd.read_csv("steps.csv")["entropy"].tolist() == pytest.approx(expected["entropy"].values)
    curves = pd.read_csv("curves.csv")["entropy_curve"]
    assert curves.tolist() == pytest.approx(expected["entropy_curve"].values.ravel())
    assert dvne.entropy("left.graphml", 2).item() == pytest.approx(expected["entropy"][-1].item())
    assert "<svg" in (tmp_path / "curves.svg").read_text()


def test_candidates_from_a_table(run, tmp_path):
    (tmp_path / "links.csv").write_text("source,target,weight\n0,4,0.1\n0,8,2\n")
    run("greedy net.csv --items additions --goal lower --table links.csv --out steps.csv")
    assert pd.read_csv("steps.csv")[["source", "target", "weight"]].values.tolist() == [
        [0, 8, 2],
        [0, 4, 0.1],
    ]


def test_timescales_prints_and_writes_what_python_gives(run, tmp_path):
    code, out, _ = run("timescales net.csv --out heat.csv --figure heat.svg")
    expected = dvne.timescales("net.csv")
    assert code == 0
    assert all(f"{value:.6g}" in out for value in (*expected["peak_beta"].values, expected["slowest"].item()))
    assert pd.read_csv("heat.csv")["specific_heat"].tolist() == pytest.approx(
        expected["specific_heat"].values
    )
    assert "<svg" in (tmp_path / "heat.svg").read_text()
    assert f"beta={expected['peak_beta'][0].item():g}" in run("rank net.csv --beta peaks")[1]


def test_figures_draw_the_results():
    graph = nx.barbell_graph(4, 1)
    found, chosen = dvne.timescales(graph), dvne.greedy(graph, 1, 3, baselines="degree")
    heat = dvne.plots.specific_heat(found, ax=Figure().subplots())
    assert heat.lines[1].get_xdata().tolist() == found["peak_beta"].values.tolist()
    curves = dvne.plots.greedy_curves(chosen, "largest_component", ax=Figure().subplots())
    assert (
        curves.lines[1].get_ydata().tolist() == chosen["component_curve"].sel(order="degree").values.tolist()
    )
    with pytest.raises(dvne.InputError, match="takes the result of"):
        dvne.plots.greedy_curves(found)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("greedy net.csv --goal up", "--goal cannot be 'up'"),
        ("greedy net.csv --beta 1,2", "one β"),
        ("greedy net.csv --save-network net.csv --overwrite", "an input of this command"),
        ("greedy net.csv --out a.csv --curves a.csv", "the file of --out"),
        ("timescales net.csv --beta-unit days", "--beta-unit cannot be 'days'"),
        ("timescales net.csv --figure heat.jpg", "Cannot tell the format"),
    ],
)
def test_bad_input(run, line, message):
    code, out, err = run(line)
    assert (code, out) == (2, "")
    assert message in err


def test_a_signal_keeps_the_steps_made(run):
    # The signal is sent from within, so that it comes at a known step.
    script = f"""
import os
from dvne.cli import main, progress
def advance(_, share, text):
    if text == "step 2 of 9":
        os.kill(os.getpid(), {signal.SIGTERM:d})
progress._Lines.advance = advance
main.main("greedy net.csv --steps 9 --out steps.csv".split())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 1
    assert "Stopped by SIGTERM" in done.stderr
    assert pd.read_csv("steps.csv")["step"].tolist() == [1, 2]

import inspect

import numpy as np
import pytest

from dvne.cli.commands import inspect as inspect_module
from dvne.cli.main import main
from dvne.readers.options import ReadOptions


@pytest.fixture
def run(tmp_path, capsys):
    def run(text, *flags):
        path = tmp_path / "edges.csv"
        path.write_text(text, encoding="utf-8")
        with pytest.raises(SystemExit) as stop:
            main(["inspect", str(path), *flags])
        output = capsys.readouterr()
        return stop.value.code, " ".join(output.out.split()), output.err

    return run


def test_it_says_how_the_file_was_read_and_what_to_expect(run):
    code, out, err = run("From;To;Weight\na;b;1,5\nb;c;4\nb;b;1\nx;y;2\n")
    assert code == 0
    assert "semicolons; edge list from 'From' to 'To'; weights from 'Weight'" in out
    assert "Nodes 5 ('a', 'b', 'c', …) Edges 3 Components 2 (nodes in the largest: 3; isolated: 0)" in out
    assert "Weights 1.5 to 4, median 2" in out
    assert "Useful β 0.0" in out
    assert out.count("predicted to take") == 2
    assert "dropped 1 self-loop" in err
    assert "--largest-component" in err


def test_flags_reach_the_reader(run):
    text = "a b 1\nb a 3\nb c -1\n"
    code, _, err = run(text)
    assert (code, "--negative" in err) == (2, True)
    assert "Weights 1 to 4" in run(text, "--negative", "abs", "--duplicates", "sum")[1]
    code, _, err = run(text, "--negative", "keep")
    assert (code, "'drop' or 'abs'" in err) == (2, True)


def test_a_multiplex_is_listed_by_layer(run):
    text = "1 a b 1\n2 a b 1\n2 b c 1\n"
    assert "Layer 1: 1 edge Layer 2: 2 edges" in run(text, "--format", "multiplex")[1]
    assert "Edges 2" in run(text, "--layer", "2")[1]


def test_a_stack_is_listed_by_slice(tmp_path, capsys):
    np.save(tmp_path / "all.npy", [np.ones((3, 3)), 2 * np.ones((3, 3))])
    with pytest.raises(SystemExit):
        main(["inspect", str(tmp_path / "all.npy")])
    out, err = capsys.readouterr()
    assert "Slice 1 edges 3; components 1; weights all 2" in " ".join(out.split())
    assert "--slice" in err


def test_every_reading_option_is_a_flag():
    assert list(inspect.signature(inspect_module.inspect).parameters) == ["file", *ReadOptions.model_fields]

import numpy as np
import pandas as pd
import pytest

MATRIX = np.array([[0, 1.5, 0, 2, 0], [1.5, 0, 3, 0, 0], [0, 3, 0, 0.25, 0], [2, 0, 0.25, 0, 0], [0] * 5])
NAMES = ["Ann Lee", "NA", "007", "7", "Zoë"]


def frame(labels):
    return pd.DataFrame(MATRIX, index=labels, columns=labels)


@pytest.mark.parametrize("labels", [NAMES, [0, 1, 2, 3, 4], [1, 2, 3, 4, 5], [30, 10, 20, 50, 40]], ids=str)
@pytest.mark.parametrize(
    "style",
    [
        {},
        {"index_label": "node"},
        {"index_label": False},
        {"index": False},
        {"sep": ";", "decimal": ","},
        {"sep": "\t"},
        {"sep": " "},
        {"quoting": 1},
    ],
    ids=str,
)
def test_labelled_matrices(labels, style, read):
    network = read(frame(labels).to_csv(**style))
    assert network.labels.tolist() == labels
    assert np.array_equal(network.adjacency.toarray(), MATRIX)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (frame(NAMES).to_csv(header=False, index=False), [0, 1, 2, 3, 4]),
        (frame(NAMES).to_csv(header=False), NAMES),
        (frame(NAMES).iloc[:, ::-1].to_csv(), NAMES),
        (frame(NAMES).reset_index(drop=True).to_csv(), NAMES),
        (frame(NAMES).assign(remark="checked").to_csv(), NAMES),
        (frame(NAMES).set_axis(["Ann.Lee", "NA.", "X007", "X7", "ZOË"], axis=1).to_csv(), NAMES),
        (frame(NAMES).replace(0, np.nan).to_csv(), NAMES),
        ("Connectome of 2020\n\n" + frame(NAMES).to_csv(), NAMES),
        (pd.DataFrame(MATRIX + np.diag([np.nan] * 5)).to_csv(header=False, index=False), [0, 1, 2, 3, 4]),
        (pd.DataFrame(MATRIX + np.diag([np.inf] * 5)).to_csv(header=False, index=False), [0, 1, 2, 3, 4]),
    ],
    ids=range(10),
)
def test_other_layouts(text, labels, read):
    network = read(text)
    assert network.labels.tolist() == labels
    assert np.array_equal(network.adjacency.toarray(), MATRIX)


def test_small_labelled_matrices_need_no_option(edges):
    assert edges(",a,b\na,0,2\nb,2,0\n") == [("a", "b", 2)]
    assert edges(",from,to\nfrom,0,2\nto,2,0\n") == [("from", "to", 2)]
    assert edges(",a,b\na,FALSE,TRUE\nb,TRUE,FALSE\n") == [("a", "b", 1)]
    assert edges("1 .5 0\n.5 1 2\n0 2 1\n") == [(0, 1, 0.5), (1, 2, 2)]


def test_one_triangle_keeps_its_weights(refusal, read):
    text = frame(NAMES).where(np.tri(5, dtype=bool)).to_csv()
    assert "only one triangle" in refusal(text)
    assert np.array_equal(read(text, symmetrize=True).adjacency.toarray(), MATRIX)


def test_numbers_along_both_sides_may_be_labels(refusal, read):
    text = frame([1, 2, 3, 4, 5]).to_csv(index_label="0")
    assert "--header" in refusal(text)
    assert read(text, header=True).node_count == 5
    assert read(text, header=False).node_count == 6


def with_totals():
    table = frame(NAMES).assign(Total=MATRIX.sum(axis=1))
    table.loc["Total"] = table.sum()
    return table


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_totals().to_csv(), "line 7: 'Total' holds the sums"),
        (with_totals().iloc[:, :-1].to_csv(), "line 7: the row 'Total' has no column"),
        (with_totals().iloc[:-1].to_csv(), "column 7, 'Total', has numbers but no row"),
        (frame(NAMES).set_axis(list("vwxyz")).to_csv(), "line 2: the row 'v' has no column"),
        (frame(list("abcda")).to_csv(), "both written 'a'"),
        (frame(NAMES).to_csv().replace("3.0", "", 2), "line 3: the weight of (NA, 007) is missing"),
        (frame(NAMES).to_csv().replace("3.0", "x", 1), "line 3, column 4: 'x' is not a number"),
        (frame(NAMES).to_csv().replace("3.0", "4.0", 1), "line 3: the matrix is not symmetric"),
        (pd.DataFrame(np.ones((7, 8)) / 2).to_csv(header=False, index=False), "7 rows and 8 columns"),
        (pd.DataFrame(np.ones((8, 7)) / 2).to_csv(header=False, index=False), "8 rows and 7 columns"),
    ],
    ids=range(10),
)
def test_errors(text, words, refusal):
    assert words in refusal(text)

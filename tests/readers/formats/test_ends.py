"""The evidence on which two columns are taken as an edge's ends."""

import random
import re

import networkx as nx
import pandas as pd
import pytest

PAIRS = [(1, 2), (2, 3), (3, 4), (1, 3), (4, 5), (5, 2), (6, 1), (6, 4)]
NAME = dict(enumerate(["Ash", "Elm", "Oak", "Yew", "Fir", "Bay"], 1))


def table(header, row):
    """`row` is a template: a, b are numbered nodes, A, B named ones, k counts rows and x is a fraction."""
    rows = [
        row.format(
            a=a,
            b=b,
            A=NAME[a],
            B=NAME[b],
            k=k,
            id=900 + 7 * k,
            x=k + 0.25,
            y=9.5 - k,
            m=k % 2 + 1,
            n=k % 3 + 50,
        )
        for k, (a, b) in enumerate(PAIRS)
    ]
    return "".join(line + "\n" for line in filter(None, [header, *rows]))


def expected(row):
    return [(NAME[a], NAME[b]) for a, b in PAIRS] if "{A}" in row else PAIRS


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("link_id,a_node,b_node", "{k},{a},{b}"),
        ("road,init_node,term_node", "{id},{a},{b}"),
        ("no,gene,partner", "{k},{a},{b}"),
        ("lon,lat,one,other", "{x},{y},{a},{b}"),
        ("XCoord,YCoord,START_NODE,END_NODE", "{id},{n},{a},{b}"),
        ("x1,y1,x2,y2,one,other", "{x},{y},{y},{x},{A},{B}"),
        ("gene,interaction,partner", "{A},binds,{B}"),
        ("gene,partner,score1,score2", "{A},{B},{k},{m}"),
        ("date,caller,called", "2020-01-0{m},{A},{B}"),
        ("index,variable,value", "{a},{b},{id}"),
        ("", "{k},{A},{B}"),
        ("", "{A},binds,{B}"),
        ("", "1,{A},{B}"),
        ("", "{A},{x},{B}"),
        ("", "{x},{y},{a},{b}"),
    ],
)
def test_clear_evidence_chooses_with_a_note(header, row, read, edges):
    options = {"weight": None, "header": bool(header)}
    assert [edge[:2] for edge in edges(table(header, row), **options)] == expected(row)
    assert "took the nodes from" in read(table(header, row), **options).notes[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{k},{a},{b}"),
        ("", "{id},{a},{b}"),
        ("", "{n},{a},{b}"),
        ("", "{m},{a},{b}"),
        ("", "{m},{A},{B}"),
        ("", "{a},kind{m},{b}"),
        ("season,home,away", "s{m},{A},{B}"),
        ("person,friend,age1,age2", "{A},{B},{id},{n}"),
    ],
)
def test_doubt_is_refused_with_columns_that_settle_it(header, row, refusal, edges):
    options = {"weight": None, "header": bool(header)}
    columns = re.search(r"--columns ([^| ]+)", refusal(table(header, row), **options))[1]
    assert [edge[:2] for edge in edges(table(header, row), columns=columns, **options)] == expected(row)


@pytest.mark.parametrize(
    "text",
    [
        table("", "{x},{y}"),
        table("x1,y1,x2,y2", "{id},{n},{n},{k}"),
        table("node,name,x,y", "{k},region {k},{x},{y}"),
        "".join(f"{k % 2},{k // 2 % 2},1,0,1,1\n" for k in range(20)),
    ],
    ids=range(4),
)
def test_a_table_that_is_no_edge_list_is_refused(text, refusal):
    assert "--columns" in refusal(text, weight=None)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 5\n2 3 1\n3 4 2\n4 5 7\n5 3 4\n",
        "1 0 3\n2 0 5\n3 1 1\n4 1 2\n5 2 2\n6 2 9\n",
        "0 1 2\n0 2 3\n0 3 1\n0 4 2\n0 5 4\n",
        "1 2 5\n3 4 1\n5 6 2\n7 8 3\n9 10 4\n",
        "1 11 1\n1 12 5\n2 11 3\n3 13 2\n2 13 4\n3 12 3\n",
        "1.1 1.2 3\n1.2 2.5 1\n2.5 1.1 4\n2.5 3.5 4\n",
        "x,y,weight\n1,2,1\n2,3,1\n3,1,2\n3,4,5\n4,5,1\n",
        "player1,player2,weight\n1,2,1\n2,3,1\n3,1,2\n",
        "X1,X2\n1,2\n2,3\n3,1\n",
        "country,year,weight\nPeru,1990,1\nPeru,1991,2\nChad,1990,4\nChad,1992,4\n",
        "one,other,id1,id2,weight\n1,2,1,2,1\n2,3,2,3,1\n3,1,3,1,1\n",
    ],
)
def test_unusual_edge_lists_still_stand(text, read):
    assert read(text, format="edges").edge_count == len(re.findall(r"(?m)^.*[ ,][\d.]+$", text))


def test_random_weighted_lists_are_not_doubted(edges):
    """Whole weights in the range of the nodes are where the columns are hardest to tell apart."""
    rng = random.Random(0)
    for seed in range(200):
        count = rng.randint(5, 30)
        graph = nx.gnm_random_graph(count, rng.randint(count, 3 * count), seed)
        rows = [(a, b, rng.randint(1, count)) for a, b in graph.edges]
        assert edges("".join(f"{a} {b} {weight}\n" for a, b, weight in rows)) == rows


@pytest.mark.parametrize(
    "text", ["0,1\n50,60\n60,70\n70,80\n80,50\n", "0,1,2\n1,3,1.5\n3,4,2.0\n4,5,1.0\n5,1,2.5\n"]
)
def test_pandas_numbered_header_above_numbered_nodes(text, refusal, read):
    assert "--header" in refusal(text)
    assert read(text, header=True).edge_count == 4


@pytest.mark.parametrize("first", ["0,1", "0\t1", "u,v", "i j"])
def test_a_first_row_that_is_as_good_a_header_as_an_edge_gets_a_note(first, read):
    one, delimiter, other = first
    text = f"{first}\n" + f"{one},5\n5,6\n6,{other}\n6,7\n7,5\n8,5\n".replace(",", delimiter)
    assert "if it is a header, give --header" in read(text).notes[0]
    for header, edges in ((True, 6), (False, 7)):
        network = read(text, header=header)
        assert (network.edge_count, network.notes) == (edges, ())


@pytest.mark.parametrize("spelling", ["1e+05", "1E+05", "1.00E+05"])
def test_an_id_that_is_also_written_with_an_exponent_gets_a_note(spelling, read):
    network = read(f"from,to\n99999,100000\n{spelling},100001\n100001,99999\n")
    assert f"kept '100000' and '{spelling}' as two nodes" in network.notes[0]


def test_columns_named_as_a_pair_do_not_displace_a_bipartite_list(refusal):
    text = table("person,club,start_season,end_season", "{A},club {m},{a},{b}")
    assert "--columns start_season,end_season|person,club" in refusal(text, weight=None)


def test_rows_of_units_and_totals_are_no_edges(refusal):
    header, row = "link_id,a_node,b_node", "{id},{a},{b}"
    assert "line 2 holds units" in refusal(table(header + "\n-,-,-", row))
    assert "line 10 holds totals" in refusal(table(header, row) + "Total,28,24\n")


def test_frames_with_more_than_ends_and_weights(edges, refusal):
    frame = pd.DataFrame({"u": [1, 2, 3], "v": [2, 3, 1], "osmid": [70, [71, 72], 73], "length": [2.0, 3, 4]})
    truth = [(1, 2, 2), (2, 3, 3), (3, 1, 4)]
    assert edges(frame, columns=["u", "v"], weight="length") == truth
    assert edges(frame.set_index("u"), weight="length") == truth
    assert edges(frame.set_index(["u", "v"])["length"].rename_axis([None, None])) == truth
    assert "lists or dictionaries in its column osmid" in refusal(frame, weight="osmid")

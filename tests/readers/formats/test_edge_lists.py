import bz2
import gzip
import io
import lzma
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pytest

PLAIN = "source,target,weight\nJosé,Ann Lee,1.5\nAnn Lee,Bob,1234.5\nBob,José,3\nBob,Cy,0.25\n"
BODY = PLAIN.partition("\n")[2]
EDGES = [("José", "Ann Lee", 1.5), ("Ann Lee", "Bob", 1234.5), ("Bob", "José", 3), ("Bob", "Cy", 0.25)]
SEMICOLONS = PLAIN.replace(",", ";")


def each_line(change, text=PLAIN):
    return "".join(change(line) + "\n" for line in text.splitlines())


def zipped(*texts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for number, text in enumerate(texts):
            archive.writestr(f"{number}.csv", text)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


SAME = {
    "no header": BODY,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "UTF-32": PLAIN.encode("utf-32"),
    "Windows-1252": PLAIN.encode("cp1252"),
    "one decomposed accent": PLAIN.replace("é", "e\u0301", 1),
    "mixed line ends": PLAIN.replace("\n", "\r", 2).replace("\n", "\r\n", 1).rstrip(),
    "blank rows": PLAIN.replace("\n", "\n\n  \n,,\n"),
    "tabs": PLAIN.replace(",", "\t"),
    "runs of tabs": BODY.replace(",", "\t\t"),
    "bars": PLAIN.replace(",", "|"),
    "tabs after commas": BODY.replace(",", ",\t"),
    "padding": PLAIN.replace(",", " , "),
    "runs of spaces": PLAIN.replace(",", "   ").replace("Ann Lee", '"Ann Lee"'),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "decimal commas, no header": BODY.replace(",", ";").replace(".", ","),
    "decimal commas between spaces": BODY.replace(",", " ").replace(".", ",").replace("Ann Lee", '"Ann Lee"'),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1234", "1.234"),
    "thousands spaces": SEMICOLONS.replace(".", ",").replace("1234", "1\xa0234"),
    "thousands commas": PLAIN.replace("1234.5", '"1,234.5"'),
    "all quoted": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "comments": "# by Ann's \"tool\n% 2020\n" + PLAIN.replace(",3\n", ",3  # checked\n# more\n"),
    "row put aside": PLAIN + "#Cy,José,9\n",
    "title": "Friends, 2020\n\n" + PLAIN,
    "padded title": "Friends,,\n,,\n" + BODY,
    "title without a gap": "Friends of Ann\n" + BODY,
    "separator line": "sep=;\n" + SEMICOLONS,
    "header in a comment": "# weight, to, from\n"
    + each_line(lambda row: ",".join(row.split(",")[::-1]), BODY),
    "header reversed": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "header in capitals": "FROM,To,Weight\n" + BODY,
    "header of other words": "von,nach,edge weight\n" + BODY,
    "header of numbers": "0,1,2\n" + BODY,
    "header repeated": PLAIN.replace("Bob,Cy", "source,target,weight\nBob,Cy"),
    "index column": ",gene1,gene2,score\n" + each_line(lambda line: "7," + line, BODY),
    "row names from R": '"from" "to" "weight"\n'
    + "".join(f'"{row}" "{a}" "{b}" {w}\n' for row, (a, b, w) in enumerate(EDGES, 1)),
    "extra columns": "year,source,target,weight,note\n"
    + each_line(lambda line: f'1999,{line},"a,\nb"', BODY),
    "margins": each_line(lambda line: f",,{line},"),
    "gz": gzip.compress(PLAIN.encode()),
    "bz2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode("utf-16")),
    "zip": zipped(PLAIN),
    "xlsx": workbook(
        ties=[["Friends"], [], [None, "From", "To", "Weight"], *([None, *edge] for edge in EDGES)]
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_a_file_as_people_save_it_equals_the_clean_one(name, edges):
    assert edges(SAME[name]) == EDGES


@pytest.mark.parametrize(
    "label", ["NA", "null", "nan", "007", "+7", "7.0", "C#", "50%", "O'Neil", '5" disk', "1e3"]
)
def test_labels_stay_as_typed(label, edges):
    assert edges(f"{label},7\n7,8\n8,{label}\n8,9\n") == [
        (label, "7", 1),
        ("7", "8", 1),
        ("8", label, 1),
        ("8", "9", 1),
    ]


def test_ids_with_gaps_make_no_phantom_nodes(read):
    for far in (90, 10**15):
        network = read(f"{far} 5\n5 -1\n1 5\n")
        assert network.labels.dtype == np.int64
        assert network.labels.tolist() == [-1, 1, 5, far]
    assert read("9 5\n5 1\n1 9\n").labels.tolist() == [1, 5, 9]
    assert read(f"{10**20} 5\n5 1\n1 9\n").labels.tolist() == [str(10**20), "5", "1", "9"]


def test_ids_that_passed_through_floats_are_integers(edges):
    expected = [(1, 12, 0.5), (12, 3, 2), (3, 1, 1), (3, 4, 1)]
    buffer = io.StringIO()
    np.savetxt(buffer, expected)
    assert edges(buffer.getvalue()) == expected
    assert edges("".join(f"{a},{b}.0,{w}\n" for a, b, w in expected)) == expected


def test_names_that_look_alike_are_kept_apart_with_a_note(read):
    network = read("Bob,Ann\nAnn,BOB\nBob,Cy\n")
    assert network.labels.tolist() == ["Bob", "Ann", "BOB", "Cy"]
    assert "'Bob' and 'BOB'" in network.notes[0]


def test_hashtags_are_nodes(edges):
    assert edges("#cat,#dog,2\n#dog,#elk,1\n# remark\n") == [("#cat", "#dog", 2), ("#dog", "#elk", 1)]
    assert edges("ann #dog\n#dog bob\n") == [("ann", "#dog", 1), ("#dog", "bob", 1)]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("node1,node2\nnode3,node4\nnode4,node5\n", 3),
        ("node1,node2\nAnn,Bob\nBob,Cy\n", 2),
        ("person,friend\n1,2\n2,3\n3,1\n3,4\n", 4),
        ("the,cat\ncat,ran\nfrom,to\nto,the\n", 4),
        ("Ann,Bob\n", 1),
        ("1, 2, 1.5\n2, 3, 2\n", 2),
        ("u,v,w\n1,2,7\n2,3,4\n3,4,1\n", 3),
        ("Flights from Rome to Oslo\n1 2\n2 3\n3 4\n", 3),
        ("1 2\t1\n2 3\t1\n3 4\t2\n4 5\t1\n", 4),
        ("a\tb\nb c\nc\td\nd\te\n", 4),
        ("1 2;\n2 3;\n3 1;\n", 3),
        ("My small test network\n1 2\n2 3\n3 4\n", 3),
    ],
)
def test_the_first_row_and_the_delimiter_are_found(text, count, read):
    network = read(text)
    assert network.edge_count == count
    assert not any(set(str(label)) & set(" \t;,") for label in network.labels)


@pytest.mark.parametrize(
    ("text", "words", "options", "expected"),
    [
        ("1 2 5\n2 3 1\n1 3 2\n", "--format", {"format": "edges"}, (1, 2, 5)),
        ("0 4 1\n4 0 1\n1 1 0\n", "--format", {"format": "matrix"}, (0, 1, 4)),
        ("1 2 3 1\n1 3 4 1\n2 2 4 5\n2 2 3 1\n", "--format", {"layer": 2}, (2, 4, 5)),
        ("1 2 3 7\n1 3 4 8\n", "--columns", {"columns": "1,2", "weight": 4}, (1, 2, 7)),
        ("a to b\nb by c\nc to a\n", "--columns 1,3", {"columns": [1, 3]}, ("a", "b", 1)),
        ("source,target,km\na,b,7\n", "'km'", {"weight": "KM"}, ("a", "b", 7)),
        ("person,friend\nAnn,Bob\nBob,Cy\n", "--header", {"header": True}, ("Ann", "Bob", 1)),
        ("Dee,Eve\nAnn,Bob\nBob,Cy\n", "--no-header", {"header": False}, ("Dee", "Eve", 1)),
        ("4 3\n1 2\n2 3\n3 4\n", "numbers of nodes and edges", {"header": True}, (1, 2, 1)),
        ("4 3\n1 2 9\n2 3 1\n3 4 1\n", "numbers of nodes and edges", {"header": True}, (1, 2, 9)),
        ("a;b;1.234\nb;c;7\n", "--decimal", {"decimal": ","}, ("a", "b", 1234)),
        ("a\tb\t1,234\nb\tc\t7\n", "--decimal", {"decimal": ","}, ("a", "b", 1.234)),
        ("a\tb 2\nb\tc 3\n", "--delimiter", {"delimiter": "space"}, ("a", "b", 2)),
        ("a:b\nb:c\n", "--delimiter", {"delimiter": ":"}, ("a", "b", 1)),
        ("a b 2\nb c\nc d 1\nd e 1\n", "line 2", {"weight": "none"}, ("a", "b", 1)),
        (
            "あ,い,1\n".encode("shift-jis") + b"a,\x81\x63,1",
            "--encoding",
            {"encoding": "sjis"},
            ("あ", "い", 1),
        ),
        (workbook(a=[[1, 2]], b=[[3, 4.0, 0.5]]), "'a', 'b'", {"variable": "b"}, (3, 4, 0.5)),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_ambiguous_is_refused_and_an_option_settles_it(
    text, words, options, expected, refusal, edges
):
    assert words in refusal(text)
    assert edges(text, **options)[0] == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\n# top\na,b,1\r\n\r\nb,c,heavy\n", "line 5: 'heavy' is not a number"),
        ("x,y,n/a\na,b,1\nb,c,1\nc,d,1\n", "line 1: the weight of (x, y) is missing"),
        (PLAIN + "Total,,1239\n", "line 6 has no node"),
        ("source,target,weight\na,b,1,5\nb,c,2,5\n", "line 2 has 4 cells"),
        ("a b 1\nAnn Lee b 1\nb c 1\nc d 1\n", "line 2 has 4 cells"),
        ("a;b;1,5\nb;c;2,5\nc;d;3.5\nd;e;1\n", "line 3: '3.5'"),
        ('a,b,1\n"b,c,2\nc,d,1\n"d,e,1\n', "line 2: the quote"),
        ("a,b\nb,c\n#tag,c\n", "line 3: '#tag' may start a comment"),
        ("source,weight\na,1\nb,2\nc,1\nd,1\n", "two node columns"),
        ("é,a,1\n".encode() + "é,b,1\n".encode("cp1252"), "line 2: the byte 0xe9"),
        ("source,target\n", "no edges"),
        ("Ann Lee Bob\nBob Cy\nCy Dee\nDee Bob\n", "line 1 has 3 cells"),
        ('"a" "b"\n"b" "c" 2\n"c" "d" 3\n', "line 1: the weight of (a, b) is missing"),
        ("# nothing\n", "no rows"),
        ("", "is empty"),
        ("<!DOCTYPE html>\n<html lang=en>\n", "web page"),
        ('{"nodes": [1, 2]}', "JSON"),
        (zipped(PLAIN, PLAIN), "several files"),
        (gzip.compress(PLAIN.encode())[:-9], "not a readable archive"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_errors_name_the_file_and_the_line(text, words, refusal):
    message = refusal(text)
    assert "network.txt" in message
    assert words in message


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_networkx_edge_lists_keep_their_weights(delimiter, edges):
    graph = nx.Graph([(1, 2, {"km": 4, "weight": np.float64(2.5)}), (2, 3, {"weight": 7, "km": 5}), (3, 4)])
    text = "\n".join(nx.generate_edgelist(graph, delimiter)) + f"\n4{delimiter}5{delimiter}{{}}\n"
    assert edges(text) == [(1, 2, 2.5), (2, 3, 7), (3, 4, 1), (4, 5, 1)]
    assert [weight for *_, weight in edges(text, weight="km")] == [4, 5, 1, 1]


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Type\n1,2,Directed\n2,3,Undirected\n",
        "# Directed graph (each unordered pair of nodes is saved once)\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
        "% asym unweighted\n1 2\n2 3\n",
    ],
)
def test_a_list_that_says_it_is_directed_needs_symmetrize(text, refusal, edges):
    assert "--symmetrize" in refusal(text)
    assert edges(text, symmetrize=True) == [(1, 2, 1), (2, 3, 1)]


def test_konect_keeps_declared_nodes_and_ignores_times(read):
    network = read("% sym posweighted\n% 2 5 5\n1 2\t3\t1200000\n2 4\t5\t1300000\n")
    assert network.labels.tolist() == [1, 2, 3, 4, 5]
    assert network.weight.tolist() == [3, 5]


@pytest.mark.parametrize(("sizes", "nodes"), [("% 3 2 3\n", 5), ("", 4)])
def test_konect_bipartite_sides_stay_apart(sizes, nodes, read, edges):
    text = f"% bip unweighted\n{sizes}1 1\n1 2\n2 1\n"
    assert edges(text) == [("left 1", "right 1", 1), ("left 1", "right 2", 1), ("left 2", "right 1", 1)]
    assert read(text).node_count == nodes


def test_a_group_column_follows_its_edges(read):
    network = read("source,target,group\na,a,loop\na,b,road\nb,a,road\nb,c,rail\n")
    assert network.edge_attributes["group"].tolist() == ["road", "rail"]

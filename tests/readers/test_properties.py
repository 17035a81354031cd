"""Random networks survive every text format, and damaged text raises only our own error."""

import random
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dvne.errors import InputError

NAMES = ["NA", "null", "007", "7", "C#", "Ann Lee", "Zoë", "a,b", "x;y", "O'Neil", "<b>&", "1.5", "-"]
seeded = settings(max_examples=30)


@st.composite
def networks(draw):
    """Names, and edges as (index, index, weight). There are too many rows for a small square table."""
    count = draw(st.integers(6, 9))
    names = draw(st.permutations(NAMES))[:count]
    pairs = draw(st.permutations([(a, b) for a in range(count) for b in range(a)]))[
        : draw(st.integers(7, 12))
    ]
    weights = st.sampled_from([1.0, 2.0, 0.5, 1234.5]) | st.floats(1e-30, 1e30)
    return names, [(*draw(st.permutations(pair)), draw(weights)) for pair in pairs]


@st.composite
def dialects(draw):
    """A function from rows to the bytes of a delimited file."""
    gap = draw(st.sampled_from([",", ", ", " , ", ",\t", ";", "; ", "\t", " ", "   "]))
    end = draw(st.sampled_from(["\n", "\r\n", "\r", " \n", gap + "\n"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    top = draw(st.sampled_from(["", "# remark\n", "\n\n", "Title\n\n"]))
    decimal, style = draw(st.sampled_from(".,")), draw(st.sampled_from(["{:.17e}", "{:.17g}", "{!r}"]))
    quote_all = draw(st.booleans())

    def cell(value):
        text = style.format(value).replace(".", decimal) if isinstance(value, float) else str(value)
        return f'"{text}"' if quote_all or (gap.strip() or gap[0]) in text else text

    return lambda rows: (top + "".join(gap.join(map(cell, row)) + end for row in rows)).encode(encoding)


def matrix_of(names, edges):
    matrix = np.zeros((len(names), len(names)))
    for a, b, weight in edges:
        matrix[a, b] = matrix[b, a] = weight
    return matrix


def rows_of(edges, start=""):
    return "".join(f"{start}{a + 1} {b + 1} {weight!r}\n" for a, b, weight in edges)


def pajek(names, edges):
    vertices = "".join(f'{k} "{name}"\n' for k, name in enumerate(names, 1))
    return f"*Vertices {len(names)}\n{vertices}*Edges\n{rows_of(edges)}"


def gml(names, edges):
    nodes = "".join(f'node [ id {k} label "{name}" ]\n' for k, name in enumerate(names))
    links = "".join(f"edge [ source {a} target {b} weight {weight!r} ]\n" for a, b, weight in edges)
    return f"graph [\n{nodes}{links}]\n"


def graphml(names, edges):
    ids = list(map(quoteattr, names))
    links = (
        f'<edge source={ids[a]} target={ids[b]}><data key="w">{w!r}</data></edge>\n' for a, b, w in edges
    )
    return (
        '<graphml><key id="w" for="edge" attr.name="weight" attr.type="double"/>\n'
        f'<graph edgedefault="undirected">{"".join(f"<node id={id_}/>" for id_ in ids)}{"".join(links)}'
        "</graph></graphml>"
    )


def gexf(names, edges):
    nodes = "".join(f'<node id="{k}" label={quoteattr(name)}/>\n' for k, name in enumerate(names))
    links = "".join(f'<edge source="{a}" target="{b}" weight="{weight!r}"/>\n' for a, b, weight in edges)
    return f"<gexf><graph><nodes>{nodes}</nodes><edges>{links}</edges></graph></gexf>"


def matrix_market(names, edges):
    sizes = f"{len(names)} {len(names)} {len(edges)}"
    return f"%%MatrixMarket matrix coordinate real symmetric\n{sizes}\n{rows_of(edges)}"


def dimacs(names, edges):
    return f"c remark\np edge {len(names)} {len(edges)}\n{rows_of(edges, 'e ')}"


def konect(names, edges):
    return f"% sym posweighted\n% {len(edges)} {len(names)} {len(names)}\n{rows_of(edges)}"


NAMED, NUMBERED = [pajek, gml, graphml, gexf], [matrix_market, dimacs, konect]


@pytest.mark.parametrize("write", NAMED + NUMBERED)
@seeded
@given(networks(), st.sampled_from(["\n", "\r\n", "\r"]), st.sampled_from(["utf-8", "utf-16", "cp1252"]))
def test_formats_round_trip(write, read, network, end, encoding):
    names, edges = network
    result = read(write(names, edges).replace("\n", end).encode(encoding))
    assert result.labels.tolist() == (names if write in NAMED else list(range(1, len(names) + 1)))
    assert list(zip(result.source, result.target, result.weight, strict=True)) == edges


@settings(seeded, max_examples=200)
@given(networks(), dialects(), st.booleans(), st.none() | st.permutations(range(4)))
def test_edge_lists_round_trip(edges, network, write, named, order):
    names = network[0] if named else range(10, 100, 10)
    expected = [(names[a], names[b], weight) for a, b, weight in network[1]]
    rows = expected
    if order:
        rows = [("Source", "TARGET", "weight", "Remark"), *((*edge, "ok") for edge in expected)]
        rows = [[row[column] for column in order] for row in rows]
    assert edges(write(rows)) == expected


@settings(seeded, max_examples=150)
@given(networks(), dialects(), st.booleans(), st.booleans())
def test_matrices_round_trip(read, network, write, top, side):
    names, matrix = network[0], matrix_of(*network)
    rows = [[name] * side + row for name, row in zip(names, matrix.tolist(), strict=True)]
    result = read(write([["node"] * side + names] * top + rows))
    assert result.labels.tolist() == (names if top or side else list(range(len(names))))
    assert np.array_equal(result.adjacency.toarray(), matrix)


@seeded
@given(networks(), dialects())
def test_multiplex_files_round_trip(edges, network, write):
    names, links = network
    rows = [(k % 2 + 1, names[a], names[b], weight) for k, (a, b, weight) in enumerate(links)]
    assert edges(write(rows), layer=2) == [row[1:] for row in rows[1::2]]


SAMPLE = (["Ann Lee", "Zoë", "7", "NA"], [(0, 1, 1.5), (1, 2, 2.0), (3, 2, 1.0), (0, 2, 4.0)])
INTACT = [
    *(write(*SAMPLE) for write in NAMED + NUMBERED),
    '# remark\nSource,Target,Type,Weight\n"a,b",c,Directed,1.5\nc,d,Undirected,2\n',
    "1\t2\t1,5\n2\t3\t2\n3\t4\t1\n4\t1\t1\n",
    "Title\n;a;b;c\na;0;1,5;2\nb;1,5;0;0\nc;2;0;0\n",
    "0 1 1 0\n1 0 .5 0\n1 .5 0 2\n0 0 2 0\n",
    "a b {'weight': 2}\nb c {}\n",
    "% bip unweighted\n1 1\n1 2\n",
    "*vertices 3 1\n1 a .1 .2\n2 b .3 .4\n3 c .5 .6\n*edgeslist\n1 2 3\n*matrix\n1 1\n",
    "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    "a pp b c\nlone\nb pd c\n",
    "dl n=2 nm=2 labels embedded\ndata:\na b\na 0 1\nb 1 0\na b\na 0 1\nb 1 0\n",
    "dl n=3 format=edgelist1\nlabels:\na b c\ndata:\n1 2 2\n!\n2 3\n",
    "<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 2\n~ from to weight ;\n1 2 5 ;\n2 1 5 ;\n",
    '{"nodes": [{"id": 1, "x": 2}, {"id": 2}], "links": [{"source": 1, "target": 2, "value": 3}]}',
    '*vertices 3\n*edges :1 "a"\n1 2 [1-2]\n2: 2 3 4\n',
    "1 1 2 1 2\n2 2 3 2 1\n1 1 1 2 1\n2 1 2 2 1\n3 1 3 2 1\n",
    "link_id,a_node,b_node\n1,1,2\n2,1,3\n3,2,3\n4,3,4\n5,4,1\n6,4,2\n",
]
SCRAPS = [*'\n\n\t  ,,;"#%*[]<>&{}-.019é²\0\xa0\x0c', "nan", "1e999", "9" * 25, "source", "node", "\n\n"]
OPTIONS = [{}, {}, {}, {"header": True}, {"header": False}, {"symmetrize": True}, {"weight": 3}, {"layer": 1}]
OPTIONS += [{"format": name} for name in ("matrix", "edges", "pajek", "dimacs", "gml", "matrix-market")]
OPTIONS += [{"format": name} for name in ("sif", "dl", "tntp", "node-link")]


def damaged(text, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(text) + 1)
        stop = start + rng.choice([0, 0, 1, 1, 3, 10, 1000])
        text = text[:start] + rng.choice(["", rng.choice(SCRAPS), text[stop : stop + 8]]) + text[stop:]
    return text


@pytest.mark.parametrize("intact", INTACT, ids=range(len(INTACT)))
def test_damaged_text_gives_a_clean_network_or_our_own_error(intact, read):
    rng, refused = random.Random(intact), 0
    for _ in range(150):
        try:
            network = read(damaged(intact, rng), **rng.choice(OPTIONS))
        except InputError as error:
            assert "network.txt" in str(error)
            refused += 1
            continue
        assert len(set(network.labels)) == network.node_count
        assert (np.isfinite(network.weight) & (network.weight > 0)).all()
        assert network.adjacency.nnz == 2 * network.edge_count > 0
    assert 0 < refused < 150

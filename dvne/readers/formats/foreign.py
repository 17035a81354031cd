"""Formats that dvne does not read, and that could pass for an edge list. Each is refused by its name."""

import re
from collections.abc import Callable
from pathlib import PurePath

import numpy as np
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.labels import canonical_integers
from dvne.readers.options import flag
from dvne.readers.tables.grid import Grid
from dvne.readers.tables.numbers import is_number
from dvne.readers.text import Text


def _through_networkx(reader: str) -> str:
    return f"Pass dvne the graph from networkx.{reader}, or save that with networkx.write_graphml"


_THROUGH_GEPHI = "Open it in Gephi, and export it as GraphML"
_AS_CSV = "Save the table as CSV"
_ADJACENCY = ("an adjacency list", _through_networkx("read_adjlist"))
_MULTILINE = ("a multiline adjacency list", _through_networkx("read_multiline_adjlist"))
_LGL = ("in the LGL format", "Convert it with igraph: Graph.Read_Lgl(path).write_graphml(new_path)")
_TGF = ("in the Trivial Graph Format, TGF", "Open it in yEd or Gephi, and save it as GraphML")
_METIS = ("in the METIS format", "Convert it to an edge list, as networkit.graphio.convertGraph does")

# How a text starts, then what it is and how to convert it.
_MARKED = (
    (r"(?:#.*\n)*?# GMT \w{3} .*\n(?:#.*\n)*+(?:[^{\n]*\n)*+.*\{", *_MULTILINE),
    (r"(?:#.*\n)*?# GMT \w{3} \w{3} +\d+ [\d:]{8} \d{4}\n", *_ADJACENCY),
    (
        r'(?i)(?:/\*(?s:.*?)\*/\s*|(?://|#).*\s*)*+(?:strict\s+)?(?:di)?graph(?:\s+(?:\w+|"[^"]*"))?\s*\{',
        "in Graphviz's DOT format",
        "Convert it with Graphviz's gv2gml",
    ),
    (r"(?:#.*\s*)*+LEDA\.GRAPH", "in the LEDA format", _through_networkx("read_leda")),
    (r">>graph6<<", "in the graph6 format", _through_networkx("read_graph6")),
    (r">>sparse6<<", "in the sparse6 format", _through_networkx("read_sparse6")),
    (r"(?i)nodedef>", "in the GDF format", _THROUGH_GEPHI),
    (r"(?i)\*(?:node|tie) data", "in NetDraw's VNA format", _THROUGH_GEPHI),
    (r"\(tlp\s", "in Tulip's TLP format", _THROUGH_GEPHI),
    (
        r".*\n[ \d]+\n[RCPI][SUHZR][AE] +\d+ +\d+ +\d+",
        "a Harwell-Boeing matrix",
        "Pass dvne the matrix from scipy.io.hb_read, or save that with scipy.io.mmwrite",
    ),
    (r"\\(?:begin|documentclass)\b", "LaTeX", "Save the network as GraphML, or its table as CSV"),
    (r"[╙╟]─|\+-- ", "a drawing of a network in text", "Save the network as GraphML or an edge list"),
    (r".*\|.*\n\|? ?:?-{2,}:? ?\|[-:| ]*\n", "a Markdown table", _AS_CSV),
    (
        r"(?i)<\?xml|<!doctype|<html|<table",
        "a web page, or XML other than GraphML and GEXF",
        "Check the download, or export GraphML or an edge list",
    ),
)


def extension(origin: str) -> str:
    """
    >>> extension("data/Yeast.SIF.gz")
    '.sif'
    """
    return PurePath(re.sub(r"\.(?:gz|bz2|xz|zip)$", "", origin.lower())).suffix


def refuse_foreign_text(text: Text, head: str) -> None:
    """`head` is the start of the content."""
    for start, kind, remedy in _MARKED:
        if re.match(start, head):
            raise InputError(f"{text.origin} is {kind}, which dvne does not read. {remedy}.")
    if _is_lgl(head, extension(text.origin) == ".lgl"):
        raise _refusal(text.origin, *_LGL, ".lgl")
    if _is_tgf(text.content):
        raise _refusal(text.origin, *_TGF, ".tgf")


def refuse_foreign_rows(grid: Grid) -> None:
    """The formats that give a node's neighbours, and have no mark of their own."""
    shapes: tuple[tuple[Callable[[Grid], bool], tuple[str, str], str], ...] = (
        (_is_metis, _METIS, ".graph"),
        (_is_multiline, _MULTILINE, ".multiline_adjlist"),
        (_is_adjacency, _ADJACENCY, ".adjlist"),
    )
    for has_shape, (kind, remedy), usual in shapes:
        if len(grid) > 2 and has_shape(grid):
            raise _refusal(grid.origin, kind, remedy, usual)


def _refusal(origin: str, kind: str, remedy: str, usual_extension: str) -> InputError:
    if extension(origin) == usual_extension:
        return InputError(f"{origin} is {kind}, which dvne does not read. {remedy}.")
    return InputError(
        f"{origin} seems to be {kind}, which dvne does not read. {remedy}. Only if each row is one edge "
        f"after all, give {flag('format', 'edges')}."
    )


def _is_lgl(head: str, named_so: bool) -> bool:
    """`# node`, then a line of `neighbour [weight]` for each of its edges."""
    if not re.match(r"# \S+[ \t]*\n", head):
        return False
    blocks: dict[str, list[list[str]]] = {}
    for cells in filter(None, map(str.split, head.rpartition("\n")[0].split("\n"))):
        if cells[0] == "#" and len(cells) == 2:
            block = blocks.setdefault(cells[1], [])
        elif len(cells) == 1 or (len(cells) == 2 and is_number(cells[1])):
            block.append(cells)
        else:
            return False
    rows = [cells for block in blocks.values() for cells in block]
    if named_so or not rows:
        return bool(rows)
    if any(len({node, *(cells[0] for cells in block)}) <= len(block) for node, block in blocks.items()):
        return False
    neighbours, weights = {cells[0] for cells in rows}, {cells[1] for cells in rows if len(cells) > 1}
    if neighbours & blocks.keys() or (weights and all(map(str.isdecimal, blocks))):
        return True
    # A remark of one word above an edge list has the same shape, but then the columns are of one kind.
    return bool(weights) and not any(map(is_number, neighbours))


def _is_tgf(content: str) -> bool:
    """Lines of `id [label]`, then `#` alone, then the edges."""
    mark = content.find("\n#\n")
    if mark < 0 or "#" in content[:1]:
        return False
    nodes = [line.split(None, 1) for line in content[:mark].split("\n") if line.strip()]
    edges = [line.split()[:2] for line in content[mark + 3 : mark + 10_000].split("\n")[:-1] if line.strip()]
    ids = {cells[0] for cells in nodes}
    if not edges or len(ids) < len(nodes) or not all(len(ends) == 2 and set(ends) <= ids for ends in edges):
        return False
    # Above a stray `#` in an edge list, the second cells are other nodes.
    others = [cells for cells in nodes if cells[1:] and cells[1].split()[0] in ids and cells[1] != cells[0]]
    return 2 * len(others) < len(nodes) or len(edges) >= len(nodes) - 1 > 2


def _is_metis(grid: Grid) -> bool:
    """`NODES EDGES [FORMAT]`, then for each node a line of its neighbours, perhaps each with a weight."""
    top, body = grid.row(0), grid[1:]
    if len(top) not in (2, 3) or not all(re.fullmatch(r"[0-9]{1,15}", cell) for cell in top):
        return False
    step = 2 if top[2:] and top[2].endswith("1") else 1
    if len(body) > int(top[0]) or body.width.sum() != 2 * step * int(top[1]):
        return False
    cells, row = body.flat()
    if (numbers := canonical_integers(cells)) is None:
        return False
    node, neighbour = (body.line[row] - grid.line[0])[::step], numbers[::step]
    return np.array_equal(np.sort((node << 32) + neighbour), np.sort((neighbour << 32) + node))


def _is_multiline(grid: Grid) -> bool:
    """`node COUNT`, then that many lines of `neighbour [weight]`."""
    if grid.width.max() > 2:
        return False
    starts: dict[str, int] = {}
    row = 0
    while row < len(grid):
        node, count = [*grid.row(row), ""][:2]
        if node in starts or not re.fullmatch(r"[0-9]{1,9}", count):
            return False
        starts[node], row = row, row + 1 + int(count)
    if row > len(grid) or not 1 < len(starts) < len(grid):
        return False
    nodes = grid.column(0)
    return pc.all(pc.is_in(nodes, nodes.take(list(starts.values())))).as_py()


def _is_adjacency(grid: Grid) -> bool:
    """Rows of unequal length, each a node of its own and then other rows' nodes."""
    # One odd row at the top is a title or a header.
    if (grid.width[1:] == grid.width[1]).all() or len(pc.unique(nodes := grid.column(0))) < len(grid):
        return False
    return pc.all(pc.is_in(grid.flat()[0], nodes)).as_py()

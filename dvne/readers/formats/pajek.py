"""Pajek. NetworkX's reader misreads `*edgeslist` and merges nodes with equal labels."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers import limits
from dvne.readers.labels import named_labels
from dvne.readers.listing import Listing, shown
from dvne.readers.options import ReadOptions, check_no_named_weight
from dvne.readers.tables.grid import Grid, split_lines
from dvne.readers.tables.numbers import parse_counts, parse_ids, parse_numbers
from dvne.readers.text import Text, as_numpy

# Source, target, weight and line number.
Rows = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]

# `*links` is Infomap's word for undirected edges.
_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix", "*links")
_REMARKS = r"(?i)^\s*(?:[%#]|\*(?:description|date|author|title|comment|source)\b)"
# The times at which a vertex or an edge exists, such as `[1-5,9-*]`, at the end of its line.
_INTERVALS = r"\s\[\d[-\d,* ]*\]\s*$"
# In a project file these follow the network, each with a `*vertices` of its own.
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def pajek_listing(text: Text, options: ReadOptions) -> Listing:
    check_no_named_weight(text.origin, options)
    lines, line = text.lines()
    time_notes: tuple[str, ...] = ()
    if "[" in text.content and pc.any(pc.match_substring_regex(lines, _INTERVALS)).as_py():
        lines = pc.replace_substring_regex(lines, _INTERVALS, "")
        time_notes = ("took all times as one network, and ignored the time intervals",)
    sections = _sections(text.origin, lines, line)
    if not sections or sections[0][0] != "*vertices":
        raise InputError(
            f"{text.origin} does not start with `*vertices COUNT`, as Pajek needs. Add that line."
        )
    vertices = sections[0][1]
    count = parse_counts(vertices.row(0)[1:], 1, vertices.where(0), "*vertices COUNT")[0]
    limits.check_node_count(count, vertices.where(0))

    parts, directed, relations = [], [], []
    relation_names: dict[str, str] = {}
    for keyword, section in sections[1:]:
        if keyword not in _LINKS:
            raise InputError(
                f"{section.where(0)}: expected one of {', '.join(_LINKS)}, and found {shown(keyword)}. "
                f"Keep one network a file."
            )
        two_mode = keyword == "*matrix" and vertices.width[0] > 2
        section, relation = _with_relations(section, relation_names)
        if keyword == "*matrix":
            parts.append(_matrix(section, vertices, count, options))
        elif keyword.endswith("list"):
            parts.append(_lists(section[1:], count))
        else:
            parts.append(_pairs(section[1:], count, options))
        arcs = "arcs" in keyword or (keyword == "*matrix" and not two_mode) or "directed" in section.row(0)
        directed.append(np.full(len(parts[-1][0]), arcs))
        relations.append(relation[np.searchsorted(section.line, parts[-1][3])])
    if not parts:
        raise InputError(f"{text.origin} has no edges: no `*edges` or `*arcs` follows the vertices.")
    source, target, weight, line = map(np.concatenate, zip(*parts, strict=True))
    labels, attributes, notes = _nodes(vertices[1:], count)
    relation = np.concatenate(relations)
    keywords = list(dict.fromkeys(keyword for keyword, section in sections[1:] if len(section) > 1))
    return Listing(
        text.origin,
        (f"Pajek, {' and '.join(keywords)}",),
        labels,
        source,
        target,
        weight,
        directed=np.concatenate(directed),
        place=lambda row: f"line {line[row]}",
        is_matrix=keywords == ["*matrix"],
        node_attributes=attributes,
        layer=pa.array(relation).cast(pa.large_string()) if relation.any() else None,
        layer_names=relation_names,
        notes=(*text.notes, *time_notes, *notes),
    )


def _sections(origin: str, lines: pa.Array, line: np.ndarray) -> list[tuple[str, Grid]]:
    """Each keyword of the network, with its own line and the rows below."""
    data = ~as_numpy(pc.match_substring_regex(lines, _REMARKS))
    # `*Edges:1` and `*Edges : 1` are `*Edges :1`.
    lines = pc.replace_substring_regex(lines, r"^\s*(\*\w+)\s*:\s*(\d)", r"\1 :\2")
    grid = split_lines(origin, lines.filter(data), line[data])
    starts = np.flatnonzero(as_numpy(pc.starts_with(grid.column(0), "*"))).tolist()
    sections, inside = [], True
    for start, stop in zip(starts, [*starts[1:], len(grid)], strict=False):
        keyword = grid.row(start)[0].lower()
        if keyword == "*network" or keyword in _OTHER_OBJECTS:
            inside = keyword == "*network"
        elif inside:
            sections.append((keyword, grid[start:stop]))
    return sections


def _with_relations(section: Grid, names: dict[str, str]) -> tuple[Grid, np.ndarray]:
    """The section without the `2:` that may start a row, and each row's relation, or 0 if it has none.

    A keyword such as `*Edges :2 "name"` gives a relation to all its rows, and adds the name to `names`.
    """
    _, number, name = [*section.row(0), "", ""][:3]
    relation = np.zeros(len(section), np.int64)
    if re.fullmatch(r":[0-9]{1,9}", number):
        relation[:] = int(number[1:])
        names |= {str(relation[0]): name} if name else {}
    marked = as_numpy(pc.match_substring_regex(section.column(0), r"^\d{1,9}:$"))
    relation[marked] = as_numpy(pc.utf8_rtrim(section[marked].column(0), ":").cast(pa.int64()))
    return replace(section, first=section.first + marked, width=section.width - marked), relation


def _pairs(body: Grid, count: int, options: ReadOptions) -> Rows:
    source, target = (parse_ids(body.column(column), body.where, count) for column in (0, 1))
    weight = np.ones(len(body))
    if options.weight is not False:
        # Drawing instructions, such as `c Blue`, may follow the nodes at once.
        drawing = as_numpy(pc.ascii_is_alpha(body.column(2))) & (body.width > 3)
        given = (body.width > 2) & ~drawing
        weight[given] = parse_numbers(body[given].column(2), body[given].where, options.decimal)
    return source, target, weight, body.line


def _lists(body: Grid, count: int) -> Rows:
    """A node, then all its neighbours."""
    cells, row = body.flat()
    nodes = parse_ids(cells, lambda cell: body.where(row[cell]), count)
    is_first = np.diff(row, prepend=-1) > 0
    row = row[~is_first]
    return nodes[is_first][row], nodes[~is_first], np.ones(len(row)), body.line[row]


def _matrix(section: Grid, vertices: Grid, count: int, options: ReadOptions) -> Rows:
    """With `*vertices COUNT FIRST`, the matrix joins the first nodes to the rest."""
    offset = 0
    if vertices.width[0] > 2:
        offset = parse_counts(vertices.row(0)[2:], 1, vertices.where(0), "*vertices COUNT FIRST")[0]
    rows, columns, body = offset or count, count - offset, section[1:]
    cells, row = body.flat()
    if len(cells) != rows * columns or not len(cells):
        raise InputError(
            f"{section.where(0)}: the matrix has {len(cells):,} values, not {rows:,} × {columns:,}. "
            f"Correct it, or the number of vertices."
        )
    values = parse_numbers(cells, lambda cell: body.where(row[cell]), options.decimal)
    filled = np.flatnonzero(values)
    return filled // columns, filled % columns + offset, values[filled], body.line[row[filled]]


def _nodes(body: Grid, count: int) -> tuple[np.ndarray, dict[str, np.ndarray], tuple[str, ...]]:
    """Labels, coordinates and notes, from lines of `id [label [x y …]]`."""
    if not len(body):
        return np.arange(1, count + 1), {}, ()
    node = parse_ids(body.column(0), body.where, count)
    if len(np.unique(node)) < len(node):
        row = int(np.setdiff1d(np.arange(len(node)), np.unique(node, return_index=True)[1])[0])
        raise InputError(
            f"{body.where(row)}: vertex {node[row] + 1} is described twice. Remove one line, or put "
            f"`*edges` before the edges."
        )
    names = np.full(count, "", dtype=object)
    names[node] = as_numpy(body.column(1))
    labels, notes = named_labels(range(1, count + 1), names.tolist())

    cells = body.block(np.array([2, 3]))
    if (
        len(body) < count
        or not pc.all(pc.match_substring_regex(cells, r"^-?\d*\.?\d+(?:[eE][-+]?\d+)?$")).as_py()
    ):
        return labels, {}, notes
    position = as_numpy(cells.cast("float64")).reshape(-1, 2)[np.argsort(node)]
    if (position == position[0]).all():
        return labels, {}, notes
    # Pajek draws y downwards in the unit square.
    return labels, {"x": position[:, 0], "y": 1 - position[:, 1]}, notes

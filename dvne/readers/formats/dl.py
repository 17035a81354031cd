"""UCINET's DL, for one kind of node: full and half matrices, edge lists and node lists."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers import limits
from dvne.readers.labels import named_labels
from dvne.readers.listing import Listing, counted, listed, shown
from dvne.readers.options import ReadOptions, check_no_named_weight
from dvne.readers.tables.grid import Grid, split_lines
from dvne.readers.tables.numbers import Where, parse_ids, parse_numbers
from dvne.readers.text import Text, as_numpy

# Source, target, weight, line number, and which of the file's matrices the row belongs to.
Rows = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]

_FORMS = ("fullmatrix", "upperhalf", "lowerhalf", "edgelist1", "nodelist1")
# Other names for these, each with its place above.
_SHORT = {"fm": 0, "full": 0, "uh": 1, "lh": 2, "el1": 3, "edgelist": 3, "nl1": 4, "nodelist": 4}
_LABELS = re.compile(r"(?i)\b(?:(row|col|column|matrix|level)\s+)?labels\s*:")
_EMBEDDED = re.compile(r"(?i)\b(?:(row|col|column)\s+)?(?:labels\s*[=:]?\s*)?embedded\b:?")


@dataclass
class _Header:
    """`embedded` has "row", "col" or both, where the data themselves hold the labels."""

    count: int
    matrices: int
    form: str
    diagonal: bool
    embedded: set[str]
    names: list[str]
    layer_names: list[str]


def dl_listing(text: Text, options: ReadOptions) -> Listing:
    check_no_named_weight(text.origin, options)
    start = re.search(r"(?i)\bdata\s*:", text.content)
    if start is None:
        raise InputError(f"{text.origin} has no line `data:`, as DL needs. Add it above the data.")
    header = _header(text.content[: start.start()], text.origin)
    below = "\n" * text.content.count("\n", 0, start.end()) + text.content[start.end() :]
    lines, line = Text(text.origin, below, text.encoding).lines()
    body = split_lines(text.origin, pc.replace_substring_regex(lines, r'("[^"]*")|,', r"\1 "), line)
    if not len(body):
        raise InputError(f"{text.origin} has no edges: nothing follows `data:`. Copy it again.")
    is_list = "list" in header.form
    source, target, weight, line, matrix = (_lists if is_list else _matrices)(body, header, options)
    ids = range(1, header.count + 1)
    labels, notes = named_labels(ids, header.names + [""] * (header.count - len(header.names)))
    return Listing(
        text.origin,
        (f"UCINET DL, {header.form}",),
        labels,
        source,
        target,
        weight,
        directed=header.form == "fullmatrix",
        place=lambda row: f"line {line[row]}",
        is_matrix=not is_list,
        layer=pa.array(matrix + 1).cast(pa.large_string()) if header.matrices > 1 else None,
        layer_names={str(number): name for number, name in enumerate(header.layer_names, 1)},
        notes=(*text.notes, *notes),
    )


def _header(text: str, origin: str) -> _Header:
    sides = [(side or "").lower()[:3] for side in _EMBEDDED.findall(text)]
    settings, *lists = _LABELS.split(_EMBEDDED.sub(" ", text))
    labels = {
        (kind or "row").lower()[:3]: [name.strip('"') for name in re.findall(r'"[^"]*"|[^\s,]+', names)]
        for kind, names in zip(lists[::2], lists[1::2], strict=True)
    }
    given = dict(re.findall(r"\b(n[mrc]?|format|diagonal)\b[\s=]*(\w+)", settings.lower()))
    form = given.get("format", "fullmatrix")
    form = _FORMS[_SHORT[form]] if form in _SHORT else form
    names = labels.get("row") or labels.get("col", [])
    same_sides = given.get("nr") == given.get("nc") and labels.get("col", names) == names
    if form not in _FORMS or not same_sides:
        raise InputError(
            f"{origin} is a DL file with two kinds of node, or in a format other than {listed(_FORMS)}. "
            f"Write it as an edge list, with different names for different kinds of node."
        )
    sizes = given.get("n", given.get("nr", "")), given.get("nm", "1")
    if not all(re.fullmatch(r"[1-9][0-9]{0,29}", size) for size in sizes):
        raise InputError(f"{origin} does not declare its nodes as `n=COUNT`, as DL needs. Add that.")
    count, matrices = map(int, sizes)
    limits.check_node_count(count, origin)
    if names and len(names) != count:
        raise InputError(
            f"{origin} declares {counted(count, 'node')} and has {counted(len(names), 'label')}. Put double "
            f"quotes around labels with spaces, and the labels last before `data:`."
        )
    embedded = {"row", "col"} if "" in sides else set(sides)
    diagonal = given.get("diagonal") not in ("absent", "no")
    return _Header(
        count, matrices, form, diagonal, embedded, names, labels.get("mat") or labels.get("lev", [])
    )


def _nodes(cells: pa.Array, where: Where, header: _Header) -> np.ndarray:
    """Node numbers. Embedded labels that the header lacks are added to it, in the order they appear."""
    if not header.embedded:
        return parse_ids(cells, where, header.count)
    known = set(header.names)
    header.names += [name for name in pc.unique(cells).to_pylist() if name not in known]
    nodes = as_numpy(pc.index_in(cells, pa.array(header.names, cells.type))).astype(np.int64)
    if (extra := nodes >= header.count).any():
        cell = int(extra.argmax())
        raise InputError(
            f"{where(cell)}: {shown(cells[cell])} is one more than the {counted(header.count, 'node')} that "
            f"the file declares. Correct the label or that count."
        )
    return nodes


def _lists(body: Grid, header: _Header, options: ReadOptions) -> Rows:
    """A line with `!` ends one matrix's list."""
    is_break = as_numpy(pc.equal(body.column(0), "!"))
    matrix, body = np.cumsum(is_break)[~is_break], body[~is_break]
    is_edges = header.form == "edgelist1"
    if is_edges and (body.width > 3).any():
        where = body.where(int(body.width.argmax()))
        raise InputError(f"{where} is more than two nodes and a weight. Correct it, or the format.")
    cells, row = body.flat()
    column = np.arange(len(row)) - np.searchsorted(row, row)
    if is_edges:
        cells, row, column = cells.filter(column < 2), row[column < 2], column[column < 2]
    nodes = _nodes(cells, lambda cell: body.where(row[cell]), header)
    rows, weight = row[column > 0], np.ones(len(body))
    if is_edges and options.weight is not False:
        weighted = body[body.width == 3]
        weight[body.width == 3] = parse_numbers(weighted.column(2), weighted.where, ".")
    return nodes[column == 0][rows], nodes[column > 0], weight[rows], body.line[rows], matrix[rows]


def _matrices(body: Grid, header: _Header, options: ReadOptions) -> Rows:
    """Line ends mean nothing here: the values and any labels simply follow each other."""
    count, (cells, row) = header.count, body.flat()
    on_top, at_side = count * ("col" in header.embedded), int("row" in header.embedded)
    off_diagonal = count * (count - 1) // (1 if header.form == "fullmatrix" else 2)
    expected = header.matrices * (on_top + count * (at_side + header.diagonal) + off_diagonal)
    if len(cells) != expected:
        raise InputError(
            f"{body.origin} has {counted(len(cells), 'value')} after `data:`, where its header calls for "
            f"{expected:,}. Copy it again if it was cut short, or correct the header."
        )
    lower = np.tri(count, dtype=bool)
    filled = {"lowerhalf": lower, "upperhalf": lower.T}.get(header.form, lower | lower.T).copy()
    np.fill_diagonal(filled, header.diagonal)
    # A row's label counts as one more column, before the others.
    source, target = np.nonzero(np.column_stack([np.ones((count, at_side), bool), filled]))
    is_value, parts = target >= at_side, []

    def parsed(parse: Callable[..., np.ndarray], places: np.ndarray, setting: object) -> np.ndarray:
        return parse(cells.take(places), lambda cell: body.where(row[places[cell]]), setting)

    for matrix, places in enumerate(np.arange(len(cells)).reshape(header.matrices, -1)):
        top = parsed(_nodes, places[:on_top], header) if on_top else None
        side = parsed(_nodes, places[on_top:][~is_value], header) if at_side else top
        side = np.arange(count) if side is None else side
        values = parsed(parse_numbers, places[on_top:][is_value], ".")
        ends = side[source[is_value]], (side if top is None else top)[target[is_value] - at_side]
        columns = (*ends, values, body.line[row[places[on_top:][is_value]]], np.full(len(values), matrix))
        parts.append([column[values != 0] for column in columns])
    source, target, weight, line, number = map(np.concatenate, zip(*parts, strict=True))
    return source, target, weight, line, number

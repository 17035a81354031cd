"""Matrix Market. SciPy's reader takes `1,5` for 1 and keeps no line numbers, so this one is our own."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers import limits
from dvne.readers.formats.matrices import matrix_listing
from dvne.readers.listing import Listing, counted, shown
from dvne.readers.options import ReadOptions, check_no_named_weight
from dvne.readers.tables.grid import Grid, split_lines
from dvne.readers.tables.numbers import parse_counts, parse_ids, parse_numbers
from dvne.readers.text import Text, as_numpy

_FIELDS = ("real", "double", "integer", "unsigned-integer", "pattern")
_BANNER = (("coordinate", "array"), _FIELDS, ("general", "symmetric"))


def matrix_market_listing(text: Text, options: ReadOptions) -> Listing:
    check_no_named_weight(text.origin, options)
    banner = text.content[:1000].lstrip().partition("\n")[0]
    words = banner.lower().split()[2:]
    if len(words) != 3 or any(word not in known for word, known in zip(words, _BANNER, strict=True)):
        expected = " ".join("|".join(known) for known in _BANNER)
        raise InputError(
            f"{text.origin}, line 1: {shown(banner)} does not describe an adjacency matrix. "
            f"Expected `%%MatrixMarket matrix {expected}`."
        )
    storage, field, symmetry = words
    lines, line = text.lines()
    data = ~as_numpy(pc.match_substring_regex(lines, r"^\s*%"))
    grid = split_lines(text.origin, lines.filter(data), line[data])
    if not len(grid):
        raise InputError(f"{text.origin} ends before the line with the matrix's size. Copy it again.")
    sparse = storage == "coordinate"
    sizes = parse_counts(grid.row(0), 2 + sparse, grid.where(0), "ROWS COLUMNS" + " ENTRIES" * sparse)
    count = sizes[0]
    limits.check_node_count(count, grid.where(0))
    if count != sizes[1]:
        raise InputError(
            f"{grid.where(0)}: the matrix is {count:,} × {sizes[1]:,}, but an adjacency matrix is square. "
            f"Write a bipartite network as an edge list, with different names on its two sides."
        )
    understood, body, labels = (f"Matrix Market, {' '.join(words)}",), grid[1:], np.arange(1, count + 1)
    if not sparse:
        matrix = _dense(body, count, symmetry == "symmetric", options)
        return replace(matrix_listing(matrix, text.origin, understood, labels), notes=text.notes)

    check_row_count(body, sizes[2], "entry line")
    width = 2 if field == "pattern" else 3
    if (body.width != width).any():
        row = int((body.width != width).argmax())
        raise InputError(
            f"{body.where(row)} has {counted(int(body.width[row]), 'value')}, but each entry of a {field} "
            f"matrix has {width}. Correct it, or line 1."
        )
    return Listing(
        text.origin,
        understood,
        labels,
        parse_ids(body.column(0), body.where, count),
        parse_ids(body.column(1), body.where, count),
        parse_numbers(body.column(2), body.where, options.decimal) if width == 3 else np.ones(len(body)),
        directed=symmetry == "general",
        place=body.place,
        is_matrix=symmetry == "general",
        notes=text.notes,
    )


def check_row_count(body: Grid, declared: int, noun: str) -> None:
    if len(body) != declared:
        raise InputError(
            f"{body.origin} declares {counted(declared, noun)} and has {len(body):,}. "
            f"Copy it again if it was cut short, or correct that count."
        )


def _dense(body: Grid, count: int, symmetric: bool, options: ReadOptions) -> np.ndarray:
    """Values come column by column; of a symmetric matrix, only the lower triangle."""
    check_row_count(body, count * (count + 1) // 2 if symmetric else count**2, "value")
    if (body.width > 1).any():
        raise InputError(f"{body.where(int(body.width.argmax()))} has several values. Write one a line.")
    values = parse_numbers(body.column(0), body.where, options.decimal)
    if not symmetric:
        return values.reshape(count, count).T
    matrix = np.zeros((count, count))
    upper = np.triu_indices(count)
    matrix[upper] = matrix.T[upper] = values
    return matrix

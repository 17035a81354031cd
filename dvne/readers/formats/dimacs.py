"""DIMACS (`p edge`, `p sp`) and its PACE dialect (`p tw`), which drops the letter before each edge."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.network.naming import pair_keys
from dvne.readers import limits
from dvne.readers.formats.matrix_market import check_row_count
from dvne.readers.listing import Listing, listed
from dvne.readers.options import ReadOptions, check_no_named_weight, flag
from dvne.readers.tables.grid import split_lines
from dvne.readers.tables.numbers import parse_counts, parse_ids, parse_numbers
from dvne.readers.text import Text, as_numpy

_PROBLEM = "p KIND NODES EDGES"


def dimacs_listing(text: Text, options: ReadOptions) -> Listing:
    check_no_named_weight(text.origin, options)
    lines, line = text.lines()
    # `n` and `v` lines describe nodes, and `d` and `x` lines how the graph was drawn. None adds an edge.
    data = ~as_numpy(pc.match_substring_regex(lines, r"^\s*(?:[c#%]|[nvdx]\s)"))
    grid = split_lines(text.origin, lines.filter(data), line[data])
    if not len(grid) or grid.row(0)[0] != "p":
        raise InputError(
            f"{text.origin} does not start with `{_PROBLEM}`. Add it, or check {flag('format')}."
        )
    count, declared = parse_counts(grid.row(0)[2:], 2, grid.where(0), _PROBLEM)
    limits.check_node_count(count, grid.where(0))

    body = grid[1:]
    letter = body.column(0)
    lettered = as_numpy(pc.is_in(letter, pa.array(["a", "e"], letter.type)))
    body = replace(body, first=body.first + lettered, width=body.width - lettered)
    width = min(max(body.usual_width, 2), 3)
    if (body.width != width).any():
        row = int((body.width != width).argmax())
        raise InputError(
            f"{body.where(row)}: expected two nodes{' and a weight' * (width == 3)}, and found "
            f"{listed(body.row(row)) or 'nothing'}. Correct the line."
        )
    source, target = (parse_ids(body.column(column), body.where, count) for column in (0, 1))
    # Some colouring benchmarks list each edge both ways, and count it once.
    if len(body) != 2 * declared or len(np.unique(pair_keys(source, target))) != declared:
        check_row_count(body, declared, "edge")

    weighted = width == 3 and options.weight is not False
    notes = text.notes
    if weighted and grid.row(0)[1] == "sp":
        notes += (f"took arc lengths as weights, which are strengths; see {flag('weight', 'none')}",)
    return Listing(
        text.origin,
        (f"DIMACS, p {grid.row(0)[1]}", "weighted" if weighted else "unweighted"),
        np.arange(1, count + 1),
        source,
        target,
        parse_numbers(body.column(2), body.where, options.decimal) if weighted else np.ones(len(body)),
        directed=as_numpy(pc.equal(letter, "a")),
        place=body.place,
        notes=notes,
    )

"""Cytoscape's SIF: `node interaction node [node …]`, or a node alone. Each kind of interaction is a layer."""

import numpy as np
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.formats.tabular.evidence import kind_of
from dvne.readers.labels import lookalike_note, number_nodes
from dvne.readers.listing import Listing, listed
from dvne.readers.options import ReadOptions, check_no_named_weight
from dvne.readers.tables.grid import Grid
from dvne.readers.tables.numbers import is_number
from dvne.readers.tables.vocabulary import INTERACTIONS, end_columns, word

# The kinds of interaction in Cytoscape's manual.
_USUAL = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}


def is_sif(grid: Grid, named_so: bool) -> bool:
    """Whether the second column holds words that are never nodes, and more says that the rest are nodes."""
    top = grid[:2000]
    linked = top[top.width > 1]
    if not len(linked) or (linked.width == 2).any():
        return False
    kinds = set(pc.unique(linked.column(1)).to_pylist())
    # One odd row at the top may be a title.
    ragged = len(set(top.width[1:])) > 1
    if not (named_so or ragged or kinds <= _USUAL) or any(map(is_number, kinds)) or "" in kinds:
        return False
    rows = [linked.row(row) for row in range(min(len(linked), 200))]
    sources, targets = {row[0] for row in rows}, {cell for row in rows for cell in row[2:]}
    is_header = any(name in word(rows[0][1]) for name in INTERACTIONS)
    if kinds & (sources | targets) or (is_header and all(row[1] != rows[0][1] for row in rows[1:])):
        return False
    # Numbers after names, and fractions after anything, are weights.
    named_nodes = not any(map(is_number, sources))
    for column in (linked.column(2), linked.column(3)):
        if kind_of(column) == "fractions" or (named_nodes and kind_of(column) != "words"):
            return False
    if named_so or (kinds <= _USUAL and (ragged or len(rows[0]) == 3)):
        return True
    return (
        ragged
        and 2 * len(kinds) <= len(linked)
        and 5 * len(sources & targets) >= len(sources)
        and not end_columns(rows[0])
    )


def sif_listing(grid: Grid, options: ReadOptions) -> Listing:
    check_no_named_weight(grid.origin, options)
    cells, row = grid.flat()
    column = np.arange(len(row)) - np.searchsorted(row, row)
    faulty = np.union1d(np.flatnonzero(grid.width == 2), row[pc.equal(cells, "").to_numpy(False)])
    if len(faulty):
        raise InputError(
            f"{grid.where(faulty[0])}: expected `node interaction node`, and found "
            f"{listed(grid.row(faulty[0]))}. Complete the row."
        )
    # A node alone is paired with itself until the nodes are numbered.
    alone = grid.width[row] == 1
    listing_rows = row[(column > 1) | alone]
    labels, source, target = number_nodes(
        grid.column(0).take(listing_rows), cells.filter((column > 1) | alone)
    )
    is_edge = grid.width[listing_rows] > 1
    rows = listing_rows[is_edge]
    return Listing(
        grid.origin,
        (*grid.understood, "SIF", "unweighted"),
        labels,
        source[is_edge],
        target[is_edge],
        np.ones(len(rows)),
        place=lambda edge: grid.place(rows[edge]),
        layer=grid.column(1).take(rows),
        notes=(*grid.notes, *lookalike_note(labels)),
    )

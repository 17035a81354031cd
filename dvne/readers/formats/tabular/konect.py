"""KONECT's edge lists."""

import re
from dataclasses import replace

import numpy as np

from dvne.readers import limits
from dvne.readers.formats.tabular.edge_lists import edge_listing
from dvne.readers.listing import Listing, counted
from dvne.readers.options import ReadOptions
from dvne.readers.tables.grid import Grid
from dvne.readers.tables.numbers import parse_ids
from dvne.readers.text import Text

_KIND = re.compile(r"%\s*(sym|asym|bip)\s+\w+\s*")
_SIZES = re.compile(r"%\s*([0-9]{1,30})\s+([0-9]{1,30})\s+([0-9]{1,30})\s*")


def konect_kind(text: Text) -> str | None:
    """`sym`, `asym` or `bip`, if the text is KONECT's."""
    match = _KIND.fullmatch(text.content[:200].partition("\n")[0])
    return match[1] if match else None


def konect_listing(grid: Grid, kind: str, options: ReadOptions) -> Listing:
    """`% sym|asym|bip KIND`, perhaps `% EDGES NODES NODES`, then `node node [weight [time]]`."""
    names = ["source", "target", "weight", "time"][: max(2, int(grid.width.max()))]
    listing = edge_listing(grid, names, options)
    listing = replace(listing, directed=kind == "asym", understood=(f"KONECT {kind}", *listing.understood))
    sizes = _SIZES.fullmatch(grid.comments[1]) if len(grid.comments) > 1 else None
    if sizes and len(grid) < int(sizes[1]):
        note = (
            f"found {counted(len(grid), 'row')} where line 2 declares {int(sizes[1]):,}: is the file whole?"
        )
        listing = replace(listing, notes=(*listing.notes, note))

    sides, ends = [], []
    for column, numbers in enumerate((listing.source, listing.target)):
        if sizes:
            count = int(sizes[2 + column]) if kind == "bip" else max(int(sizes[2]), int(sizes[3]))
            limits.check_node_count(count, f"{grid.origin}, line 2")
            sides.append(np.arange(1, count + 1))
            ends.append(parse_ids(grid.column(column), grid.where, count))
        else:
            used, numbers = np.unique(numbers, return_inverse=True)
            sides.append(listing.labels[used])
            ends.append(numbers)
    if kind != "bip":
        return replace(listing, labels=sides[0], source=ends[0], target=ends[1]) if sizes else listing
    side = np.repeat(np.array(["left", "right"], dtype=object), [len(ids) for ids in sides])
    return replace(
        listing,
        labels=side + " " + np.concatenate(sides).astype(str).astype(object),
        source=ends[0],
        target=ends[1] + len(sides[0]),
        node_attributes={"side": side},
    )

"""muxViz's extended edge list: `node layer node layer [weight]`.

A coupling is a row that joins a node's copies in two layers. A job makes those itself, from ω.
"""

import math
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.listing import Listing, counted
from dvne.readers.options import flag
from dvne.readers.tables.grid import Grid
from dvne.readers.tables.vocabulary import LAYER_WORDS, end_columns, word
from dvne.readers.text import as_numpy

# `source_layer` or `layer.from`, but not `player1`.
_LAYER = re.compile(r"(?i)(?:^|[\W_\d]|source|target|from|to)layer")


def extended_columns(body: Grid, names: list[str] | None, width: int) -> list[int] | None:
    """The columns of a node, its layer, the other node and its layer, if the table has this form."""
    if names:
        layers = [k for k, name in enumerate(names) if _LAYER.search(name)]
        nodes = end_columns(names) or [k for k in range(width) if k not in layers and word(names[k])][:2]
        if len(layers) != 2 or len(nodes) != 2 or any(word(names[k]) in LAYER_WORDS for k in layers):
            return None
        return [nodes[0], layers[0], nodes[1], layers[1]]
    if width not in (4, 5):
        return None
    top = body[np.unique(np.linspace(0, len(body) - 1, 10_000).astype(int))]
    odd, even = (as_numpy(pc.equal(top.column(k), top.column(k + 2))) for k in (0, 1))
    counts = [len(pc.unique(top.block(np.array([k, k + 2])))) for k in (0, 1)]
    # Four columns are more often `layer node node weight`, so they must fit without exception.
    if np.mean(odd | even) < (0.5 if width == 5 else 1) or (width == 4 and (min(counts) < 2 or len(top) < 5)):
        return None
    if even.all() or (even.any() and counts[1] <= counts[0]):
        return [0, 1, 2, 3]
    if odd.all() and counts[0] < counts[1]:
        return [1, 0, 3, 2]
    raise InputError(
        f"{body.origin} has two nodes and two layers in each row, in an order that cannot be told. Give "
        f"{flag('format', 'multiplex')} and {flag('columns', 'NODE,LAYER,NODE,LAYER')}."
    )


def without_couplings(listing: Listing, target_layer: pa.Array, whole: bool) -> Listing:
    """The rows within layers. If the `whole` multiplex is wanted, a job must be able to rebuild the rest."""
    assert listing.layer is not None and listing.place is not None
    between = as_numpy(pc.not_equal(listing.layer, target_layer))
    if not between.any():
        return listing
    if (crossing := between & (listing.source != listing.target)).any():
        raise InputError(
            f"{listing.where(int(crossing.argmax()))} joins two different nodes in two layers, which a "
            f"multiplex cannot. Remove such rows, or rank this as one network: write each end as one name, "
            f"such as `node@layer`."
        )
    note = f"left out {counted(int(between.sum()), 'row')} between a node's copies"
    if whole:
        note += f"; a job joins the copies with {_job_settings(listing, target_layer, between)}"
    rows, place = np.flatnonzero(~between), listing.place
    return replace(
        listing,
        source=listing.source[rows],
        target=listing.target[rows],
        weight=listing.weight[rows],
        directed=np.broadcast_to(listing.directed, between.shape)[rows],
        group=None if listing.group is None else listing.group[rows],
        layer=listing.layer.take(rows),
        place=lambda row: place(rows[row]),
        notes=(*listing.notes, note),
    )


def _job_settings(listing: Listing, target_layer: pa.Array, between: np.ndarray) -> str:
    encoded = pa.concat_arrays([listing.layer, target_layer]).dictionary_encode()
    ids, count = encoded.dictionary.to_pylist(), len(encoded.dictionary)
    place = np.argsort(np.argsort(list(map(int, ids)))) if all(map(str.isdecimal, ids)) else np.arange(count)
    low, high = np.sort(place[encoded.indices.to_numpy().reshape(2, -1)[:, between]], axis=0)
    found = len(np.unique((listing.source[between].astype(np.int64) * count + low) * count + high))
    weight, nodes = listing.weight[between], len(listing.labels)
    if (weight == weight[0]).all():
        if found == nodes * math.comb(count, 2):
            return f"omega = {weight[0]:g}"
        if found == nodes * (count - 1) and (high - low == 1).all():
            return f'omega = {weight[0]:g} and interlayer = "chain"'
    raise InputError(
        f"{listing.where(int(between.argmax()))}: the rows between layers do not join every node's copies "
        f"with one weight, as dvne's multiplexes do. Remove them and set `omega` in a job, or take one "
        f"layer with {flag('layer', 'NAME')}."
    )

"""Input with layers: taking one of them, each of them, or all as one network."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.network.core import Network
from dvne.readers.cleaning import clean
from dvne.readers.labels import canonical_integers, repeated
from dvne.readers.listing import Listing, listed, shown
from dvne.readers.options import ReadOptions, Table, flag
from dvne.readers.stacks import Stack
from dvne.readers.tables.numbers import is_number
from dvne.readers.tables.side_tables import as_frame, read_grid


def as_layered(options: ReadOptions) -> ReadOptions:
    """The options under which a table's rows have a layer column. Other formats mark layers themselves."""
    is_table = options.format in (None, "edges")
    return options.model_copy(update={"format": "multiplex"}) if is_table else options


def flattened(listing: Listing, options: ReadOptions) -> Network:
    count = 0 if listing.layer is None else len(pc.unique(listing.layer))
    if count > 1:
        note = f"took all {count:,} layers as one network; choose one with {flag('layer', 'NAME')}"
        listing = replace(listing, notes=(*listing.notes, note))
    return clean(listing, options)


def one_layer(found: Listing | Stack, options: ReadOptions) -> Network:
    rows = _rows_by_id(found)
    ids = dict(zip(_names(list(rows), found, options), rows, strict=True))
    wanted = options.layer or (next(iter(ids)) if len(ids) == 1 else "")
    id_ = ids.get(wanted, wanted)
    if id_ not in rows:
        problem = f"has no layer {shown(wanted)}, but" if wanted else "has the layers"
        raise InputError(
            f"{found.origin} {problem} {listed(ids)}. Take one with {flag('layer', 'NAME')}, or join "
            f"them with `combine` in a job."
        )
    return clean(found.listing(id_) if isinstance(found, Stack) else found, options, rows[id_])


def every_layer(found: Listing | Stack, options: ReadOptions) -> dict[str, Network]:
    """The layers by name, all on the same nodes."""
    rows = _rows_by_id(found)
    if isinstance(found, Stack) and len({matrix.shape for matrix in found.matrices.values()}) > 1:
        raise InputError(f"{found.origin}: the matrices differ in size. Give every layer the same nodes.")
    layers: dict[str, Network] = {}
    for name, id_ in zip(_names(list(rows), found, options), rows, strict=True):
        listing = found.listing(id_) if isinstance(found, Stack) else found
        # What concerns the whole file is said once, with the first layer.
        part = replace(listing, origin=f"{found.origin}, layer {name}", notes=() if layers else listing.notes)
        layers[name] = clean(part, options, rows[id_])
    return layers


def _rows_by_id(found: Listing | Stack) -> dict[str, np.ndarray | None]:
    """Each layer's rows, or None for a whole slice. Numbered layers ascend; others go by first appearance."""
    if isinstance(found, Stack):
        return dict.fromkeys(found.matrices)
    if found.layer is None or not len(found.layer):
        raise InputError(
            f"{found.origin} has no layers. They come from rows of `layer node node weight`, an edge "
            f"attribute `layer`, Pajek's relations or a stack of matrices."
        )
    encoded = found.layer.dictionary_encode()
    ids, code = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    rows = np.split(np.argsort(code, kind="stable"), np.cumsum(np.bincount(code))[:-1])
    numbers = canonical_integers(encoded.dictionary)
    return {ids[k]: rows[k] for k in (range(len(ids)) if numbers is None else np.argsort(numbers))}


def _names(ids: list[str], found: Listing | Stack, options: ReadOptions) -> list[str]:
    if options.layer_table is not None:
        return _names_in_table(ids, options.layer_table)
    names = [found.layer_names.get(id_, id_) for id_ in ids] if isinstance(found, Listing) else ids
    return names if repeated(names) is None else ids


def _names_in_table(ids: list[str], source: Table) -> list[str]:
    grid = read_grid(source)
    first = grid.row(0)[0]
    table = as_frame(grid, header=isinstance(source, pd.DataFrame) or not (first in ids or is_number(first)))
    known = dict(zip(table.iloc[:, 0], table.iloc[:, 1], strict=True)) if table.shape[1] > 1 else {}
    for id_ in ids:
        if not known.get(id_):
            raise InputError(
                f"{grid.origin} has no name for the layer {shown(id_)}. Add a row with its id and name."
            )
    names = [known[id_] for id_ in ids]
    if (twice := repeated(names)) is not None:
        raise InputError(f"{grid.origin}: two layers are named {shown(twice)}. Rename one.")
    return names

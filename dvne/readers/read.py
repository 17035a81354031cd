"""Any file or object to a Network."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from dvne.errors import InputError
from dvne.network.core import Network
from dvne.readers.cleaning import clean
from dvne.readers.detection import read_listing
from dvne.readers.formats.objects import checked_network
from dvne.readers.labels import canonical_integers, repeated
from dvne.readers.listing import Listing, listed, shown
from dvne.readers.nodes import with_node_table
from dvne.readers.options import ReadOptions, flag, parse_options
from dvne.readers.tables.numbers import is_number
from dvne.readers.tables.side_tables import as_frame, read_grid


def read_network(graph: Any, **options: Any) -> Network:
    """Read a weighted undirected network, and clean it by one set of rules.

    Self-loops and zero weights are dropped, and a pair listed twice with one weight is one edge. The result's
    `notes` count what was merged or dropped.

    Args:
        graph: a path, a NetworkX graph, a NumPy or SciPy matrix, a pandas DataFrame (an edge list or a
            matrix) or a list of edges.
        **options: `format`, `columns`, `weight`, `header`, `delimiter`, `decimal`, `encoding`, `variable`,
            `layer`, `node_table`, `layer_table`, `duplicates`, `symmetrize`, `negative` and
            `largest_component`, as docs/input.md describes them.

    Raises:
        InputError: the input is damaged or ambiguous; the message names the option that settles it.

    >>> network = read_network([("a", "b", 2), ("b", "a", 2), ("b", "c", 1), ("c", "c", 5)])
    >>> network, network.weight
    (<Network: 3 nodes, 2 edges>, array([2., 1.]))
    """
    return read_and_describe(graph, parse_options(options))[0]


def read_layers(path: str | os.PathLike[str], **options: Any) -> dict[str, Network]:
    """The layers of a file of `layer node node [weight]` rows, by name. Each has all the file's nodes."""
    chosen = parse_options(options)
    if chosen.format not in (None, "multiplex", "edges"):
        raise InputError(f"{path}: layers come from rows of `layer node node weight`, not {chosen.format}.")
    if chosen.layer is not None:
        raise InputError(f"{path}: all layers are read here. Leave out {flag('layer')}.")
    chosen = chosen.model_copy(update={"format": "multiplex"})
    listing = read_listing(path, chosen)
    layers: dict[str, Network] = {}
    for name, (_, rows) in _layer_rows(listing, chosen).items():
        # What concerns the whole file is said once, with the first layer.
        part = replace(
            listing, origin=f"{listing.origin}, layer {name}", notes=() if layers else listing.notes
        )
        layers[name] = clean(part, chosen, rows)

    edges = zip(*((layer.source, layer.target, layer.weight) for layer in layers.values()), strict=True)
    source, target, weight = map(np.concatenate, edges)
    union = _with_nodes(Network(listing.labels, source, target, weight), listing.origin, chosen)
    for name, layer in layers.items():
        notes = layer.notes + (union.notes if name == next(iter(layers)) else ())
        layers[name] = replace(layer, labels=union.labels, node_attributes=union.node_attributes, notes=notes)
    if not chosen.largest_component:
        return layers
    keep = union.component == np.bincount(union.component).argmax()
    return {name: layer.subnetwork(keep) for name, layer in layers.items()}


def read_and_describe(source: Any, options: ReadOptions) -> tuple[Network, tuple[str, ...]]:
    """The network, and how the input was understood."""
    understood: tuple[str, ...] = ()
    if isinstance(source, Network):
        network, origin = _reread(checked_network(source), options), "the network"
    else:
        if options.layer is not None and options.format in (None, "edges"):
            options = options.model_copy(update={"format": "multiplex"})
        listing = read_listing(source, options)
        origin, understood = listing.origin, listing.understood
        network = (
            _one_layer(listing, options)
            if options.format == "multiplex" or options.layer
            else clean(listing, options)
        )
    network = _with_nodes(network, origin, options)
    if options.largest_component and network.component_count > 1:
        largest = network.largest_component()
        note = (
            f"{origin}: kept the largest of {network.component_count:,} components, with "
            f"{largest.node_count:,} of {network.node_count:,} nodes."
        )
        network = replace(largest, notes=(*network.notes, note))
    return network, understood


def _reread(network: Network, options: ReadOptions) -> Network:
    """Of the options for reading, a network that is already read can still lose its weights."""
    unused = options.model_dump(exclude_defaults=True).keys() - {"node_table", "largest_component"}
    if options.weight is False:
        network, unused = replace(network, weight=np.ones(network.edge_count)), unused - {"weight"}
    if unused:
        raise InputError(
            f"This network is already read, so `{min(unused)}` cannot apply. Give it when reading."
        )
    return network


def _with_nodes(network: Network, origin: str, options: ReadOptions) -> Network:
    if not network.edge_count:
        cause = f" ({network.notes[0].removeprefix(origin + ': ').rstrip('.')})" if network.notes else ""
        raise InputError(
            f"{origin} has no edges{cause}. A network needs two nodes joined by a positive weight."
        )
    return network if options.node_table is None else with_node_table(network, options.node_table)


def _one_layer(listing: Listing, options: ReadOptions) -> Network:
    layers = _layer_rows(listing, options)
    wanted = options.layer or (next(iter(layers)) if len(layers) == 1 else None)
    by_id = dict(layers.values())
    rows = layers[wanted][1] if wanted in layers else by_id.get(wanted or "")
    if rows is None:
        problem = f"has no layer {shown(wanted)}, but" if wanted else "has the layers"
        raise InputError(
            f"{listing.origin} {problem} {listed(layers)}. Take one with {flag('layer', 'NAME')}, or join "
            f"them with `combine` in a job."
        )
    return clean(listing, options, rows)


def _layer_rows(listing: Listing, options: ReadOptions) -> dict[str, tuple[str, np.ndarray]]:
    """Each layer's id and rows, by name. Numbered layers ascend; named ones go by first appearance."""
    if listing.layer is None:
        raise InputError(f"{listing.origin} has no layers: they come from rows of `layer node node weight`.")
    encoded = listing.layer.dictionary_encode()
    ids, code = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    rows = np.split(np.argsort(code, kind="stable"), np.cumsum(np.bincount(code))[:-1])
    numbers = canonical_integers(encoded.dictionary)
    names = ids if options.layer_table is None else _layer_names(ids, options.layer_table)
    return {
        names[k]: (ids[k], rows[k]) for k in (range(len(ids)) if numbers is None else np.argsort(numbers))
    }


def _layer_names(ids: list[str], path: os.PathLike[str]) -> list[str]:
    grid = read_grid(path)
    table = as_frame(grid, header=grid.row(0)[0] not in ids and not is_number(grid.row(0)[0]))
    known = dict(zip(table.iloc[:, 0], table.iloc[:, 1], strict=True)) if table.shape[1] > 1 else {}
    for id_ in ids:
        if not known.get(id_):
            raise InputError(
                f"{path} has no name for the layer {shown(id_)}. Add a row with its id and name."
            )
    names = [known[id_] for id_ in ids]
    if (twice := repeated(names)) is not None:
        raise InputError(f"{path}: two layers are named {shown(twice)}. Rename one.")
    return names

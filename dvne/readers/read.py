"""Any file or object to a Network."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dvne.errors import InputError
from dvne.network.core import Network
from dvne.network.scaling import scaled
from dvne.network.thresholds import thresholded
from dvne.readers.cleaning import clean
from dvne.readers.detection import find_stack, read_listing
from dvne.readers.formats.objects import checked_network
from dvne.readers.layers import as_layered, every_layer, flattened, one_layer
from dvne.readers.nodes import with_node_table
from dvne.readers.options import ReadOptions, flag, parse_options
from dvne.readers.stacks import Stack


def read_network(graph: Any, **options: Any) -> Network:
    """Read a weighted undirected network, and clean it by one set of rules.

    Self-loops and zero weights are dropped, and a pair listed twice with one weight is one edge. The result's
    `notes` count what was merged or dropped.

    Args:
        graph: a path, a NetworkX graph, a NumPy or SciPy matrix, a pandas DataFrame (an edge list or a
            matrix) or a list of edges.
        **options: `format`, `columns`, `weight`, `header`, `delimiter`, `decimal`, `encoding`, `variable`,
            `slice`, `layer`, `node_table`, `layer_table`, `duplicates`, `symmetrize`, `negative`, `missing`,
            `threshold`, `largest_component` and `scale`, as docs/input.md describes them.

    Raises:
        InputError: the input is damaged or ambiguous; the message names the option that settles it.

    >>> network = read_network([("a", "b", 2), ("b", "a", 2), ("b", "c", 1), ("c", "c", 5)])
    >>> network, network.weight
    (<Network: 3 nodes, 2 edges>, array([2., 1.]))
    """
    return read_and_describe(graph, parse_options(options))[0]


def read_stack(source: Any, **options: Any) -> Mapping[str, Network] | None:
    """The networks of a stack of matrices, by slice. The file is read once, and a slice cleaned on demand.

    None if the source is no stack, or if the options take one matrix from it.
    """
    chosen = parse_options(options)
    stack = find_stack(source, chosen) if chosen.slice is None and chosen.layer is None else None
    return None if stack is None else _Slices(stack, chosen)


@dataclass(frozen=True, eq=False)
class _Slices(Mapping[str, Network]):
    stack: Stack
    options: ReadOptions

    def __len__(self) -> int:
        return len(self.stack.matrices)

    def __iter__(self) -> Iterator[str]:
        return iter(self.stack.matrices)

    def __contains__(self, name: object) -> bool:
        return name in self.stack.matrices

    def __getitem__(self, name: str) -> Network:
        if name not in self:
            raise KeyError(name)
        # Without the slice's number, the notes of a whole cohort can be told as one.
        listing = self.stack.read(self.stack.matrices[name], self.stack.origin)
        return _finished(clean(listing, self.options), listing.origin, self.options)


def read_layers(path: str | os.PathLike[str], **options: Any) -> dict[str, Network]:
    """The layers of a multiplex file or a stack of matrices, by name. Each has all the file's nodes."""
    chosen = parse_options(options)
    for name in ("layer", "slice"):
        if getattr(chosen, name) is not None:
            raise InputError(f"{path}: all layers are read here. Leave out {flag(name)}.")
    found = read_listing(path, as_layered(chosen))
    layers = every_layer(found, chosen)

    edges = zip(*((layer.source, layer.target, layer.weight) for layer in layers.values()), strict=True)
    source, target, weight = map(np.concatenate, edges)
    first = next(iter(layers.values()))
    union = Network(first.labels, source, target, weight, first.node_attributes)
    union = _with_nodes(union, found.origin, chosen)
    for name, layer in layers.items():
        notes = layer.notes + (union.notes if layer is first else ())
        layers[name] = replace(layer, labels=union.labels, node_attributes=union.node_attributes, notes=notes)
    if not chosen.largest_component:
        return layers
    keep = union.component == np.bincount(union.component).argmax()
    return {name: layer.subnetwork(keep) for name, layer in layers.items()}


def read_and_describe(source: Any, options: ReadOptions) -> tuple[Network, tuple[str, ...]]:
    """The network, and how the input was understood."""
    if isinstance(source, Network):
        return _finished(_reread(checked_network(source), options), "the network", options), ()
    layered = options.layer is not None or options.format == "multiplex"
    found = read_listing(source, as_layered(options) if layered else options)
    if isinstance(found, Stack) and (options.slice is not None or not layered):
        found, layered = found.listing(options.slice), options.layer is not None
    elif options.slice is not None:
        raise InputError(f"{found.origin} is not a stack of matrices. Leave out {flag('slice')}.")
    network = one_layer(found, options) if layered or isinstance(found, Stack) else flattened(found, options)
    return _finished(network, found.origin, options), found.understood


def _finished(network: Network, origin: str, options: ReadOptions) -> Network:
    network = thresholded(_with_nodes(network, origin, options), options.threshold, origin)
    if options.largest_component and network.component_count > 1:
        largest = network.largest_component()
        note = (
            f"{origin}: kept the largest of {network.component_count:,} components, with "
            f"{largest.node_count:,} of {network.node_count:,} nodes."
        )
        network = replace(largest, notes=(*network.notes, note))
    return scaled(network, options.scale)


def _reread(network: Network, options: ReadOptions) -> Network:
    """Of the options for reading, a network that is already read can still lose its weights."""
    unused = {
        name
        for name, field in ReadOptions.model_fields.items()
        if getattr(options, name) is not field.default
    }
    unused -= {"node_table", "threshold", "largest_component", "scale"}
    if options.weight is False:
        network = replace(network, weight=np.ones(network.edge_count))
    if options.weight in (False, "weight"):
        unused -= {"weight"}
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

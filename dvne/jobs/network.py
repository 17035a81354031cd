"""From a job's [network] table to one subject's or replicate's network."""

import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from dvne.errors import InputError
from dvne.jobs.files import JobFiles
from dvne.jobs.schema import LayerSection, NetworkSection, RandomModel
from dvne.network import models, thresholds
from dvne.network.combine import largest_joint_component, multiplex, overlay
from dvne.network.core import Network
from dvne.network.groups import INTERLAYER, grouped_by
from dvne.network.layered import Layered
from dvne.readers.options import ReadOptions
from dvne.readers.read import read_layers, read_network

_FILE_OPTIONS = ("node_table", "layer_table")


def file_names(section: NetworkSection) -> list[str]:
    """Every path in the table, as it is written."""
    parts = [section, *(section.layers or {}).values()]
    return [str(name) for part in parts for key in ("path", *_FILE_OPTIONS) if (name := getattr(part, key))]


def build_network(
    section: NetworkSection, files: JobFiles, subject: str | None, replicate: int, seed: int
) -> tuple[Layered, list[str]]:
    """The network, and notes on what was done to it."""

    def generator(layer: int) -> np.random.Generator:
        # More replicates, layers or subjects leave the earlier ones as they were.
        return np.random.default_rng([seed, replicate, layer, zlib.crc32((subject or "").encode())])

    layers: dict[str, Network] = {}
    if section.layers:
        for number, (name, own) in enumerate(section.layers.items()):
            layer = _inheriting(own, section)
            network = _thresholded(_one(layer, files, subject, generator(number)), layer, f"Layer {name}")
            layers[name] = _largest(network, f"layer {name}") if own.largest_component else network
    elif section.combine:
        path = files.find(str(section.path), subject)
        for name, network in read_layers(path, **_read_options(section, files, subject)).items():
            if name == INTERLAYER or "@" in name:
                raise InputError(f"{path} has a layer called `{name}`, which multiplexes use. Rename it.")
            layers[name] = _thresholded(network, section, f"Layer {name}")
    else:
        network = _thresholded(_one(section, files, subject, generator(0)), section, "The network")
        layers[""] = _largest(network, "the network") if section.largest_component else network

    notes = list(dict.fromkeys(note for network in layers.values() for note in network.notes))
    layered = _combined(section, layers, notes) if section.combine else Layered.single(layers[""])
    if section.group is not None:
        layered = replace(layered, union=grouped_by(layered.union, section.group))
    return layered, notes


def _inheriting(layer: LayerSection, section: NetworkSection) -> LayerSection:
    """The layer, with the whole network's settings where it has none of its own."""
    shared = (section.model_fields_set - layer.model_fields_set) & {"threshold", *ReadOptions.model_fields}
    return layer.model_copy(update={name: getattr(section, name) for name in shared})


def _one(layer: LayerSection, files: JobFiles, subject: str | None, rng: np.random.Generator) -> Network:
    if layer.random:
        return _random(layer.random, rng)
    return read_network(files.find(str(layer.path), subject), **_read_options(layer, files, subject))


def _read_options(layer: LayerSection, files: JobFiles, subject: str | None) -> dict[str, Any]:
    # The largest component is taken later: a threshold or another layer changes which it is.
    given = layer.model_fields_set & set(ReadOptions.model_fields) - {"largest_component"}
    options = {name: getattr(layer, name) for name in given}
    return options | {name: files.find(options[name], subject) for name in _FILE_OPTIONS if options.get(name)}


def _random(model: RandomModel, rng: np.random.Generator) -> Network:
    if model.edges is not None:
        return models.gnm(model.nodes, model.edges, rng)
    network = models.two_block(model.nodes, model.p_in or 0, model.p_out or 0, rng)
    if not network.edge_count:
        raise InputError("The two-block model drew no edges. Raise `p_in`, `p_out` or `nodes`.")
    return network


def _thresholded(network: Network, layer: LayerSection, title: str) -> Network:
    rule = layer.threshold
    if rule is None or not network.edge_count:
        return network
    if rule == "mean":
        kept = thresholds.above_mean(network)
    elif isinstance(rule, float):
        kept = thresholds.above(network, rule)
    else:
        kept = thresholds.strongest(network, rule.density)
    if not kept.edge_count:
        raise InputError(
            f"{title} has no edges left after the threshold: its weights run from {network.weight.min():g} "
            f"to {network.weight.max():g}. Set a `threshold` that keeps some."
        )
    note = f"{title}: the threshold kept {kept.edge_count:,} of {network.edge_count:,} edges."
    return replace(kept, notes=(*kept.notes, note))


def _largest(network: Network, title: str) -> Network:
    if network.component_count == 1:
        return network
    kept = network.largest_component()
    return replace(kept, notes=(*kept.notes, _kept_note(title, kept, network)))


def _kept_note(title: str, kept: Network, whole: Network) -> str:
    return f"Kept the largest component of {title}: {kept.node_count:,} of {whole.node_count:,} nodes."


def _combined(section: NetworkSection, layers: dict[str, Network], notes: list[str]) -> Layered:
    laid_over = overlay(layers)
    nodes = laid_over.union.node_count
    if len(layers) > 1 and nodes == sum(each.node_count for each in layers.values()):
        examples = ", ".join(f"{name} has `{each.labels[0]}`" for name, each in layers.items())
        raise InputError(
            f"The layers have no node in common: {examples}. Layers are matched by label, so label them "
            "alike. A `node_table` that names the nodes belongs under [network], where all layers get it."
        )
    # Layers whose ids start at 0 and at 1, or are spelt differently, show up here.
    if partial := [
        f"{name} has {each.node_count:,}" for name, each in layers.items() if each.node_count < nodes
    ]:
        notes.append(f"Layers are matched by node label. Of {nodes:,} nodes, {', '.join(partial)}.")
    if section.largest_component and laid_over.union.component_count > 1:
        layers = largest_joint_component(layers)
        whole, laid_over = laid_over.union, overlay(layers)
        notes.append(_kept_note("the layers together", laid_over.union, whole))
    if section.combine == "multiplex":
        return multiplex(layers, chain=section.interlayer == "chain")
    if shared := int((np.bincount(laid_over.edge) > 1).sum()):
        notes.append(f"Pairs in several layers, each now one edge in the group of the last: {shared:,}.")
    return laid_over

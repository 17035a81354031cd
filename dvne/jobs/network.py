"""From a job's [network] table to one subject's or replicate's network."""

import zlib
from dataclasses import replace

import numpy as np

from dvne.errors import InputError
from dvne.jobs.schema import NetworkSection, RandomModel
from dvne.jobs.sources import Sources
from dvne.network import models
from dvne.network.combine import largest_joint_component, multiplex, overlay
from dvne.network.core import Network
from dvne.network.groups import grouped_by
from dvne.network.layered import Layered
from dvne.network.scaling import Scale, scaled, unlike_scales
from dvne.network.thresholds import thresholded


def build_network(
    section: NetworkSection, sources: Sources, subject: str | None, replicate: int, seed: int
) -> tuple[Layered, list[str]]:
    """The network, and notes on what was done to it."""

    def generator(layer: int) -> np.random.Generator:
        # More replicates, layers or subjects leave the earlier ones as they were.
        return np.random.default_rng([seed, replicate, layer, zlib.crc32((subject or "").encode())])

    layers: dict[str, Network] = {}
    scales: dict[str, Scale | None] = {}
    if section.combine and not section.layers:
        for name, network in sources.layers(section, subject).items():
            layers[name], scales[name] = (
                thresholded(network, section.threshold, f"Layer {name}"),
                section.scale,
            )
    else:
        for number, (key, layer) in enumerate(section.sources.items()):
            name = list(section.layers)[number] if section.layers else ""
            network = (
                _random(layer.random, generator(number))
                if layer.random
                else sources.network(key, layer, subject)
            )
            network = thresholded(network, layer.threshold, f"Layer {name}" if name else "The network")
            if layer.largest_component:
                network = _largest(network, f"layer {name}" if name else "the network")
            layers[name], scales[name] = network, layer.scale

    notes = list(dict.fromkeys(note for network in layers.values() for note in network.notes))
    if section.combine:
        layered = _combined(section, layers, scales, notes)
    else:
        layered = Layered.single(scaled(layers[""], section.scale))
    if section.group is not None:
        layered = replace(layered, union=grouped_by(layered.union, section.group))
    return layered, notes


def _random(model: RandomModel, rng: np.random.Generator) -> Network:
    if model.edges is not None:
        return models.gnm(model.nodes, model.edges, rng)
    network = models.two_block(model.nodes, model.p_in or 0, model.p_out or 0, rng)
    if not network.edge_count:
        raise InputError("The two-block model drew no edges. Raise `p_in`, `p_out` or `nodes`.")
    return network


def _largest(network: Network, title: str) -> Network:
    if network.component_count == 1:
        return network
    kept = network.largest_component()
    return replace(kept, notes=(*kept.notes, _kept_note(title, kept, network)))


def _kept_note(title: str, kept: Network, whole: Network) -> str:
    return f"Kept the largest component of {title}: {kept.node_count:,} of {whole.node_count:,} nodes."


def _combined(
    section: NetworkSection, layers: dict[str, Network], scales: dict[str, Scale | None], notes: list[str]
) -> Layered:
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
    if any(scales.values()):
        layers = {name: scaled(layer, scales[name]) for name, layer in layers.items()}
        laid_over = overlay(layers)
    if not all(scales.values()):
        notes += unlike_scales(layers)
    if section.combine == "multiplex":
        return multiplex(layers, chain=section.interlayer == "chain")
    if shared := int((np.bincount(laid_over.edge) > 1).sum()):
        notes.append(f"Pairs in several layers, each now one edge in the group of the last: {shared:,}.")
    return laid_over

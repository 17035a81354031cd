"""From networks, a question and settings to their sweep."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dvne.engines.support import check_support
from dvne.errors import InputError
from dvne.heat.timescales import chosen_beta
from dvne.network.core import Network
from dvne.network.item_axis import MIXED, ItemAxis
from dvne.network.layered import Layered
from dvne.network.naming import advice
from dvne.network.packing import network_checksum
from dvne.network.question import Question, find_items, find_nodes
from dvne.network.sample import Sample
from dvne.numerics.problem import Problem
from dvne.numerics.timescales import time_unit
from dvne.sweep.core import Axis, Sweep
from dvne.sweep.notes import Notes, disconnection
from dvne.sweep.settings import RankSettings, SweepSettings
from dvne.sweep.spooled import SpooledSamples
from dvne.sweep.validation import as_list


def build_sweep(
    networks: Iterable[tuple[Layered, list[str]]],
    sample_axes: Sequence[Axis],
    question: Question,
    settings: SweepSettings,
    job: Mapping[str, Any],
    checksums: Mapping[str, str],
) -> Sweep:
    """`networks` yields a network and its notes for each place on `sample_axes`, and is gone through once."""
    count = math.prod(len(axis.values) for axis in sample_axes)
    samples: SpooledSamples | list[Sample] = SpooledSamples() if count > 1 else []
    item_axis, notes = ItemAxis(), Notes(count)
    unmatched = np.ones(0 if question.listed is None else len(question.listed), bool)
    methods = tuple(as_list(settings.method))
    # The default grid and the peaks, which are not known yet, suit every network.
    asked = np.array(0.0 if settings.beta in (None, "peaks") else settings.beta, dtype=float, ndmin=1)
    for layered, network_notes in networks:
        _check_layers(layered, settings)
        found = find_items(question, layered)
        unmatched[found.rows] = False
        sample = Sample(layered, found.items).placed(item_axis.place(found.coordinates, layered.names))
        for chi, omega in _extremes(settings):
            network, changes, _ = sample.at(chi, omega)
            beta = asked * time_unit(network, settings.beta_unit if asked.any() else None, settings.density)
            problem = Problem(network, changes, beta, methods, settings.density, settings.tolerance)
            check_support(problem, settings.engine)
        samples.append(sample)
        notes.add([*network_notes, *disconnection(layered.union), *found.notes])

    if question.listed is not None and unmatched.any():
        raise InputError(_not_found(question.listed[unmatched], layered, count))
    if not len(item_axis):
        cause = "No pair is missing" if question.items == "additions" else f"No node has a `{question.by}`"
        raise InputError(f"{cause}, so there are no {question.items} to rank.")
    sentences = notes.sentences()
    if item_axis.regrouped:
        rule = (
            "the last layer that has them in any" if layered.names and not layered.multiplex else f"`{MIXED}`"
        )
        sentences.append(
            f"Items whose group differs between networks: {item_axis.regrouped:,}. Theirs is {rule}."
        )
    extremes = _extreme_networks(samples, settings)
    beta, said = chosen_beta(settings.beta, extremes, settings.beta_unit, settings.engine, settings.density)
    return Sweep(
        dimension=question.dimension,
        item_count=len(item_axis),
        change=question.change,
        fraction=question.amount if question.change == "removal" else 1.0,
        beta=beta,
        methods=methods,
        method_is_dimension=isinstance(settings.method, list),
        density=settings.density,
        engine=settings.engine,
        axes=(*sample_axes, *_scale_axes(settings)),
        notes=(*sentences, *said),
        job=job,
        checksums=dict(checksums),
        samples=samples,
        coordinates=item_axis.coordinates,
        tolerance=settings.tolerance,
        beta_unit=settings.beta_unit,
    )


def sweep_of_network(network: Network, origin: str, settings: SweepSettings, rank: RankSettings) -> Sweep:
    """The sweep of one network that is already read. The cube records `origin` as where it came from."""
    question, checksums = rank.question()
    checksums = {origin: network_checksum(network), **checksums}
    recorded = {
        "network": {"path": origin},
        "sweep": settings.recorded(),
        "rank": rank.recorded(question),
    }
    networks = [(Layered.single(network), list(network.notes))]
    return build_sweep(networks, [], question, settings, recorded, checksums)


def _check_layers(layered: Layered, settings: SweepSettings) -> None:
    if settings.chi is not None and len(layered.names) != 2:
        has = f"{len(layered.names)}: {', '.join(layered.names)}" if layered.names else "none"
        raise InputError(
            f"`chi` balances two layers, and this network has {has}. "
            "Name two under [network.layers], or leave `chi` out."
        )


def _scale_axes(settings: SweepSettings) -> list[Axis]:
    given = {"chi": settings.chi, "omega": settings.omega}
    return [
        Axis(name, as_list(value), isinstance(value, list))
        for name, value in given.items()
        if value is not None
    ]


def _extremes(settings: SweepSettings) -> Iterator[tuple[Any, Any]]:
    """The (χ, ω) at which the spectrum is widest: the ends, and the nearest values that keep every layer."""

    def ends(given: Any, dropping: tuple[int, ...]) -> set[float | None]:
        if given is None:
            return {None}
        values = as_list(given)
        inner = [value for value in values if value not in dropping] or values
        return {min(values), max(values), min(inner), max(inner)}

    return itertools.product(ends(settings.chi, (0, 1)), ends(settings.omega, (0,)))


def _extreme_networks(samples: Sequence[Sample], settings: SweepSettings) -> Iterator[Network]:
    return (sample.layered.at(*point)[0] for sample in samples for point in _extremes(settings))


def _not_found(rows: pd.DataFrame, layered: Layered, networks: int) -> str:
    """Why the first of these listed rows names nothing."""
    row = rows.iloc[0]
    labels = np.array([row[name] for name in ("node", "source", "target") if name in row], dtype=object)
    unknown = labels[find_nodes(layered, labels) < 0]
    nowhere = "The network has no" if networks == 1 else "No network has the"
    where = f", which the set `{row['set']}` lists" if "set" in row else ""
    others = f" ({len(rows):,} listed rows match nothing)" if len(rows) > 1 else ""
    if len(unknown):
        return f"{nowhere} node `{unknown[0]}`{where}{others}. {advice(unknown[0], layered.labels[:100_000])}"
    return f"{nowhere} edge {' – '.join(labels)}{where}{others}. Leave it out, or rank it as an addition."

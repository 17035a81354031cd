"""`dvne inspect`: how a file is understood, and what ranking it would take."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dvne.cli import printing
from dvne.cli.reading import with_reading_flags
from dvne.errors import InputError
from dvne.units import format_bytes, format_seconds

if TYPE_CHECKING:
    from dvne.network.core import Network

Fields = list[tuple[str, str]]


@with_reading_flags
def inspect(
    file: Annotated[str, typer.Argument(help="The network, in any format that dvne reads.")],
    *,
    reading: dict[str, Any],
) -> None:
    """Show how a file is read, a useful range of β, and the engine and time to expect."""
    from dvne.readers.listing import counted
    from dvne.readers.options import parse_options
    from dvne.readers.read import read_and_describe, read_layers, read_stack

    options = parse_options(reading)
    if options.format == "multiplex" and options.layer is None:
        layers = read_layers(file, **reading)
        fields = [("File", file), ("Read as", counted(len(layers), "layer"))]
        fields += _nodes(next(iter(layers.values())))
        fields += [
            ("Layer", f"{name}: {counted(layer.edge_count, 'edge')}") for name, layer in layers.items()
        ]
        printing.print_fields(fields)
        notes = [note for layer in layers.values() for note in layer.notes]
        notes.append("Inspect one layer with --layer NAME, or a job that combines them with `dvne plan`.")
    elif (stack := read_stack(file, **reading)) is not None:
        fields, notes = _stack(stack)
        printing.print_fields([("File", file), *fields])
    else:
        network, understood = read_and_describe(file, options)
        fields = [("File", file), ("Read as", "; ".join(understood))]
        printing.print_fields([*fields, *_nodes(network), *_edges(network), *_forecast(network)])
        notes = list(network.notes)
        if network.component_count > 1:
            notes.append("The network is disconnected. --largest-component keeps only its largest part.")
    for note in notes:
        printing.note(note)


def _stack(stack: Mapping[str, "Network"]) -> tuple[Fields, list[str]]:
    """The slices are cleaned one at a time, so that a large cohort fits in memory."""
    fields: Fields = []
    notes: dict[str, None] = {}
    for name in stack:
        try:
            network = stack[name]
        except InputError as error:
            raise InputError(f"Slice {name}: {error}") from None
        fields = fields or [("Read as", f"a stack of {len(stack):,} matrices"), *_nodes(network)]
        fields.append(
            (f"Slice {name}", "; ".join(f"{title.lower()} {text}" for title, text in _edges(network)))
        )
        notes |= dict.fromkeys(network.notes)
    advice = 'Inspect one with --slice NUMBER. A job ranks them all with stack = "subjects" or "layers".'
    return fields, [*notes, advice]


def _nodes(network: "Network") -> Fields:
    first = ", ".join(map(repr, network.labels[:3].tolist())) + ", …" * (network.node_count > 3)
    attributes = [("Attributes", ", ".join(network.node_attributes))] if network.node_attributes else []
    return [("Nodes", f"{network.node_count:,} ({first})"), *attributes]


def _edges(network: "Network") -> Fields:
    import numpy as np

    sizes = np.bincount(network.component)
    components = f"{len(sizes):,}"
    if len(sizes) > 1:
        components += f" (nodes in the largest: {sizes.max():,}; isolated: {(sizes == 1).sum():,})"
    low, median, high = np.quantile(network.weight, [0, 0.5, 1])
    return [
        ("Edges", f"{network.edge_count:,}"),
        ("Components", components),
        ("Weights", f"all {low:g}" if low == high else f"{low:g} to {high:g}, median {median:g}"),
    ]


def _forecast(network: "Network") -> Fields:
    """For the exact ranking of all edges: over the default β, and at the time of a few steps of diffusion."""
    from dvne.engines.solve import local_resources, plan
    from dvne.network.changes import edge_removals
    from dvne.numerics.problem import Problem
    from dvne.numerics.timescales import default_beta

    beta = default_beta([network])
    fields = [("Useful β", f"{beta[0]:g} to {beta[-1]:g} ({len(beta)} values by default)")]
    one = beta[abs(beta * network.strength.mean() - 4).argmin()]
    for title, times in (("All these β", beta), (f"β = {one:g}", beta[beta == one])):
        try:
            schedule = plan(Problem(network, edge_removals(network), times), "auto", local_resources())
        except InputError as refusal:
            fields.append((title, str(refusal)))
            continue
        cost = f"{format_seconds(schedule.seconds)} of one core and {format_bytes(schedule.memory)}"
        fields.append((title, f"engine {schedule.engine}, predicted to take {cost}"))
    return fields

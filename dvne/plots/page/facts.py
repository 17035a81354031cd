"""What was run, in words."""

import json
from collections.abc import Sequence

import xarray as xr

from dvne.cube.network import has_network, network_at
from dvne.cube.variables import beta_unit, is_complete, item_dimension
from dvne.plots.framing import narrowed
from dvne.plots.labels import SWEPT, SYMBOLS, fixed_values, value_text

_MOST_LINES = 40
_MOST_JOB_CHARACTERS = 20_000


def question(cube: xr.Dataset) -> str:
    item = item_dimension(cube)
    fraction = cube.attrs.get("fraction", 1)
    edges = {"edge": "it", "node": "its edges", "set": "its edges"}[item]
    if cube.attrs.get("change") == "entanglement":
        return "Each node is ranked by its entanglement Q. Rank 1 is the greatest."
    if cube.attrs.get("change") == "addition":
        return (
            "Each new edge is ranked by the change Q of the entropy when it is added. Rank 1 is the greatest "
            "Q, so the edge that lowers the entropy most is at the bottom."
        )
    action = f"removing {edges}" if fraction == 1 else f"weakening {edges} by {100 * fraction:g}%"
    return f"Each {item} is ranked by the change Q of the entropy on {action}. Rank 1 is the greatest Q."


def alerts(cube: xr.Dataset) -> list[str]:
    found = shortened(cube.attrs.get("warnings", ()))
    if not is_complete(cube):
        done = cube["entropy"].notnull()
        done = done.any("beta") if "beta" in done.dims else done
        found.insert(
            0,
            f"This cube is incomplete: {int(done.sum()):,} of these {done.size:,} points are computed, and "
            "the rest are left out below. Run its job again to finish it.",
        )
    return found


def run_facts(cube: xr.Dataset) -> list[tuple[str, str]]:
    item = item_dimension(cube)
    facts = [("Ranked", f"{cube.sizes[item]:,} {item}s{_groups(cube)}")]
    if has_network(cube):
        point = narrowed(cube)
        network = network_at(point)
        where = [
            label
            for name, label in fixed_values(point).items()
            if name in set(cube.dims) - {"beta", "method"}
        ]
        parts = f", {network.component_count:,} components" if network.component_count > 1 else ""
        size = f"{network.node_count:,} nodes, {network.edge_count:,} edges{parts}"
        facts.append(("Network", size + (f" (at {', '.join(where)})" if where else "")))
    for name in SWEPT:
        if (name in cube.dims and cube.sizes[name] > 1) or name in fixed_values(cube):
            facts.append((SYMBOLS.get(name, name.capitalize()), _values(cube[name].values.ravel().tolist())))
    facts += [("Unit of β", f"{unit}, of each network")] if (unit := beta_unit(cube)) else []
    facts += [
        (name.capitalize(), str(cube.attrs[name]))
        for name in ("density", "engine", "tolerance")
        if name in cube.attrs
    ]
    return [*facts, ("Computed by", f"dvne {cube.attrs.get('dvne_version', '')}")]


def _groups(cube: xr.Dataset) -> str:
    counts = cube["group"].to_series().value_counts()
    if len(counts) > 8:
        return f" in {len(counts):,} groups"
    return "" if len(counts) == 1 else ": " + ", ".join(f"{count:,} {name}" for name, count in counts.items())


def _values(values: list[object]) -> str:
    texts = [value_text(value) for value in values]
    return ", ".join(texts) if len(texts) <= 8 else f"{len(texts):,} values, from {texts[0]} to {texts[-1]}"


def job_text(cube: xr.Dataset) -> str:
    text = json.dumps(json.loads(cube.attrs.get("job", "{}")), indent=2, ensure_ascii=False)
    return text if len(text) <= _MOST_JOB_CHARACTERS else f"{text[:_MOST_JOB_CHARACTERS]}\n… (cut short here)"


def checksums(cube: xr.Dataset) -> list[str]:
    return shortened(
        [f"{digest}  {name}" for name, digest in json.loads(cube.attrs.get("checksums", "{}")).items()]
    )


def shortened(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], *([f"… and {more:,} more, in the cube's attributes."] if more > 0 else [])]


def omitted(cube: xr.Dataset, kept: xr.Dataset) -> str:
    """Such as `10 of the 500 values of subject`; empty if all is kept."""
    return " and ".join(
        f"{kept.sizes[name]:,} of the {size:,} values of {SYMBOLS.get(str(name), name)}"
        for name, size in cube.sizes.items()
        if kept.sizes[name] < size
    )

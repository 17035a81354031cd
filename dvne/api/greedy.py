"""Choosing items one after another."""

import os
import time
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from dvne.api.arguments import checked, tell
from dvne.batch.progress import Progress
from dvne.cube.export.destination import check_destination
from dvne.errors import DvneWarning, InputError
from dvne.readers.read import read_network
from dvne.stepwise.result import to_dataset
from dvne.stepwise.run import run_greedy
from dvne.stepwise.saving import NETWORK_SUFFIXES, save_changed
from dvne.stepwise.settings import GreedySettings
from dvne.sweep.builder import sweep_of_network
from dvne.sweep.settings import RankSettings, SweepSettings, origin_of

_QUIET_SECONDS = 10


def greedy(
    graph: Any,
    beta: float | Literal["peaks"] = 1.0,
    steps: int | None = None,
    items: str = "edges",
    goal: str = "raise",
    *,
    connected: bool = False,
    in_largest: bool = False,
    until: float | None = None,
    edges: Any = None,
    nodes: Any = None,
    pairs: Any = None,
    added_weight: float = 1.0,
    baselines: bool | str | Iterable[str] = False,
    seed: int = 0,
    save_network: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    beta_unit: str | None = None,
    engine: str = "auto",
    density: str = "diffusion",
    **reading: Any,
) -> xr.Dataset:
    """Choose one item at a time, each the best on the network as changed so far.

    Of candidates that are equal within the error, the first in the input is chosen. After Ctrl-C, the steps
    made so far are returned, with a warning.

    Args:
        beta: one timescale.
        steps: how many items to choose. By default 50, or with `until` as many as it takes.
        items: `edges` or `nodes` to remove, or `additions`.
        goal: `raise` or `lower` the entropy most, or `keep` it least changed.
        connected: never split a component.
        in_largest: remove items only from what is then the largest component.
        until: stop once the largest component holds at most this share of the nodes.
        edges, nodes, pairs: the candidates, as for `rank_edges`, `rank_nodes` and `rank_additions`.
        baselines: also follow these orders, or with True all that apply: `one-shot`, `first-order`,
            `degree`, `betweenness` and `random`, whose orders come from `seed`.
        save_network: write the changed network to this .graphml or .csv file. `overwrite` replaces it.
        added_weight, beta_unit, engine, density, **reading: as for the rankings.

    Returns:
        Along step: the item, as `source` and `target` or `node`, its `weight` and `delta_entropy`, the
        `entropy` and `largest_component` after it, its `ties`, and `noise_floor`. Also `initial_entropy`,
        `entropy_area` and `component_area`. With baselines, the areas are along order, and `entropy_curve`
        and `component_curve` are along (order, changed).

    >>> import networkx as nx
    >>> chosen = greedy(nx.barbell_graph(4, 0), beta=5, steps=1)
    >>> chosen.source.item(), chosen.target.item()
    (3, 4)
    """
    rules = {"steps": steps, "goal": goal, "connected": connected, "in_largest": in_largest, "until": until}
    settings = checked(GreedySettings, items=items, **rules, baselines=baselines, seed=seed)
    sweeping = checked(SweepSettings, beta=beta, beta_unit=beta_unit, engine=engine, density=density)
    rank = checked(
        RankSettings, items=items, edges=edges, nodes=nodes, pairs=pairs, added_weight=added_weight
    )
    if save_network is not None:
        if not isinstance(save_network, str | os.PathLike):
            raise InputError(f"`save_network` cannot be {save_network!r:.60}: give a file's path.")
        check_destination(Path(save_network), overwrite, NETWORK_SUFFIXES)
    sweep = sweep_of_network(read_network(graph, **reading), origin_of(graph), sweeping, rank)
    tell(sweep.notes)
    run = run_greedy(sweep, settings, _Lines())
    tell(run.notes)
    if save_network is not None:
        tell(save_changed(run.changed_network(), Path(save_network)))
    result = to_dataset(run, sweep, settings)
    for warning in result.attrs["warnings"]:
        warnings.warn(warning, DvneWarning, stacklevel=2)
    return result


class _Lines(Progress):
    """Now and then a line in dvne's log, which is on standard error unless the user has set it up."""

    def __init__(self) -> None:
        self._started = self._told = time.monotonic()

    def advance(self, share: float, text: str) -> None:
        now = time.monotonic()
        if now - self._told >= max(_QUIET_SECONDS, (now - self._started) / 10):
            self._told = now
            tell([f"Greedy choice: {text}."])

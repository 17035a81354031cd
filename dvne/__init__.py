"""Rank a network's edges by how much removing each changes the von Neumann entropy of diffusion."""

import importlib
from typing import TYPE_CHECKING

from dvne.errors import DvneError, DvneWarning, InputError, RunError

if TYPE_CHECKING:
    from dvne import analysis, plots
    from dvne.api.entropy import entropy
    from dvne.api.greedy import greedy
    from dvne.api.rankings import rank_additions, rank_edges, rank_nodes, rank_sets
    from dvne.api.sweeps import run
    from dvne.api.timescales import timescales
    from dvne.cube.export.graphs import to_networkx
    from dvne.cube.export.matrix import to_matrix
    from dvne.cube.export.saving import save_cube
    from dvne.cube.merge.cubes import merge_cubes
    from dvne.cube.saved.opening import open_cube
    from dvne.cube.select.choices import select
    from dvne.network.core import Network
    from dvne.readers.read import read_network

__version__ = "0.2.0"

__all__ = [
    "DvneError",
    "DvneWarning",
    "InputError",
    "Network",
    "RunError",
    "analysis",
    "entropy",
    "greedy",
    "merge_cubes",
    "open_cube",
    "plots",
    "rank_additions",
    "rank_edges",
    "rank_nodes",
    "rank_sets",
    "read_network",
    "run",
    "save_cube",
    "select",
    "timescales",
    "to_matrix",
    "to_networkx",
]

_HOMES = {
    "Network": "network.core",
    "entropy": "api.entropy",
    "greedy": "api.greedy",
    "merge_cubes": "cube.merge.cubes",
    "open_cube": "cube.saved.opening",
    "rank_additions": "api.rankings",
    "rank_edges": "api.rankings",
    "rank_nodes": "api.rankings",
    "rank_sets": "api.rankings",
    "read_network": "readers.read",
    "run": "api.sweeps",
    "save_cube": "cube.export.saving",
    "select": "cube.select.choices",
    "timescales": "api.timescales",
    "to_matrix": "cube.export.matrix",
    "to_networkx": "cube.export.graphs",
}

# Names load on first use, so that the command line starts at once. Type checkers must not see this
# function, or they would accept any name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("analysis", "plots"):
            return importlib.import_module(f"dvne.{name}")
        if name in _HOMES:
            return getattr(importlib.import_module(f"dvne.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'dvne' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

"""Rank a network's edges by how much removing each changes the von Neumann entropy of diffusion."""

import importlib
from typing import TYPE_CHECKING

from dvne.errors import DvneError, DvneWarning, InputError, RunError

if TYPE_CHECKING:
    from dvne import analysis, plots
    from dvne.api import entropy, rank_additions, rank_edges, rank_nodes, rank_sets, run
    from dvne.cube.store import open_cube
    from dvne.network.core import Network
    from dvne.readers.read import read_network

__version__ = "0.1.0"

__all__ = [
    "DvneError",
    "DvneWarning",
    "InputError",
    "Network",
    "RunError",
    "analysis",
    "entropy",
    "open_cube",
    "plots",
    "rank_additions",
    "rank_edges",
    "rank_nodes",
    "rank_sets",
    "read_network",
    "run",
]

_HOMES = {"Network": "network.core", "open_cube": "cube.store", "read_network": "readers.read"}

# Names load on first use, so that the command line starts at once. Type checkers must not see this
# function, or they would accept any name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("analysis", "plots"):
            return importlib.import_module(f"dvne.{name}")
        if name in __all__:
            return getattr(importlib.import_module(f"dvne.{_HOMES.get(name, 'api')}"), name)
        raise AttributeError(f"module 'dvne' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

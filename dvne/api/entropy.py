"""The entropy of the unchanged network."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from dvne.api.arguments import Beta, checked, tell
from dvne.cube.variables import VARIABLES
from dvne.engines.solve import solve
from dvne.errors import DvneWarning
from dvne.network.changes import edge_removals
from dvne.numerics.problem import Problem
from dvne.numerics.timescales import default_beta
from dvne.readers.read import read_network
from dvne.sweep.notes import disconnection
from dvne.sweep.settings import SweepSettings

if TYPE_CHECKING:
    pass


def entropy(
    graph: Any, beta: Beta = None, *, engine: str = "auto", density: str = "diffusion", **reading: Any
) -> xr.DataArray:
    """The network's von Neumann entropy in bits, along `beta`. The arguments are those of `rank_edges`.

    Its error is at most 1e-7 of itself plus the coordinate `noise_floor`.

    >>> import networkx as nx
    >>> entropy(nx.complete_graph(8), beta=[1e-6, 100]).round(6).values
    array([3., 0.])
    """
    settings = checked(SweepSettings, beta=beta, engine=engine, density=density)
    network = read_network(graph, **reading)
    notes = [*network.notes, *disconnection(network)]
    tell(notes)
    times = np.array(settings.beta or default_beta([network], density), dtype=float, ndmin=1)
    nothing = edge_removals(network, np.empty(0, np.int64))
    result = solve(Problem(network, nothing, times, density=density), engine)
    for warning in result.warnings:
        warnings.warn(warning, DvneWarning, stacklevel=2)
    variable = next(variable for variable in VARIABLES if variable.name == "entropy")
    attrs = variable.attrs | {"density": density, "engine": result.engine, "notes": notes}
    coords = {"beta": times, "noise_floor": ("beta", result.noise_floor[0])}
    return xr.DataArray(result.entropy, coords=coords, dims="beta", name=variable.name, attrs=attrs)

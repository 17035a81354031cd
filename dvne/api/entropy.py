"""The entropy of the unchanged network."""

import warnings
from dataclasses import replace
from typing import Any

import xarray as xr

from dvne.api.arguments import Beta, checked, tell
from dvne.cube.variables import VARIABLES
from dvne.engines.solve import solve
from dvne.errors import DvneWarning
from dvne.heat.timescales import chosen_beta
from dvne.numerics.timescales import time_unit, unchanged
from dvne.readers.read import read_network
from dvne.sweep.notes import disconnection
from dvne.sweep.settings import SweepSettings


def entropy(
    graph: Any,
    beta: Beta = None,
    *,
    beta_unit: str | None = None,
    engine: str = "auto",
    density: str = "diffusion",
    **reading: Any,
) -> xr.DataArray:
    """The network's von Neumann entropy in bits, along `beta`. The arguments are those of `rank_edges`.

    Its error is at most 1e-7 of itself plus the coordinate `noise_floor`.

    >>> import networkx as nx
    >>> entropy(nx.complete_graph(8), beta=[1e-6, 100]).round(6).values
    array([3., 0.])
    """
    settings = checked(SweepSettings, beta=beta, beta_unit=beta_unit, engine=engine, density=density)
    network = read_network(graph, **reading)
    times, said = chosen_beta(settings.beta, [network], beta_unit, engine, density)
    notes = [*network.notes, *disconnection(network), *said]
    tell(notes)
    problem = replace(unchanged(network, density), beta=times * time_unit(network, beta_unit, density))
    result = solve(problem, engine)
    for warning in result.warnings:
        warnings.warn(warning, DvneWarning, stacklevel=2)
    variable = next(variable for variable in VARIABLES if variable.name == "entropy")
    attrs = variable.attrs | {"density": density, "engine": result.engine, "notes": notes}
    attrs |= {"beta_unit": beta_unit} if beta_unit else {}
    coords = {"beta": times, "noise_floor": ("beta", result.noise_floor[0])}
    return xr.DataArray(result.entropy, coords=coords, dims="beta", name=variable.name, attrs=attrs)

"""The public functions."""

import logging
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from dvne.batch.job import PathLike, load_sweep, sweep_of_network
from dvne.batch.job_schema import Job, SweepSection
from dvne.batch.job_values import validated
from dvne.batch.memory import compute_cube
from dvne.batch.sweep_notes import disconnection
from dvne.cube.variables import VARIABLES
from dvne.engines.protocol import Problem
from dvne.engines.solve import solve
from dvne.engines.timescales import default_beta
from dvne.errors import DvneWarning, InputError
from dvne.network.changes import edge_removals
from dvne.network.core import Network
from dvne.readers.read import read_network

if TYPE_CHECKING:
    from distributed import Client

Beta = float | Iterable[float] | None
Method = str | Iterable[str]

# With no handler set up, Python prints this logger's warnings on standard error.
_log = logging.getLogger("dvne")


def rank_edges(
    graph: Any,
    beta: Beta = None,
    *,
    method: Method = "exact",
    engine: str = "auto",
    density: str = "diffusion",
    fraction: float = 1.0,
    edges: Any = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """Rank the edges by how much removing each raises the entropy.

    Args:
        graph: a NetworkX graph, a SciPy or NumPy adjacency matrix, a DataFrame, a path, or a `Network`.
            For reading options, pass the result of `read_network`.
        beta: the timescale, or several. By default, a log grid that spans the network's spectrum.
        method: `exact` or `first-order`. A list makes `method` a dimension.
        engine: `auto`, `eigensolve`, `spectral`, `sparse` or `polynomial`.
        density: `diffusion`, `uniform` or `random-walk`.
        fraction: the share of its weight that each edge loses; 1 removes it.
        edges: pairs of labels, to score only those edges. Ranks are then among them.
        client: a Dask client to compute on. Without one, the work is done in this process.

    Returns:
        The cube: `delta_entropy` in bits and `rank` along (edge, beta), `entropy` and `noise_floor` along
        beta, and `weight` and the coordinates `source`, `target` and `group` along edge.

    >>> import networkx as nx
    >>> cube = rank_edges(nx.barbell_graph(4, 0), beta=5).squeeze()
    >>> top = cube.isel(edge=cube["rank"].argmin("edge"))
    >>> top.source.item(), top.target.item()
    (3, 4)
    """
    question = {"items": "edges", "edges": edges, "fraction": fraction}
    return _rank(graph, question, client, beta=beta, method=method, engine=engine, density=density)


def rank_nodes(
    graph: Any,
    beta: Beta = None,
    *,
    method: Method = "exact",
    engine: str = "auto",
    density: str = "diffusion",
    fraction: float = 1.0,
    nodes: Any = None,
    change: str = "removal",
    client: "Client | None" = None,
) -> xr.Dataset:
    """Rank the nodes, along the dimension `node`. See `rank_edges` for the shared arguments.

    Args:
        nodes: labels, to score only those nodes.
        change: `removal` takes away all of a node's edges, and the node stays. `entanglement` is
            h(the network without the node) + h(the node's star) − h(the network).

    >>> import networkx as nx
    >>> rank_nodes(nx.star_graph(3), beta=1)["rank"].squeeze().to_series().to_dict()
    {0: 1.0, 1: 2.0, 2: 2.0, 3: 2.0}
    """
    question = {"items": "nodes", "nodes": nodes, "change": change, "fraction": fraction}
    return _rank(graph, question, client, beta=beta, method=method, engine=engine, density=density)


def rank_sets(
    graph: Any,
    beta: Beta = None,
    *,
    method: Method = "exact",
    engine: str = "auto",
    density: str = "diffusion",
    fraction: float = 1.0,
    edges: Mapping[Any, Any] | None = None,
    nodes: Mapping[Any, Any] | None = None,
    by: str | None = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """Rank sets, each removed whole, along the dimension `set`. See `rank_edges` for the shared arguments.

    Args:
        edges: each set's name and its pairs of labels.
        nodes: or each set's name and its labels. The set loses every edge that touches it.
        by: or the attribute whose values make the sets: a node attribute, or the edges' `group`.

    >>> import networkx as nx
    >>> cube = rank_sets(nx.path_graph(5), beta=1, edges={"end": [(0, 1)], "middle": [(1, 2), (2, 3)]})
    >>> cube["rank"].squeeze().to_series().to_dict()
    {'end': 2.0, 'middle': 1.0}
    """
    question = {"items": "sets", "edges": edges, "nodes": nodes, "by": by, "fraction": fraction}
    return _rank(graph, question, client, beta=beta, method=method, engine=engine, density=density)


def rank_additions(
    graph: Any,
    beta: Beta = None,
    *,
    method: Method = "exact",
    engine: str = "auto",
    density: str = "diffusion",
    pairs: Any = None,
    added_weight: float = 1.0,
    client: "Client | None" = None,
) -> xr.Dataset:
    """Rank new edges, each added alone. See `rank_edges` for the shared arguments and the cube.

    Rank 1 is the greatest change, as everywhere. A new edge usually lowers the entropy, so the one that
    speeds diffusion most comes last.

    Args:
        pairs: the candidates, as (source, target) or (source, target, weight). By default, all missing pairs.
        added_weight: the weight of each candidate that has none of its own.

    >>> import networkx as nx
    >>> cube = rank_additions(nx.path_graph(4), beta=1).squeeze()
    >>> last = cube.isel(edge=cube["rank"].argmax("edge"))
    >>> last.source.item(), last.target.item()
    (0, 3)
    """
    question = {"items": "additions", "pairs": pairs, "added_weight": added_weight}
    return _rank(graph, question, client, beta=beta, method=method, engine=engine, density=density)


def entropy(
    graph: Any, beta: Beta = None, *, engine: str = "auto", density: str = "diffusion"
) -> xr.DataArray:
    """The network's von Neumann entropy in bits, along `beta`. The arguments are those of `rank_edges`.

    Its error is at most 1e-7 of itself plus the coordinate `noise_floor`.

    >>> import networkx as nx
    >>> entropy(nx.complete_graph(8), beta=[1e-6, 100]).round(6).values
    array([3., 0.])
    """
    settings = validated(SweepSection, {"beta": beta, "engine": engine, "density": density}, _argument)
    network = _read(graph)
    notes = [*network.notes, *disconnection(network)]
    _tell(notes)
    times = np.array(settings.beta or default_beta([network], density), dtype=float, ndmin=1)
    nothing = edge_removals(network, np.empty(0, np.int64))
    result = solve(Problem(network, nothing, times, density=density), engine)
    for warning in result.warnings:
        warnings.warn(warning, DvneWarning, stacklevel=2)
    variable = next(variable for variable in VARIABLES if variable.name == "entropy")
    attrs = variable.attrs | {"density": density, "engine": result.engine, "notes": notes}
    coords = {"beta": times, "noise_floor": ("beta", result.noise_floor[0])}
    return xr.DataArray(result.entropy, coords=coords, dims="beta", name=variable.name, attrs=attrs)


def run(
    job: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    data_dir: PathLike | None = None,
    workers: int | None = None,
    client: "Client | None" = None,
    overwrite: bool = False,
) -> xr.Dataset:
    """Run a job, and return its cube.

    Args:
        job: the path of a job file, or a dictionary with the same tables.
        out: the Zarr store to write. Running the same job again does only what the store lacks.
            Without `out`, the cube is returned in memory and nothing is kept.
        data_dir: where the job's paths start, in place of the job file's folder.
        workers: how many local Dask workers to use. By default, as many as pay for themselves.
        client: or a Dask client, whose workers can see `out`.
        overwrite: replace what `out` holds, and start again.

    >>> job = {"network": {"random": {"model": "gnm", "nodes": 20, "edges": 50}}, "sweep": {"beta": [0.1, 1]}}
    >>> run(job).delta_entropy.shape
    (50, 2)
    """
    from dvne.batch.choice import choose_cluster
    from dvne.batch.run import run_sweep

    cluster = choose_cluster(workers=workers, client=client)
    sweep = load_sweep(job, data_dir)
    _tell(sweep.notes)
    return run_sweep(sweep, out, cluster, overwrite=overwrite)


def _rank(graph: Any, question: dict[str, Any], client: "Client | None", **settings: Any) -> xr.Dataset:
    origin = os.fspath(graph) if isinstance(graph, str | os.PathLike) else f"<{type(graph).__name__}>"
    job = validated(Job, {"network": {"path": origin}, "sweep": settings, "rank": question}, _argument)
    sweep = sweep_of_network(job, _read(graph))
    _tell(sweep.notes)
    return compute_cube(sweep, client)


def _argument(place: Iterable[str]) -> str:
    names = {"path": "graph"}
    keys = [names.get(key, key) for key in place if key not in ("network", "sweep", "rank")]
    return f"`{'.'.join(keys)}`" if keys else "The call"


def _read(graph: Any) -> Network:
    try:
        return read_network(graph)
    except InputError as error:
        raise InputError(_for_python(str(error))) from None


def _for_python(message: str) -> str:
    """These functions take no reading options, so a message that offers one says where it goes."""
    return message.replace("in a job or in Python", "in a job or in dvne.read_network")


def _tell(notes: Iterable[str]) -> None:
    for note in notes:
        _log.warning("%s", _for_python(note))

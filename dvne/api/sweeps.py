"""Running a job."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import xarray as xr

from dvne.api.arguments import tell
from dvne.errors import InputError
from dvne.jobs.load import PathLike, load_sweep

if TYPE_CHECKING:
    from distributed import Client


def run(
    job: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    data_dir: PathLike | None = None,
    workers: int | None = None,
    client: "Client | None" = None,
    overwrite: bool = False,
    extend: bool = False,
) -> xr.Dataset:
    """Run a job, and return its cube.

    Args:
        job: the path of a job file, or a dictionary with the same tables. In place of a path, a dictionary
            takes a graph, a matrix or a DataFrame, or a mapping from each subject to one.
        out: the Zarr store to write. Running the same job again does only what the store lacks.
            Without `out`, the cube is returned in memory and nothing is kept.
        data_dir: where the job's paths start, in place of the job file's folder.
        workers: how many local Dask workers to use. By default, as many as pay for themselves.
        client: or a Dask client, whose workers can see `out`.
        overwrite: replace what `out` holds, and start again.
        extend: keep what `out` holds, and add the job's new β, χ, ω, methods, subjects and replicates.

    >>> job = {"network": {"random": {"model": "gnm", "nodes": 20, "edges": 50}}, "sweep": {"beta": [0.1, 1]}}
    >>> run(job).delta_entropy.shape
    (50, 2)
    """
    from dvne.clusters.choice import choose_cluster
    from dvne.clusters.launch import run_sweep

    if extend and out is None:
        raise InputError("`extend` adds to a stored cube. Name its store as `out`.")
    cluster = choose_cluster(workers=workers, client=client)
    sweep = load_sweep(job, data_dir)
    tell(sweep.notes)
    return run_sweep(sweep, out, cluster, overwrite=overwrite, extend=extend)

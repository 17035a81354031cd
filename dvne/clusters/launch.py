"""The ways to run a sweep."""

import os
import tempfile
import warnings
from contextlib import ExitStack
from pathlib import Path

import xarray as xr

from dvne.batch.cluster import Cluster
from dvne.batch.plan import plan_sweep
from dvne.batch.progress import Progress
from dvne.batch.run import Run
from dvne.clusters.local import TINY_SECONDS, LocalWorkers
from dvne.clusters.own_dask import GivenCluster
from dvne.clusters.without_store import check_memory, compute_cube
from dvne.cube.attached import attach_networks
from dvne.cube.storage.blocks import Survey
from dvne.cube.storage.store import Store
from dvne.errors import DvneWarning
from dvne.sweep.core import Sweep

# Core time. One point's threads fill the cores, so only a long one needs workers, for its progress bar.
_SHORT_POINT_SECONDS = 30


def run_sweep(
    sweep: Sweep,
    out: str | os.PathLike[str] | None,
    cluster: Cluster | None = None,
    *,
    overwrite: bool = False,
    extend: bool = False,
    refuse_finished: bool = False,
    progress: Progress | None = None,
    block_size: int | None = None,
) -> xr.Dataset:
    """Compute what the store at `out` lacks, and return its cube. Without `out`, no file is kept.

    Args:
        cluster: by default, this machine.
        overwrite: replace a cube at `out` instead of resuming it.
        extend: add to a cube at `out` what the sweep has beyond it.
        refuse_finished: take a finished cube at `out` for a mistake.
        block_size: the most changes in one task; by default the engine chooses.

    Raises:
        InputError: before anything is written.
        Unfinished: if the run ended with work left.
    """
    cluster = cluster or LocalWorkers()
    progress = progress or Progress()
    _tell_notes(sweep, progress)
    if out is not None:
        run = Run(sweep, Path(out).expanduser(), cluster, progress, block_size)
        store, survey = run.fill(overwrite, refuse_finished, extend)
        cube = store.cube(survey)
    elif isinstance(cluster, GivenCluster):
        # Its workers may share no folder with this process.
        with cluster:
            return compute_cube(sweep, cluster.client, block_size, cluster.threads, progress)
    elif isinstance(cluster, LocalWorkers) and _is_short(sweep, cluster, block_size):
        return compute_cube(sweep, None, block_size, cluster.capacity().lone_threads, progress)
    else:
        check_memory(sweep)
        with tempfile.TemporaryDirectory(prefix="dvne-") as folder:
            store, survey = Run(sweep, Path(folder), cluster, progress, block_size, is_kept=False).fill()
            cube = attach_networks(store.cube(survey).load(), sweep.to_json(), sweep.samples)
    _warn(survey)
    return cube


def fill_store(
    sweep: Sweep, out: Path, cluster: Cluster, *, overwrite: bool, progress: Progress, extend: bool = False
) -> Store:
    """`run_sweep` for a caller that does not want the cube's values."""
    _tell_notes(sweep, progress)
    store, survey = Run(sweep, out.expanduser(), cluster, progress).fill(overwrite, extend=extend)
    _warn(survey)
    return store


def prepare_store(
    sweep: Sweep,
    out: Path,
    cluster: Cluster,
    *,
    overwrite: bool = False,
    extend: bool = False,
    progress: Progress | None = None,
) -> bool:
    """All that `run_sweep` does before it starts the cluster. Returns whether any work is left."""
    with ExitStack() as locked:
        run = Run(sweep, out, cluster, progress or Progress())
        return run.prepare(locked, overwrite, refuse_finished=False, extend=extend)[1] is not None


def _is_short(sweep: Sweep, cluster: LocalWorkers, block_size: int | None) -> bool:
    """Whether workers and a store would cost more than they save."""
    if cluster.is_asked_for:
        return False
    check_memory(sweep)
    seconds = plan_sweep(sweep, cluster.capacity(), block_size=block_size).seconds
    return seconds < (_SHORT_POINT_SECONDS if sweep.points == 1 else TINY_SECONDS)


def _tell_notes(sweep: Sweep, progress: Progress) -> None:
    for note in sweep.notes:
        progress.note(note)


def _warn(survey: Survey) -> None:
    for warning in survey.remarks.sentences():
        warnings.warn(warning, DvneWarning, stacklevel=4)

"""Between a sweep and its cube."""

from pathlib import Path

import numpy as np

from dvne.batch.extension.kept import Extending, Kept
from dvne.cube.points import SolvedPoint
from dvne.cube.storage.extensions import unfinished_extensions
from dvne.cube.storage.store import Store
from dvne.engines.protocol import Result
from dvne.sweep.core import Sweep


def stored_sweep(store: Store) -> Sweep:
    """The sweep that a store was made for, without its item coordinates. Samples are read on demand."""
    return extending_sweep(store) if store.is_extension else Sweep.from_json(store.header, store.samples)


def extending_sweep(extension: Store) -> Extending:
    sweep = Sweep.from_json(extension.header, extension.samples)
    return Extending(**vars(sweep), kept=Kept.load(extension.path))


def sweep_to_finish(out: Path, extend: bool) -> Sweep:
    """The sweep that was prepared at `out`, for a run that has no job file."""
    cube = Store.open(out)
    store = [cube, *(unfinished_extensions(cube) if extend else ())][-1]
    return Sweep.from_json(store.header, store.samples)


def solved_point(
    sweep: Sweep, point: int, positions: np.ndarray, weight: np.ndarray, result: Result
) -> SolvedPoint:
    values = {
        "delta_entropy": result.delta_entropy.transpose(1, 2, 0),
        "rank": result.rank.transpose(1, 2, 0),
        "entropy": result.entropy,
        "noise_floor": result.noise_floor.T,
        "weight": weight,
    }
    solved = SolvedPoint(point, sweep.label(point), positions, values, result.engine, result.warnings)
    if isinstance(sweep, Extending) and point in sweep.kept.points:
        return sweep.with_kept(point, solved)
    return solved

"""Between a sweep and its cube."""

import numpy as np

from dvne.cube.points import SolvedPoint
from dvne.cube.storage.store import Store
from dvne.engines.protocol import Result
from dvne.sweep.core import Sweep


def stored_sweep(store: Store) -> Sweep:
    """The sweep that a store was made for, without its item coordinates. Samples are read on demand."""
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
    label = sweep.describe(point) if sweep.points > 1 else ""
    return SolvedPoint(point, label, positions, values, result.engine, result.warnings)

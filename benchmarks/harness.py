"""What the benchmarks share: a row of results, a timer, and the unit of time."""

import os
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

DATA = Path(os.environ.get("DVNE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


@dataclass(frozen=True)
class Row:
    case: str
    measured: str
    target: str = ""
    met: bool | None = None


def timed(function, *arguments, **keywords):
    """Seconds taken, and the result."""
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - start, result


@cache
def unit_y():
    """Seconds for one `eigvalsh` of a 4,000 × 4,000 matrix: ratios to it carry between machines."""
    matrix = np.random.default_rng(0).random((4000, 4000))
    matrix = matrix + matrix.T
    return timed(lambda: np.linalg.eigvalsh(matrix))[0]

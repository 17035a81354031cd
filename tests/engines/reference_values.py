"""Values computed with 70 digits by one eigensolve an edge."""

import json
from decimal import Decimal
from functools import cache
from pathlib import Path

import numpy as np

from dvne.network.changes import edge_removals
from dvne.network.core import Network
from dvne.numerics.problem import Problem
from tests.engines.cases import BOTH

FOLDER = Path(__file__).parent / "reference"
NAMES = sorted(path.stem for path in FOLDER.glob("*.json"))


@cache
def reference(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def reference_problem(name, columns=slice(None), density="diffusion"):
    case = reference(name)
    source, target, weight = np.array(case["edges"]).T
    network = Network(np.arange(case["nodes"]), source, target, weight)
    return Problem(network, edge_removals(network), np.array(case["beta"], float)[columns], BOTH, density)


def expected(name, columns=slice(None)):
    """(2, M, B) Q, and (B,) h."""
    case = reference(name)
    values = np.array([case["exact"], case["first_order"]]).astype(float)
    return values[..., columns], np.array(case["entropy"]).astype(float)[columns]


def decimals(name, key, column):
    return [Decimal(row[column]) for row in reference(name)[key]]

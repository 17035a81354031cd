"""The jobs of these tests, and the cubes that a local run makes of them."""

import tomllib
from functools import cache

import numpy as np
import xarray as xr

from dvne.clusters.launch import run_sweep
from dvne.clusters.local import LocalWorkers
from dvne.jobs.load import load_sweep

# Seven subjects, whose 42 points are packed several to a task.
COHORT = """
[network]
combine = "multiplex"
threshold = { density = 0.04 }
[network.layers]
slow5 = "human_bands/{subject}/slow5.csv"
slow4 = "human_bands/{subject}/slow4.csv"
[sweep]
beta = [0.1, 1]
chi = [0.25, 0.5, 0.75]
omega = [0.1, 1]
engine = "spectral"
"""
# One point, split into a first task and blocks of edges.
SPLIT = """
[network]
random = { model = "gnm", nodes = 140, edges = 1000 }
[sweep]
beta = [0.1, 1]
engine = "eigensolve"
"""
# Every block of edges reads the eigenvectors, in a file that is large enough to be mapped.
LARGE = """
[network]
random = { model = "gnm", nodes = 2500, edges = 12000 }
[sweep]
beta = [0.1, 1]
engine = "spectral"
"""


@cache
def local_cube(job, data_dir=None):
    # One thread a task, since BLAS threads spin while they wait for each other on a busy machine.
    return run_sweep(load_sweep(tomllib.loads(job), data_dir), None, LocalWorkers(1, threads=1))


def assert_same_cube(found, expected):
    assert found.attrs["status"] == "complete"
    assert np.isfinite(expected["delta_entropy"]).any()
    for name in ("entropy", "weight"):
        xr.testing.assert_allclose(found[name], expected[name], rtol=1e-10, atol=0)
    # Engines and thread counts may differ, within the promised accuracy.
    gap = abs(found["delta_entropy"] - expected["delta_entropy"])
    allowed = 1e-7 * abs(expected["delta_entropy"]) + found["noise_floor"] + expected["noise_floor"]
    assert not (gap > allowed).any()
    xr.testing.assert_equal(found["delta_entropy"].isnull(), expected["delta_entropy"].isnull())
    xr.testing.assert_equal(
        found["rank"].where(found["rank"] <= 50), expected["rank"].where(expected["rank"] <= 50)
    )

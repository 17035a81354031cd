"""Small cohorts in memory, and the comparison of cubes whose items are in different orders."""

import zlib

import numpy as np
import pandas as pd
import xarray as xr

from dvne.clusters.without_store import compute_cube
from dvne.jobs.load import load_sweep

# The settings of the cube that tests go on to extend.
OLD = {"subjects": "bd", "beta": [0.1, 1], "omega": [1, 2]}


def network_of(name):
    """Its edges, their order and their directions depend on the name alone."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    pairs = rng.permuted(rng.permutation(np.transpose(np.triu_indices(7, 1)))[:10], axis=1)
    return [(f"n{p}", f"n{q}", rng.uniform(0.5, 2)) for p, q in pairs]


def cohort(subjects, combine="multiplex", items="edges", **sweep):
    layers = {layer: {name: network_of(name + layer) for name in subjects} for layer in ("one", "two")}
    return {"network": {"combine": combine, "layers": layers}, "sweep": sweep, "rank": {"items": items}}


def fresh(job):
    return compute_cube(load_sweep(job))


def by_label(cube):
    if "node" in cube.dims:
        return cube.sortby(list(cube.dims))
    ends = [
        pd.Series(cube[end].values).astype(str)
        + (cube[f"{end}_layer"].values if "source_layer" in cube else "")
        for end in ("source", "target")
    ]
    names = np.array([" ".join(sorted(pair)) for pair in zip(*ends, strict=True)], dtype=object)
    cube = cube.drop_vars(["source", "target", "source_layer", "target_layer"], errors="ignore")
    return cube.assign_coords(edge=names).sortby(list(cube.dims))


def assert_same_by_label(cube, expected):
    """Values within the promised accuracy, and ranks, weights and groups exactly."""
    assert cube.status == "complete"
    cube, expected = by_label(cube), by_label(expected)
    cube = cube.drop_vars(set(cube.coords) - set(expected.coords))
    xr.testing.assert_equal(cube[["rank", "weight"]], expected[["rank", "weight"]])
    xr.testing.assert_equal(cube.delta_entropy.isnull(), expected.delta_entropy.isnull())
    allowed = 1e-7 * abs(expected.delta_entropy) + expected.noise_floor + cube.noise_floor
    assert not (abs(cube.delta_entropy - expected.delta_entropy) > allowed).any()
    assert cube.noise_floor.notnull().all() and cube.noise_floor.max() < 1e-6
    np.testing.assert_allclose(cube.entropy, expected.entropy, rtol=1e-9, atol=1e-12)

"""Permutation tests of a synthetic cohort, beside nilearn's `permuted_ols` and bctpy's `nbs_bct`."""

import contextlib
import io
import tracemalloc

import bct
import numpy as np
import xarray as xr
from nilearn.mass_univariate import permuted_ols

from benchmarks.harness import Row, timed
from dvne.analysis import compare_groups
from dvne.numerics.machine import available_cores

SUBJECTS, NODES, PERMUTATIONS = 69, 264, 5000
COVARIATES = ["age", "sex"]


def cohort(nodes, edges, betas):
    rng = np.random.default_rng(0)
    source, target = np.array(np.triu_indices(nodes, 1))[:, rng.permutation(nodes * (nodes - 1) // 2)[:edges]]
    coordinates = {
        "source": ("edge", source),
        "target": ("edge", target),
        "ill": ("subject", np.arange(SUBJECTS) % 2),
        "age": ("subject", rng.uniform(8, 18, SUBJECTS)),
        "sex": ("subject", rng.integers(2, size=SUBJECTS)),
    }
    return xr.DataArray(
        rng.normal(size=(len(source), betas, SUBJECTS)), coordinates, ("edge", "beta", "subject")
    )


def peak_megabytes(values, permutations):
    tracemalloc.start()
    compare_groups(values, "ill", COVARIATES, permutations, nbs=3.1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def against_nilearn(values):
    ours, result = timed(compare_groups, values, "ill", COVARIATES, PERMUTATIONS)
    theirs, expected = timed(
        permuted_ols,
        values["ill"].values[:, None].astype(float),
        values.values.reshape(-1, SUBJECTS).T,
        np.column_stack([values[name] for name in COVARIATES]),
        n_perm=PERMUTATIONS,
        random_state=0,
        n_jobs=available_cores(),
        verbose=0,
    )
    np.testing.assert_allclose(result["t"].values.ravel(), expected["t"][0], atol=1e-9)
    apart = np.abs(result["p_fwe"].values.ravel() - 10 ** -expected["logp_max_t"][0]).max()
    return Row(
        "69 subjects × 10,000 edges × 10 β, 5,000 permutations, two covariates",
        f"{ours:.1f} s; permuted_ols {theirs:.0f} s, {theirs / ours:.0f} times as long; "
        f"p_fwe within {apart:.3f}",
        "at least as fast",
        ours <= theirs,
    )


def against_bctpy(nodes=90, permutations=100):
    """bctpy tests every pair of nodes in a Python loop, so this case is small."""
    values = cohort(nodes, None, 1)
    matrices = np.zeros((nodes, nodes, SUBJECTS))
    matrices[values["source"], values["target"]] = matrices[values["target"], values["source"]] = values[:, 0]
    ill = values["ill"].values == 1
    ours, result = timed(compare_groups, values, "ill", permutations=permutations, nbs=2.5)
    with contextlib.redirect_stdout(io.StringIO()):
        theirs, (_, labels, _) = timed(
            bct.nbs_bct, matrices[..., ill], matrices[..., ~ill], 2.5, permutations
        )
    assert np.count_nonzero(labels) == 2 * np.count_nonzero(result["component"])
    return Row(
        f"The network-based statistic: {values.sizes['edge']:,} edges, {permutations} permutations",
        f"{ours:.3f} s; nbs_bct {theirs:.1f} s, {theirs / ours:.0f} times as long",
        "10 times as fast",
        10 * ours <= theirs,
    )


def run():
    values = cohort(NODES, 10_000, 10)
    compare_groups(values[:50], "ill", COVARIATES, 10, nbs=3.1)
    yield against_nilearn(values)
    absent = values.where(np.random.default_rng(1).random((10_000, 1, SUBJECTS)) > 0.2)
    for case, given, nbs in (
        ("a fifth of each subject's edges absent", absent, None),
        ("nbs = 3.1", values, 3.1),
    ):
        seconds = timed(compare_groups, given, "ill", COVARIATES, PERMUTATIONS, nbs=nbs)[0]
        yield Row(f"The same with {case}", f"{seconds:.1f} s")
    few, many = (peak_megabytes(values, count) for count in (500, PERMUTATIONS))
    yield Row(
        f"Memory beside those {values.nbytes / 1e6:.0f} MB, at 500 and 5,000 permutations",
        f"{few:.0f} MB and {many:.0f} MB",
        "no growth",
        many < 1.25 * few,
    )
    yield against_bctpy()

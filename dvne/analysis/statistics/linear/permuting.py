"""Freedman–Lane permutations of a whole array, a block at a time.

The design's rows are permuted against the residuals, so a subject keeps its own absent items and the tests
keep their dependence on each other. A task sends back counts and maxima, never a permutation's statistics.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from dvne.analysis.statistics.linear.components import Edges
from dvne.analysis.statistics.linear.design import Design
from dvne.analysis.statistics.linear.fit import Residuals, fit
from dvne.analysis.statistics.linear.kernels import TIE, largest_components, tally
from dvne.analysis.statistics.quantities import Quantity, cuts
from dvne.batch.progress import Progress
from dvne.clusters.calls import Runner

# None of these depends on the machine, so neither does the result.
_BLOCK_VALUES = 1_000_000  # Sent to one task.
_TASK_PRODUCTS = 10**10  # Values times permutations in one task: about a second.
_BATCH = 128  # Permutations in one matrix product.
_TILE = 256  # Tests in one matrix product, which then stays in the cache.


@dataclass(frozen=True, eq=False)
class Scheme:
    """What every task is told. `nbs` is the F above which edges are joined into components, or 0."""

    design: Design
    direction: int
    permutations: int
    seed: int
    nbs: float = 0.0
    edges: Edges | None = None


@dataclass(frozen=True, eq=False)
class Permuted:
    """The arrays of `fit`, with `reached` and `tried`; then each permutation's greatest evidence, and its
    largest component."""

    tests: dict[str, np.ndarray]
    greatest: np.ndarray
    largest: np.ndarray


def permute_all(quantity: Quantity, scheme: Scheme, run: Runner, progress: Progress) -> Permuted:
    whole = Permuted({}, np.zeros(scheme.permutations), np.zeros(scheme.permutations, np.int64))
    done, total = 0, math.prod(quantity.sizes.values()) * scheme.permutations
    for (place, span), part in run(_tasks(quantity, scheme)):
        quantity.add(part.tests, place, whole.tests)
        np.maximum(whole.greatest[span], part.greatest, out=whole.greatest[span])
        np.maximum(whole.largest[span], part.largest, out=whole.largest[span])
        done += part.tests["tried"].size * len(part.greatest)
        progress.advance(done / total, f"permuting {quantity.values.name or 'the values'}")
    return whole


def _tasks(quantity: Quantity, scheme: Scheme) -> Iterator[tuple[tuple[tuple[slice, ...], slice], partial]]:
    subjects = len(scheme.design.subjects)
    # Components need all edges at once. Otherwise a block has all of an item's β, which share their pattern.
    uncut = "edge" if scheme.edges else None
    for outer in quantity.regions(uncut=uncut):
        slab = quantity.read(outer)
        for inner in cuts(
            {name: slab.sizes[name] for name in quantity.sizes}, _BLOCK_VALUES // subjects, uncut
        ):
            place = tuple(
                slice(outer[name].start + cut.start, outer[name].start + cut.stop)
                for name, cut in inner.items()
            )
            values = _rows(slab.isel(inner))
            step = _BATCH * max(1, _TASK_PRODUCTS // (values.size * _BATCH))
            for start in range(0, scheme.permutations, step):
                span = slice(start, min(start + step, scheme.permutations))
                yield (place, span), partial(permute_block, values, scheme, span)
        del slab


def _rows(block: xr.Variable) -> np.ndarray:
    return np.array(block.values, dtype=float, order="C").reshape(-1, block.sizes["subject"])


def permute_block(values: np.ndarray, scheme: Scheme, span: slice) -> Permuted:
    """(K, n) values under a span of the permutations. Only the first span returns the fit itself."""
    found, residuals = fit(values, scheme.design, scheme.direction)
    counts, greatest, largest = _permute(residuals, found["share"], scheme, span)
    tests = found if span.start == 0 else {}
    for name, count in zip(("reached", "tried"), counts, strict=True):
        tests[name] = np.zeros(len(values), np.int64)
        tests[name][residuals.places] = count
    return Permuted(tests, greatest, largest)


def _permute(
    residuals: Residuals, share: np.ndarray, scheme: Scheme, span: slice
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    design, tests = scheme.design, len(residuals.places)
    subjects, columns = design.columns.shape
    observed = np.minimum(share[residuals.places], 1 - TIE) - TIE
    counts = np.zeros((2, tests), np.int64)
    greatest, largest = np.zeros(span.stop - span.start), np.zeros(span.stop - span.start, np.int64)
    rows = np.full(len(share), -1)
    rows[residuals.places] = np.arange(tests)
    for start in range(span.start, span.stop, _BATCH):
        width = min(_BATCH, span.stop - start)
        batch = slice(start - span.start, start - span.start + width)
        order = design.permutations(scheme.seed, start // _BATCH, width)
        features = np.ascontiguousarray(design.features[order].transpose(1, 2, 0)).reshape(subjects, -1)
        above = np.empty((tests, width if scheme.edges else 0), np.uint8)
        for first in range(0, tests, _TILE):
            tile = slice(first, first + _TILE)
            pattern = residuals.pattern[tile]
            used = slice(pattern[0], pattern[-1] + 1)
            tally(
                (residuals.values[tile] @ features[:, : columns * width]).reshape(-1, columns, width),
                (residuals.masks[used] @ features).reshape(used.stop - used.start, -1, width),
                pattern - pattern[0],
                residuals.present[used],
                residuals.spare[used],
                design.tested,
                design.fewest,
                scheme.direction,
                observed[tile],
                scheme.nbs,
                counts[0, tile],
                counts[1, tile],
                greatest[batch],
                above[tile],
            )
        if scheme.edges:
            by_point = np.ascontiguousarray(rows.reshape(len(scheme.edges.ends), -1).T)
            largest_components(above, by_point, scheme.edges.ends, scheme.edges.nodes, largest[batch])
    return counts, greatest, largest

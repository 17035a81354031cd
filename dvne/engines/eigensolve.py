"""The paper's Algorithm 1 to the letter: one eigensolve of the changed network for each change.

This is the ground truth. It uses none of the fast engines' contours, kernels or graph searches.
"""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from dvne.engines.protocol import Arrays, Resources, Stage, Task, task_count
from dvne.measures import diffusion, uniform
from dvne.measures.entanglement import star_entropy
from dvne.measures.estimate import EPSILON, Estimate
from dvne.measures.scores import Scores
from dvne.network.changes import Changes
from dvne.numerics.problem import Problem
from dvne.numerics.spectra import Base, FirstOrder, base_of, entropy_of, uncertainty


def solve_seconds(nodes: Any) -> Any:
    """Core seconds for one changed network, from its matrix to its eigenvalues."""
    return 1.2e-10 * nodes**3 + 6e-8 * nodes**2 + 1e-3


def keeps_accuracy(problem: Problem) -> bool:
    return True


def plan(problem: Problem, resources: Resources) -> tuple[Stage, ...]:
    nodes, count = problem.network.node_count, len(problem.changes)
    matrix = 8 * nodes**2
    vectors = "first-order" in problem.methods
    seconds = count * (solve_seconds(nodes) if "exact" in problem.methods else 1e-4 + 2e-8 * nodes)
    output = 16 * count * len(problem.beta) * len(problem.methods)
    return (
        Stage(
            "base", 1, (1 + 2 * vectors) * solve_seconds(nodes), (4 + 2 * vectors) * matrix, vectors * matrix
        ),
        Stage("score", task_count(seconds, count, resources), seconds, 5 * matrix + output, output),
    )


def run(task: Task) -> Arrays:
    problem = task.problem
    adjacency = problem.network.adjacency.toarray()
    if task.stage.name == "base":
        # The same routine as for the changed networks, so that what does not move rounds alike.
        values = spectrum(adjacency, problem.density)
        if "first-order" not in problem.methods:
            return {"values": values}
        return {"values": values, "vectors": np.linalg.eigh(_operator(adjacency, problem.density))[1]}

    saved = task.workspace.load("base", 0)
    before = saved["values"]
    base = base_of(problem, before)
    first_order = FirstOrder(problem, base, before)
    rows = np.arange(len(problem.changes))[task.share(len(problem.changes))]
    estimates = [Estimate.empty((len(rows), len(problem.beta))) for _ in problem.methods]
    for place, row in enumerate(rows):
        change = problem.changes.take(np.array([row]))
        for method, estimate in zip(problem.methods, estimates, strict=True):
            if method == "exact":
                after = spectrum(
                    changed(adjacency, change.source, change.target, change.step), problem.density
                )
                estimate.put([place], compare(problem, base, before, after, change))
            else:
                estimate.put([place], first_order(*_moves(problem, saved["vectors"], change)))
    return Scores.of(rows, estimates, entropy_of(base), problem.relative_error).to_arrays()


def changed(adjacency: np.ndarray, source: np.ndarray, target: np.ndarray, step: np.ndarray) -> np.ndarray:
    result = adjacency.copy()
    result[source, target] += step
    result[target, source] += step
    return result


def spectrum(adjacency: np.ndarray, density: str) -> np.ndarray:
    """Ascending eigenvalues of L, or for the random walk of D^−½ L D^−½."""
    values = np.linalg.eigvalsh(_operator(adjacency, density))
    values = values.clip(EPSILON**2 * values[-1])
    # The graph, not a threshold, says how many eigenvalues are 0.
    values[: connected_components(adjacency > 0, directed=False)[0]] = 0
    return values


def compare(problem: Problem, base: Base, before: np.ndarray, after: np.ndarray, change: Changes) -> Estimate:
    """(1, B) Q for one change, from all N eigenvalues before and after it."""
    beta = problem.beta
    if change.detached is not None:
        # The node is isolated by now, so leaving takes one zero with it.
        return entropy_of(base_of(problem, after[1:])) + star_entropy(change, beta) + -entropy_of(base)
    if not len(change.step):
        return Estimate.empty((1, len(beta)))
    if isinstance(base, uniform.Sums):
        sums = uniform.spectrum_sums(after[after > 0], base.unit, uncertainty(problem))
        difference = Estimate(
            np.array([[sums.logarithmic - base.logarithmic]]), np.array(base.error + sums.error)
        )
        return uniform.exact(base, np.array([[2 * change.step.sum()]]), difference, np.array(not after.any()))

    # Pair the eigenvalues in order, and add up each pair's change.
    moving = (before > 0) | (after > 0)
    lower = np.minimum(before, after)[moving, None] * beta
    upper = np.maximum(before, after)[moving, None] * beta
    drop = (before - after)[moving, None]
    decay = lower.min(axis=0)
    scale = np.sign(drop) * np.exp(decay - lower)
    partition, combined = diffusion.eigenvalue_drop(lower, np.abs(drop) * beta)
    exponents = np.vstack([lower, upper])
    errors = np.where(exponents > 0, beta * uncertainty(problem) * np.exp(decay - exponents), 0)
    return diffusion.exact(
        base,
        diffusion.TraceChange(
            (scale * partition).sum(axis=0, keepdims=True),
            (scale * combined).sum(axis=0, keepdims=True),
            errors.sum(axis=0),
            (errors * (exponents + beta * uncertainty(problem))).sum(axis=0),
            decay,
        ),
    )


def _moves(
    problem: Problem, vectors: np.ndarray, change: Changes
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The arguments of `FirstOrder`."""
    ends = (change.source, change.target)
    here, there = (vectors[nodes] / np.sqrt(problem.mass[nodes, None]) for nodes in ends)
    inertia = change.step[None] @ (here**2 + there**2) if problem.density == "random-walk" else None
    return change.step[None] @ (here - there) ** 2, problem.norms(change), inertia


def _operator(adjacency: np.ndarray, density: str) -> np.ndarray:
    strength = adjacency.sum(axis=1)
    laplacian = -adjacency
    np.fill_diagonal(laplacian, strength)
    if density == "random-walk":
        root = np.sqrt(np.where(strength > 0, strength, 1.0))
        laplacian /= root
        laplacian /= root[:, None]
    return laplacian

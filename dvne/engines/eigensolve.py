"""The paper's Algorithm 1 to the letter: one eigensolve of the changed network for each change.

This is the ground truth. It shares no numerical code with the fast engines.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from dvne.engines.protocol import (
    Arrays,
    Problem,
    Resources,
    Schedule,
    Stage,
    Task,
    Workspace,
    joined_scores,
    task_count,
)
from dvne.measures import diffusion, uniform
from dvne.measures.entanglement import star_entropy
from dvne.measures.estimate import EPSILON, Estimate
from dvne.measures.scores import Scores
from dvne.network.changes import Changes


def solve_seconds(nodes: float) -> float:
    """Core seconds for one changed network, from its matrix to its eigenvalues."""
    return 1.2e-10 * nodes**3 + 6e-8 * nodes**2 + 1e-3


def plan(problem: Problem, resources: Resources, workspace: Workspace) -> tuple[Stage, ...]:
    nodes, count = problem.network.node_count, len(problem.changes)
    matrix = 8 * nodes**2
    vectors = "first-order" in problem.methods
    seconds = count * (solve_seconds(nodes) if "exact" in problem.methods else 1e-4 + 2e-8 * nodes)
    output = 16 * count * len(problem.beta) * len(problem.methods)
    return (
        Stage("base", 1, (1 + vectors) * solve_seconds(nodes), (4 + 2 * vectors) * matrix, vectors * matrix),
        Stage("score", task_count(seconds, count, resources), seconds, 5 * matrix + output, output),
    )


def run(task: Task) -> Arrays:
    problem = task.problem
    adjacency = problem.network.adjacency.toarray()
    if task.stage.name == "base":
        if "first-order" not in problem.methods:
            return {"values": spectrum(adjacency, problem.density)}
        values, vectors = np.linalg.eigh(_operator(adjacency, problem.density))
        return {"values": _with_exact_zeros(values, adjacency), "vectors": vectors}

    base = task.workspace.load("base", 0)
    rows = np.arange(len(problem.changes))[task.share(len(problem.changes))]
    estimates = [Estimate.empty((len(rows), len(problem.beta))) for _ in problem.methods]
    for place, row in enumerate(rows):
        change = problem.changes.take(np.array([row]))
        for method, estimate in zip(problem.methods, estimates, strict=True):
            if method == "exact":
                estimate.put([place], exact(problem, adjacency, base["values"], change))
            elif len(change.step):
                estimate.put([place], _first_order(problem, base["values"], base["vectors"], change))
    return Scores.of(rows, estimates, _entropy(problem, base["values"]), problem.tolerance).to_arrays()


def finish(problem: Problem, schedule: Schedule, workspace: Workspace) -> Scores:
    return joined_scores(problem, schedule.stages[-1], workspace)


def spectrum(adjacency: np.ndarray, density: str) -> np.ndarray:
    """Ascending eigenvalues of L, or for the random walk of D^−½ L D^−½."""
    return _with_exact_zeros(np.linalg.eigvalsh(_operator(adjacency, density)), adjacency)


def exact(problem: Problem, adjacency: np.ndarray, before: np.ndarray, change: Changes) -> Estimate:
    """(1, B) Q for one change, from the spectra before and after it."""
    changed = adjacency.copy()
    changed[change.source, change.target] += change.step
    changed[change.target, change.source] += change.step
    return exact_from_spectra(problem, before, spectrum(changed, problem.density), change)


def exact_from_spectra(problem: Problem, before: np.ndarray, after: np.ndarray, change: Changes) -> Estimate:
    """(1, B) Q from all N eigenvalues, ascending, with exact zeros."""
    beta = problem.beta
    if change.detached is not None:
        # The node is isolated by now, so leaving takes one zero with it.
        return _entropy(problem, after[1:]) + star_entropy(change, beta) + -_entropy(problem, before)
    if not len(change.step):
        return Estimate.empty((1, len(beta)))
    if problem.density == "uniform":
        sums, changed = _sums(problem, before), _sums(problem, after)
        difference = Estimate(
            np.array([[changed.logarithmic - sums.logarithmic]]), np.array(sums.error + changed.error)
        )
        if sums.trace == 0:
            return uniform.entropy(changed)
        return uniform.exact(sums, np.array([[2 * change.step.sum()]]), difference, np.array(not after.any()))

    # Pair the eigenvalues in order, and add up each pair's change.
    moving = (before > 0) | (after > 0)
    lower = np.minimum(before, after)[moving, None] * beta
    upper = np.maximum(before, after)[moving, None] * beta
    drop = (before - after)[moving, None]
    decay = lower.min(axis=0)
    scale = np.exp(decay - lower)
    partition, combined = diffusion.eigenvalue_drop(lower, np.abs(drop) * beta)
    shifts = [np.where(x > 0, beta * _uncertainty(problem) * np.exp(decay - x), 0) for x in (lower, upper)]
    return diffusion.exact(
        _traces(problem, before),
        diffusion.TraceChange(
            (np.sign(drop) * scale * partition).sum(axis=0, keepdims=True),
            (np.sign(drop) * scale * combined).sum(axis=0, keepdims=True),
            (shifts[0] + shifts[1]).sum(axis=0),
            (shifts[0] * lower + shifts[1] * upper).sum(axis=0),
            decay,
        ),
    )


def _first_order(problem: Problem, values: np.ndarray, vectors: np.ndarray, change: Changes) -> Estimate:
    """The paper's Algorithm 2: each eigenvalue moves by uᵀ (ΔL − λ ΔD) u, with ΔD only for the random walk."""
    positive = values > 0
    root = np.sqrt(problem.mass)[:, None]
    here, there = (vectors[ends][:, positive] / root[ends] for ends in (change.source, change.target))
    moving = values[positive]
    moves = change.step @ (here - there) ** 2
    size = np.abs(moves)
    if problem.density == "random-walk":
        inertia = moving * (change.step @ (here**2 + there**2))
        moves, size = moves - inertia, size + np.abs(inertia)
    # An eigenvector's entries are known to about `relative`, and their squares make up the moves.
    whole = np.abs(change.step) @ (1 / problem.mass[change.source] + 1 / problem.mass[change.target])
    if problem.density == "uniform":
        slope = 1 + np.log(moving / problem.ceiling)
        error = 8 * EPSILON * whole * (1 - slope.min()) + _uncertainty(problem) * (size / moving).sum()
        difference = Estimate(np.array([[moves @ slope]]), np.array(error))
        return uniform.first_order(_sums(problem, values), np.array([[2 * change.step.sum()]]), difference)

    beta, relative = problem.beta, 4 * problem.drift
    lowest = moving.min(initial=problem.ceiling)
    terms = beta * np.exp(-np.outer(moving - lowest, beta))
    exponent = np.outer(moving, beta)
    reach = size @ terms
    error = relative * (reach + np.sqrt(reach * beta * whole) + relative * beta * whole)
    derivative = diffusion.TraceChange(
        -(moves @ terms)[None],
        -(moves @ (terms * exponent))[None],
        error,
        error * np.minimum(beta * problem.ceiling, 2 + beta * lowest),
        beta * lowest,
    )
    estimate = diffusion.first_order(_traces(problem, values), derivative)
    joins = problem.network.component[change.source] != problem.network.component[change.target]
    if not joins.any():
        return estimate
    # A pair that joins components lifts a zero eigenvalue, which changes Z but not Y.
    volume = np.bincount(problem.network.component, problem.mass)[problem.network.component]
    lift = change.step[joins] @ (1 / volume[change.source[joins]] + 1 / volume[change.target[joins]])
    base = _traces(problem, values)
    bits = beta * lift / base.total**2 / diffusion.LN2
    return estimate + Estimate(bits * base.energy, bits * 2 * base.energy_error, base.decay)


def _operator(adjacency: np.ndarray, density: str) -> np.ndarray:
    strength = adjacency.sum(axis=1)
    laplacian = -adjacency
    np.fill_diagonal(laplacian, strength)
    if density == "random-walk":
        root = np.sqrt(np.where(strength > 0, strength, 1.0))
        laplacian /= root
        laplacian /= root[:, None]
    return laplacian


def _with_exact_zeros(values: np.ndarray, adjacency: np.ndarray) -> np.ndarray:
    """The graph, not a threshold, says how many eigenvalues are 0."""
    cleaned = values.clip(EPSILON**2 * values[-1])
    cleaned[: connected_components(adjacency > 0, directed=False)[0]] = 0
    return cleaned


def _uncertainty(problem: Problem) -> float:
    return (4 + problem.network.node_count**0.25) * EPSILON * problem.ceiling


def _traces(problem: Problem, values: np.ndarray) -> diffusion.Traces:
    positive = values[values > 0]
    zeros = len(values) - len(positive)
    return diffusion.spectrum_traces(positive, zeros, problem.beta, _uncertainty(problem))


def _sums(problem: Problem, values: np.ndarray) -> uniform.Sums:
    return uniform.spectrum_sums(values[values > 0], problem.ceiling, _uncertainty(problem))


def _entropy(problem: Problem, values: np.ndarray) -> Estimate:
    if problem.density == "uniform":
        return uniform.entropy(_sums(problem, values))
    return diffusion.entropy(_traces(problem, values))

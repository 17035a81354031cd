"""Exact values from Chebyshev moments: no factorisation, and nothing random."""

import numpy as np

from dvne.engines.polynomial.moments import block_moments, compact_order, empty_ball, gather_ball
from dvne.engines.polynomial.pairs import operator_of
from dvne.engines.polynomial.row import WIDTH
from dvne.engines.polynomial.series import Expansion, phi_rounding
from dvne.engines.protocol import Arrays, Resources, Stage, Task, task_count
from dvne.measures import diffusion
from dvne.measures.estimate import Estimate
from dvne.measures.scores import Scores
from dvne.numerics.compiled import in_threads
from dvne.numerics.machine import blas_threads
from dvne.numerics.problem import Problem
from dvne.numerics.timescales import SLOW, slow_eigenvalue, tight_ceiling

# The expansion may start this many 1 / β up the spectrum before its terms overflow.
_GREATEST_OFFSET = 140
# Past this bound on the error of log φ, another engine is the better choice.
_GREATEST_ROUNDING = 1e-6
_BOUND_ITERATIONS = 6
_SCORED_AT_ONCE = 2**15
_SAMPLED_BLOCKS = 12

# Each expansion, after the mask of the β that it serves.
_Expansions = list[tuple[np.ndarray, Expansion]]


def keeps_accuracy(problem: Problem) -> bool:
    beta, lowest = problem.beta.max(), slow_eigenvalue(problem)
    # Removing an edge of weight w can leave φ as small as 1 / βw.
    contrast = beta * -problem.changes.step.min(initial=0)
    if phi_rounding(beta * problem.ceiling) * contrast > _GREATEST_ROUNDING:
        return False
    return lowest is None or beta * (lowest - _starts(problem).min()) <= SLOW


def plan(problem: Problem, resources: Resources) -> tuple[Stage, ...]:
    network, count = problem.network, len(problem.changes)
    nodes, entries = network.node_count, network.node_count + 2 * network.edge_count
    expansions = _expansions(problem.beta, _starts(problem), tight_ceiling(problem, 1))
    degrees = [(expansion.rough_degree - 6, expansion.low > 0) for _, expansion in expansions]
    degree, blocks = sum(each for each, _ in degrees), -(-nodes // WIDTH)
    recurring = blocks * sum(_block_seconds(problem, *each) for each in degrees) + 6e-8 * count * degree
    columns = len(problem.beta) * len(problem.methods)
    scoring = count * (1.2e-10 * sum(each**2 for each, _ in degrees) + 4e-8 * degree + 1.5e-7 * columns)
    moments, output = int(16 * count * degree), 16 * count * columns
    tasks = task_count(
        recurring + scoring, blocks, resources, at_least=8 * (moments + output) / resources.memory
    )
    graph = 100 * entries + 2 * 16 * WIDTH * nodes
    return (
        Stage("prepare", 1, 1.2e-7 * entries + 1e-3, 100 * entries, 8 * (2 * nodes + 4 * count)),
        Stage("moments", tasks, recurring, graph + moments // tasks, moments),
        Stage("trace", 1, 1e-3 * tasks, 0, 0),
        Stage("score", tasks, scoring, (2 * moments + 2 * output) // tasks + int(6400 * degree), output),
    )


def run(task: Task) -> Arrays:
    problem, workspace = task.problem, task.workspace
    if task.stage.name == "prepare":
        return _prepare(problem)
    prepared = workspace.load("prepare", 0)
    expansions = _expansions(problem.beta, prepared["starts"], float(prepared["high"][0]))
    tasks = task.schedule.stages[1].tasks
    if task.stage.name == "trace":
        return {
            name: np.sum([workspace.load("moments", index)[name] for index in range(tasks)], axis=0)
            for name in (f"trace{number}" for number in range(len(expansions)))
        }
    # Task i has the nodes from bounds[i] to bounds[i + 1], in the compact order.
    bounds = _split(0, problem.network.node_count, tasks)
    if task.stage.name == "score":
        return _score(task, prepared, expansions, bounds)
    return {
        f"{name}{number}": array
        for number, (_, expansion) in enumerate(expansions)
        for name, array in _moments(task, prepared, expansion, bounds).items()
    }


def _prepare(problem: Problem) -> Arrays:
    """Each change has two halves, one seen from each end. They are numbered in the order of their nodes."""
    network, changes = problem.network, problem.changes
    adjacency = network.adjacency
    order = compact_order(adjacency.indptr.astype(np.int64), adjacency.indices.astype(np.int32))
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    own = position[np.concatenate([changes.source, changes.target])]
    ranked = np.argsort(own)
    half = np.empty_like(ranked)
    half[ranked] = np.arange(len(ranked))
    return {
        "starts": _starts(problem),
        "high": np.array([tight_ceiling(problem, _BOUND_ITERATIONS)]),
        "order": order,
        "first_half": np.concatenate([[0], np.cumsum(np.bincount(own, minlength=len(order)))]),
        "partner": np.concatenate([changes.target, changes.source])[ranked],
        "half": half.reshape(2, -1),
    }


def _moments(task: Task, prepared: Arrays, expansion: Expansion, bounds: np.ndarray) -> Arrays:
    operator = operator_of(task.problem.network, expansion.high, expansion.low)
    first, end = bounds[task.index : task.index + 2]
    offset, last = prepared["first_half"][[first, end]]
    moments = np.empty((last - offset, expansion.degree + 1))

    def run_part(part: np.ndarray) -> np.ndarray:
        halves = prepared["first_half"][part[0] : part[1] + 1] - offset
        nodes, partners = prepared["order"][part[0] : part[1]], prepared["partner"][offset:last]
        return block_moments(operator, nodes, halves, partners, expansion.low > 0, moments)

    cuts = _split(first, end, 1 if task.threads == 1 else 8 * task.threads)
    traces = in_threads(run_part, np.column_stack([cuts[:-1], cuts[1:]]), task.threads)
    return {"moments": moments, "trace": np.sum(traces, axis=0)}


def _score(task: Task, prepared: Arrays, expansions: _Expansions, bounds: np.ndarray) -> Arrays:
    """Scores the changes whose first half this task's namesake computed. Most second halves are there too."""
    problem, network, load = task.problem, task.problem.network, task.workspace.load
    first_half = prepared["first_half"][bounds]
    own = prepared["half"][0]
    terms = np.flatnonzero((first_half[task.index] <= own) & (own < first_half[task.index + 1]))
    halves = prepared["half"][:, terms]
    holder = np.searchsorted(first_half, halves[1], side="right") - 1
    entropy, inputs = Estimate.empty(problem.beta.shape), []
    for number, (columns, expansion) in enumerate(expansions):
        trace, name = load("trace", 0)[f"trace{number}"], f"moments{number}"
        base = expansion.traces(trace, network.component_count, network.node_count)
        entropy.put(columns, diffusion.entropy(base))
        seconds = np.empty((len(terms), expansion.degree + 1))
        for index in np.flatnonzero(np.bincount(holder)):
            held = np.flatnonzero(holder == index)
            saved = np.asarray(load("moments", int(index))[name])
            seconds[held] = saved.take(halves[1, held] - first_half[index], axis=0)
        inputs.append((columns, expansion, base, np.asarray(load("moments", task.index)[name]), seconds))

    def score(part: np.ndarray) -> Scores:
        estimates = [Estimate.empty((len(part), len(problem.beta))) for _ in problem.methods]
        for columns, expansion, base, firsts, seconds in inputs:
            both = seconds[part] + firsts.take(halves[0, part] - first_half[task.index], axis=0)
            for method, estimate in zip(problem.methods, estimates, strict=True):
                change = expansion.change(both, problem.changes.step[terms[part]], method == "exact")
                value = diffusion.exact if method == "exact" else diffusion.first_order
                estimate.put(np.s_[:, columns], value(base, change))
        return Scores.of(part, estimates, entropy, problem.relative_error)

    degree = max(expansion.degree for _, expansion in expansions)
    size = max(4096 // len(problem.beta), _SCORED_AT_ONCE // degree, 128)
    with blas_threads(1):
        parts = in_threads(score, np.array_split(np.arange(len(terms)), len(terms) // size + 1), task.threads)
    return Scores.join(parts, len(terms)).to_arrays() | {"rows": problem.changes.owner[terms]}


def _split(first: int, end: int, parts: int) -> np.ndarray:
    """(parts + 1,) bounds that cut a range of nodes between blocks."""
    blocks = -(-(end - first) // WIDTH)
    return np.minimum(first + WIDTH * (blocks * np.arange(parts + 1) // parts), end)


def _starts(problem: Problem) -> np.ndarray:
    """(B,) where each β's expansion starts: near λ₂ if Q decays so far that this matters, otherwise at 0.

    A β that would overflow there halves its own start until it does not, and leaves the others theirs.
    """
    component, changes, beta = problem.network.component, problem.changes, problem.beta
    lowest = slow_eigenvalue(problem)
    if lowest is None or (component[changes.source] != component[changes.target]).any():
        return np.zeros(len(beta))
    starts = lowest / 2 ** np.ceil(np.log2(beta * lowest / _GREATEST_OFFSET)).clip(0)
    # Any start suits the β at which Q has not decayed, so they need no expansion of their own.
    return np.minimum(starts, starts[beta * lowest > SLOW].max())


def _expansions(beta: np.ndarray, starts: np.ndarray, high: float) -> _Expansions:
    return [
        (starts == low, Expansion(beta[starts == low], low, max(high, 4 * low)))
        for low in np.unique(starts).tolist()
    ]


def _block_seconds(problem: Problem, degree: float, deflate: bool) -> float:
    """Core seconds for one block, from the balls round a few nodes."""
    operator = operator_of(problem.network, 1.0)
    ball, count = empty_ball(operator), problem.network.node_count
    # A block's ball is about that of one node with a few more links.
    margin = 3
    radius = count if deflate else int(min(degree // 2 + margin, count))
    seconds: list[float] = []
    visited = 0
    for node in np.random.default_rng(0).integers(count, size=_SAMPLED_BLOCKS):
        within = gather_ball(operator, ball, np.array([node]), np.empty(0, np.int64), radius)
        ball.number[ball.nodes[: within[-1]]] = -1
        entries = ball.indptr[within]
        saved = 0 if deflate else 2 * (entries[-1] - entries[margin:]).sum()
        # Past the second-level cache, each product waits for its row.
        rate = float(np.interp(within[-1], [1500, 4000, 16_000, 100_000], [1.6e-9, 2.4e-9, 3.6e-9, 7e-9]))
        rows = within[-1] * (3 if deflate else 1) / entries[-1]
        seconds.append(rate * (1 + rows) * (degree * entries[-1] - saved) + 1e-8 * entries[-1] + 5e-6)
        visited += entries[-1]
        if visited > 2 * len(ball.values) + 100_000:
            break
    return float(np.mean(seconds))

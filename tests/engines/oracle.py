"""The definitions, to 90 digits, by an eigensolve of each changed network. It uses no dvne code."""

import mpmath
import numpy as np

DIGITS = 90
# The finite difference's own error, with a step of 1e-30.
RESOLUTION = 1e-24


def entropies(nodes, weights, beta, density):
    """h at each β, for a dictionary of weights by pair."""
    place = {node: row for row, node in enumerate(nodes)}
    matrix = mpmath.zeros(len(nodes))
    for (p, q), weight in weights.items():
        if p in place and q in place:
            for i, j in ((place[p], place[q]), (place[q], place[p])):
                matrix[i, i] += weight
                matrix[i, j] -= weight
    if density == "random-walk":
        scale = mpmath.diag([1 / mpmath.sqrt(matrix[i, i] or 1) for i in range(len(nodes))])
        matrix = scale * matrix * scale
    values = [value if value > 1e-80 else mpmath.mpf(0) for value in mpmath.eigsy(matrix, eigvals_only=True)]
    shares = [values if density == "uniform" else [mpmath.exp(-b * value) for value in values] for b in beta]
    return np.array([-sum(x / sum(row) * mpmath.log(x / sum(row), 2) for x in row if x) for row in shares])


@mpmath.workdps(DIGITS)
def expected(problem):
    """(methods, K, B) Q, and (B,) h. First order is a finite difference."""
    network, changes = problem.network, problem.changes
    nodes, beta = range(network.node_count), [mpmath.mpf(value) for value in problem.beta]
    pairs = zip(network.source, network.target, strict=True)
    weights = {tuple(sorted(pair)): mpmath.mpf(w) for pair, w in zip(pairs, network.weight, strict=True)}
    before = entropies(nodes, weights, beta, problem.density)
    values = np.zeros((len(problem.methods), len(changes), len(beta)))
    for method, row in np.ndindex(values.shape[:2]):
        size = 1 if problem.methods[method] == "exact" else mpmath.mpf(2) ** -100
        terms = range(changes.start[row], changes.start[row + 1])
        steps = {tuple(sorted((changes.source[t], changes.target[t]))): changes.step[t] for t in terms}
        changed = weights | {pair: weights.get(pair, 0) + size * mpmath.mpf(x) for pair, x in steps.items()}
        if changes.detached is None:
            after = entropies(nodes, changed, beta, problem.density)
        else:
            node = changes.detached[row]
            star = {pair: weights[pair] for pair in steps}
            after = entropies([other for other in nodes if other != node], weights, beta, "diffusion")
            after = after + entropies(sorted({node}.union(*star)), star, beta, "diffusion")
        values[method, row] = (after - before) / size
    return values, before.astype(float)

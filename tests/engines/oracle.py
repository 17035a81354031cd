"""The definitions in ball arithmetic, from the exact characteristic polynomial of each changed network.

Every number is a ball that holds the true value. It uses no dvne code.
"""

import numpy as np
from flint import arb, ctx, fmpq, fmpq_mat

BITS = 520
# First order is a finite difference with this step.
_STEP = fmpq(1, 2**220)
# What the balls' radii stay under, for tests that use only their midpoints.
RESOLUTION = 1e-24


def eigenvalues(nodes, weights, density):
    """The number of zero eigenvalues, and the others, for a dictionary of rational weights by pair."""
    place = {node: row for row, node in enumerate(nodes)}
    rows = [[fmpq(0)] * len(nodes) for _ in nodes]
    for (p, q), weight in weights.items():
        if p in place and q in place:
            for i, j in ((place[p], place[q]), (place[q], place[p])):
                rows[i][i] += weight
                rows[i][j] -= weight
    if density == "random-walk":
        rows = [[entry / (row[i] or 1) for entry in row] for i, row in enumerate(rows)]
    roots = [(root.real, count) for root, count in fmpq_mat(rows).charpoly().complex_roots()]
    positive = [root for root, count in roots for _ in range(count) if not root.is_zero()]
    return len(nodes) - len(positive), positive


def entropies(nodes, weights, beta, density):
    """h in nats as two terms, ln(zeros) and (B,) the rest, so that a rest of any smallness survives."""
    zeros, positive = eigenvalues(nodes, weights, density)
    if density == "uniform":
        shares = [value / sum(positive) for value in positive]
        return 1, np.full(len(beta), -sum((share * share.log() for share in shares), arb(0)))
    rest = []
    for time in beta:
        partition = energy = arb(0)
        for value in positive:
            term = (-time * value).exp()
            partition, energy = partition + term, energy + value * term
        rest.append((partition / zeros).log1p() + time * energy / (zeros + partition))
    return zeros, np.array(rest)


def balls(problem):
    """(methods, K, B) Q and (B,) h, in bits."""
    with ctx.workprec(BITS):
        return _balls(problem)


def expected(problem):
    """The same as doubles."""
    return tuple(each.astype(float) for each in balls(problem))


def _balls(problem):
    network, changes, density = problem.network, problem.changes, problem.density
    nodes, beta = range(network.node_count), [arb(value) for value in problem.beta]
    weights = _by_pair(network.source, network.target, network.weight)
    zeros, before = entropies(nodes, weights, beta, density)
    values = np.empty((len(problem.methods), len(changes), len(beta)), object)
    for method, row in np.ndindex(values.shape[:2]):
        size = 1 if problem.methods[method] == "exact" else _STEP
        terms = slice(changes.start[row], changes.start[row + 1])
        steps = _by_pair(changes.source[terms], changes.target[terms], changes.step[terms])
        if changes.detached is None:
            changed = weights | {pair: weights.get(pair, 0) + size * step for pair, step in steps.items()}
            new_zeros, after = entropies(nodes, changed, beta, density)
        else:
            node = changes.detached[row]
            star = {pair: weights[pair] for pair in steps}
            new_zeros, after = entropies([other for other in nodes if other != node], weights, beta, density)
            after = after + entropies(sorted({node}.union(*star)), star, beta, density)[1]
        values[method, row] = (arb(fmpq(new_zeros, zeros)).log() + (after - before)) / size
        if size != 1:
            # The difference's own error is of second order, and β · step is under 1e12.
            values[method, row] += after * arb(0, 1e24 * float(size))
    return values / arb(2).log(), (arb(zeros).log() + before) / arb(2).log()


def _by_pair(source, target, weight):
    pairs = zip(source.tolist(), target.tolist(), weight.tolist(), strict=True)
    return {(min(p, q), max(p, q)): fmpq(*w.as_integer_ratio()) for p, q, w in pairs}

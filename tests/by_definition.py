"""Entropies straight from their definitions, on dense matrices, with nothing from dvne."""

import numpy as np


def entropy(adjacency, beta, density="diffusion"):
    """(B,) bits."""
    strength = adjacency.sum(axis=1)
    laplacian = np.diag(strength) - adjacency
    if density == "random-walk":
        root = np.sqrt(np.where(strength > 0, strength, 1))
        laplacian = laplacian / np.outer(root, root)
    values = np.linalg.eigvalsh(laplacian).clip(0)
    weights = np.tile(values, (len(beta), 1)) if density == "uniform" else np.exp(-np.outer(beta, values))
    shares = weights / weights.sum(axis=1, keepdims=True)
    return -(shares * np.log2(np.where(shares > 0, shares, 1))).sum(axis=1)


def change(adjacency, changed, beta, density="diffusion"):
    return entropy(changed, beta, density) - entropy(adjacency, beta, density)


def without(adjacency, pairs, fraction=1.0):
    """The matrix with each pair's weight lowered once."""
    changed = adjacency.copy()
    for p, q in pairs:
        changed[p, q] = changed[q, p] = (1 - fraction) * adjacency[p, q]
    return changed


def isolating(adjacency, nodes, fraction=1.0):
    return without(adjacency, [(p, q) for p in nodes for q in range(len(adjacency))], fraction)


def matrix(nodes, rows):
    """From (p, q) or (p, q, weight) rows."""
    adjacency = np.zeros((nodes, nodes))
    for p, q, *weight in rows:
        adjacency[int(p), int(q)] = adjacency[int(q), int(p)] = weight[0] if weight else 1
    return adjacency


def multiplex(layers, omega):
    """Layer l has the nodes l · n … l · n + n − 1, and all copies of a node are joined."""
    count, nodes = len(layers), len(layers[0])
    adjacency = np.kron(omega * (1 - np.eye(count)), np.eye(nodes))
    for number, layer in enumerate(layers):
        adjacency[number * nodes : (number + 1) * nodes, number * nodes : (number + 1) * nodes] = layer
    return adjacency


def assert_close(values, expected):
    """Subtracting two entropies leaves about 1e-12 bits of rounding."""
    np.testing.assert_allclose(values, expected, rtol=1e-7, atol=2e-12)

"""Node entanglement: M = h(the network without the node) + h(the node's star) − h(the network).

Ghavasieh, Stella, Biamonte and De Domenico 2021, Communications Physics 4, 129.
"""

import numpy as np

from dvne.measures import diffusion
from dvne.measures.estimate import EPSILON, Estimate
from dvne.network.changes import Changes


def star_entropy(changes: Changes, beta: np.ndarray) -> Estimate:
    """(K, B) the entropy of the star that each change's edges form, with their weights."""
    result = Estimate.empty((len(changes), len(beta)))
    for degree in np.unique(changes.size[changes.size > 0]):
        members = np.flatnonzero(changes.size == degree)
        pieces = 1 + len(members) * degree * max(degree, len(beta)) // 2**22
        for rows in np.array_split(members, min(pieces, len(members))):
            weight = -changes.step[changes.start[rows, None] + np.arange(degree)]
            root = np.sqrt(weight)
            # W^½ BᵀB W^½ has the star's positive eigenvalues and no zero one.
            gram = root[:, :, None] * (1 + np.eye(degree)) * root[:, None, :]
            positive = np.linalg.eigvalsh(gram).clip(weight.min(axis=1, keepdims=True))
            traces = diffusion.spectrum_traces(positive, 1, beta, 4 * EPSILON * positive.max())
            result.put(rows, diffusion.entropy(traces))
    return result

"""The eigendecomposition, one component at a time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from dvne.engines.protocol import Arrays
from dvne.measures.estimate import EPSILON
from dvne.numerics.problem import Problem


def decompose(problem: Problem, with_vectors: bool) -> Arrays:
    """Each component's eigenvalues, ascending but with its exact 0 last, and its eigenvectors as columns.

    The vectors are orthonormal under the masses. Components follow one another in both flat arrays.
    """
    network = problem.network
    order = np.argsort(network.component, kind="stable")
    sizes = np.bincount(network.component)
    laplacian = (sp.diags_array(network.strength) - network.adjacency).tocsr()[order][:, order]
    values, vectors = [], []
    for first, size in zip(np.cumsum(sizes) - sizes, sizes, strict=True):
        part = slice(first, first + size)
        root = np.sqrt(problem.mass[order[part]])
        matrix = laplacian[part, part].toarray() if size > 1 else np.zeros((1, 1))
        # Lift the null vector above the spectrum, so that rounding cannot mix it with a slow mode.
        lift = 1.125 * problem.ceiling / (root @ root)
        if problem.density == "random-walk":
            matrix /= np.outer(root, root)
            matrix += np.outer(lift * root, root)
        else:
            matrix += lift
        # NumPy's solver releases the GIL and SciPy's does not, which would make Dask give the worker up.
        if with_vectors:
            own, basis = np.linalg.eigh(matrix)
            basis /= root[:, None]
            basis[:, -1] = 1 / np.linalg.norm(root)
            vectors.append(basis.ravel())
        else:
            own = np.linalg.eigvalsh(matrix)
        del matrix
        values.append(np.append(own[:-1].clip(EPSILON**2 * problem.ceiling), 0.0))
    flat = vectors[0] if len(vectors) == 1 else np.concatenate([np.empty(0), *vectors])
    return {"values": np.concatenate(values), "vectors": flat}


class Decomposition:
    """What `decompose` saved, by component."""

    def __init__(self, problem: Problem, saved: Arrays) -> None:
        self.values, self._vectors = np.asarray(saved["values"]), np.asarray(saved["vectors"])
        self.component = problem.network.component
        self.sizes = np.bincount(self.component)
        self._first = np.cumsum(self.sizes) - self.sizes
        self._first_entry = np.cumsum(self.sizes**2) - self.sizes**2
        # Each node's row in its component's eigenvectors.
        self.row = np.argsort(np.argsort(self.component, kind="stable")) - self._first[self.component]

    def own_values(self, component: int) -> np.ndarray:
        return self.values[self._first[component] :][: self.sizes[component]]

    def own_vectors(self, component: int) -> np.ndarray:
        size = self.sizes[component]
        return self._vectors[self._first_entry[component] :][: size**2].reshape(size, size)


@dataclass(frozen=True, eq=False)
class Modes:
    """The n modes of the components that some changes touch. No other mode moves."""

    decomposition: Decomposition
    components: np.ndarray

    @cached_property
    def values(self) -> np.ndarray:
        return np.concatenate([self.decomposition.own_values(component) for component in self.components])

    @cached_property
    def lowest(self) -> float:
        """λ₂ of these components, or ∞ if they are all single nodes."""
        return float(self.values.min(where=self.values > 0, initial=np.inf))

    def at(self, nodes: np.ndarray) -> np.ndarray:
        """(..., n) the modes' entries at these nodes, and 0 at the node −1."""
        whole = self.decomposition
        parts = []
        for component in self.components:
            inside = (nodes >= 0) & (whole.component[nodes] == component)
            part = whole.own_vectors(component)[np.where(inside, whole.row[nodes], 0)]
            part[~inside] = 0
            parts.append(part)
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

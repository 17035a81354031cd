"""What is to be computed at one point of a sweep, and the bounds that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dvne.measures.estimate import EPSILON
from dvne.measures.ranks import RELATIVE_ERROR
from dvne.network.changes import Changes
from dvne.network.core import Network


@dataclass(frozen=True, eq=False)
class Problem:
    """One point of a sweep: K changes of one network, at B values of β. K may be 0, and so may M."""

    network: Network
    changes: Changes
    beta: np.ndarray
    methods: tuple[str, ...] = ("exact",)
    density: str = "diffusion"
    # The noise floor that the user allows, as a share of max|Q| at each β. None asks for exact values.
    tolerance: float | None = None

    @cached_property
    def added(self) -> float:
        """The most that one change can raise an eigenvalue of L."""
        return 2 * np.bincount(self.changes.owner, self.changes.step.clip(0)).max(initial=0.0)

    @cached_property
    def ceiling(self) -> float:
        """A positive upper bound on every eigenvalue, before and after any change."""
        if self.density == "random-walk":
            return 2.0
        network = self.network
        own = (network.strength[network.source] + network.strength[network.target]).max(initial=0.0)
        return float(own + self.added) or 1.0

    @cached_property
    def log_least(self) -> float:
        """ln of a lower bound on L's positive eigenvalues, and on the size of any change."""
        weights = np.append(self.network.weight, np.abs(self.changes.step))
        weakest = weights.min(where=weights > 0, initial=self.ceiling)
        return float(np.log(weakest) - 2 * np.log(max(self.network.node_count, 1)))

    @cached_property
    def mass(self) -> np.ndarray:
        """(N,) the eigenvalues are the pencil (L, diag(mass))'s. An isolated node's is 0 at any mass."""
        strength = self.network.strength
        if self.density != "random-walk":
            return np.ones(len(strength))
        return np.where(strength > 0, strength, np.abs(self.changes.step).max(initial=0.0) or 1.0)

    def norms(self, changes: Changes) -> np.ndarray:
        """(K,) Σ |step| |b|² over each change's terms, under the masses: how far an eigenvalue can move."""
        lengths = 1 / self.mass[changes.source] + 1 / self.mass[changes.target]
        return np.bincount(changes.owner, np.abs(changes.step) * lengths, len(changes))

    @cached_property
    def greatest_norm(self) -> float:
        """No change moves the eigenvalues by more than this, summed over them all."""
        return float(self.norms(self.changes).max(initial=0))

    @cached_property
    def drift(self) -> np.ndarray:
        """(B,) the relative error that rounding an eigenvalue leaves in exp(−βλ)."""
        return 4 * EPSILON * (1 + self.beta * self.ceiling)

    @cached_property
    def relative_error(self) -> np.ndarray:
        """(B,) the relative error allowed for in Q: the promised one until β λ_max passes a few million."""
        if self.density == "uniform":
            return np.full(len(self.beta), RELATIVE_ERROR)
        return np.clip(32 * self.drift, RELATIVE_ERROR, 0.5)

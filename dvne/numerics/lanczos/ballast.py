"""Extra mass on the hubs, which shortens Lanczos's recurrence.

The steps grow with the root of the greatest strength. With masses M that cap strength / mass, the recurrence
solves (L + s M) x = v in few steps. A hub hardly moves anyway, so with ρ = s (M − I) x, the identity

    vᵀ (L + s)⁻¹ v = vᵀ x + xᵀ ρ + ρᵀ (L + s)⁻¹ ρ

needs x only at the hubs. Its last term is tiny, and is estimated.
"""

from dataclasses import dataclass

import numpy as np

from dvne.network.core import Network

# The first cap, over β, and the factor to the next.
_FIRST_CAP, _CAP_RATIO = 200.0, 8
# The recurrence soon gets past a few lone hubs by itself, so a cap pays only well under the strongest.
_LEAST_GAIN = 8
# The ballast's own arithmetic must stay small beside a product with L.
_MOST_HUBS = 0.02


@dataclass(frozen=True, eq=False)
class Ballast:
    """For P shifts.

    Attributes:
        hubs, mass: (H,) the nodes whose mass is not 1, and their masses.
        yielding: (2, H, P) two guesses at the diagonal of (L + s)⁻¹: a hub gives way slowly, or at once.
    """

    hubs: np.ndarray
    mass: np.ndarray
    shifts: np.ndarray
    yielding: np.ndarray

    @classmethod
    def above(cls, cap: float, network: Network, shifts: np.ndarray) -> "Ballast":
        is_hub = network.strength > cap
        hubs = np.flatnonzero(is_hub)
        # Each other node shares its own shift among its hubs, in series with the edge.
        edges = network.adjacency[hubs]
        to_hubs = edges.sum(axis=0)
        near = np.flatnonzero((to_hubs > 0) & ~is_hub)
        held = shifts + edges[:, near] @ (shifts / (to_hubs[near, None] + shifts))
        at_once = np.broadcast_to(np.abs(held).min(axis=1, keepdims=True), held.shape)
        return cls(hubs, network.strength[hubs] / cap, shifts, 1 / np.array([held, at_once]))

    def correction(self, solution: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(V, P) xᵀ ρ, and (2H, V, P) guesses at each hub's share of the last term, from x at the hubs."""
        extra = (self.mass - 1)[:, None, None] * self.shifts
        shares = extra * solution**2
        return shares.sum(axis=0), np.concatenate(shares * extra * self.yielding[:, :, None])


def caps_to_try(network: Network, beta: float) -> list[float]:
    """Those worth trying, from the quickest to none at all."""
    caps, cap, strength = [], _FIRST_CAP / beta, network.strength
    while _LEAST_GAIN * cap < strength.max(initial=0):
        if np.count_nonzero(strength > cap) <= _MOST_HUBS * len(strength):
            caps.append(cap)
        cap *= _CAP_RATIO
    return [*caps, np.inf]

"""Extra mass on the hubs, which shortens Lanczos's recurrence.

The steps grow with the root of the greatest strength. With masses M that cap strength / mass, the recurrence
solves (L + s M) x = v in few steps. A hub hardly moves anyway, so with ρ = s (M − I) x, the identity

    vᵀ (L + s)⁻¹ v = vᵀ x + xᵀ ρ + ρᵀ (L + s)⁻¹ ρ

needs x only at the hubs, and its last term is tiny and can be bounded.
"""

from dataclasses import dataclass

import numpy as np

from dvne.network.core import Network

# The first cap, over β, and the factor to the next.
_FIRST_CAP, _CAP_RATIO = 4000.0, 8
# The recurrence soon gets past a few lone hubs by itself, so a cap pays only far under the greatest strength.
_LEAST_GAIN = 16
# The ballast's own arithmetic must stay small beside a product with L.
_MOST_HUBS = 0.02


@dataclass(frozen=True, eq=False)
class Ballast:
    """For P shifts.

    Attributes:
        hubs, mass: (H,) the nodes whose mass is not 1, and their masses.
        yielding: (H, P) such that |ρᵀ (L + s)⁻¹ ρ| ≤ Σ yielding · |ρ|², for any ρ on the hubs.
    """

    hubs: np.ndarray
    mass: np.ndarray
    shifts: np.ndarray
    yielding: np.ndarray

    @classmethod
    def above(cls, cap: float, network: Network, shifts: np.ndarray) -> "Ballast":
        is_hub = network.strength > cap
        hubs, size = np.flatnonzero(is_hub), np.abs(shifts)
        # At the real shift |s|, each other node shares its own shift among its hubs, in series with the edge.
        edges, to_hubs = network.adjacency[hubs], network.adjacency @ is_hub.astype(float)
        held = np.transpose([each + edges @ (~is_hub * each / (to_hubs + each)) for each in size])
        # |λ + s| ≥ (λ + |s|) cos(arg s / 2) for every λ ≥ 0.
        return cls(hubs, network.strength[hubs] / cap, shifts, 1 / (held * np.cos(np.angle(shifts) / 2)))

    def correction(self, solution: np.ndarray, doubt: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each (V, P): xᵀ ρ, a bound on what the `doubt` adds to the error, and one on the last term.

        `solution` (H, V, P) is x at the hubs, and `doubt` (V, P) bounds its error in the norm of the masses.
        """
        doubt = doubt * (len(self.hubs) > 0)
        extra, size, squares = self.mass - 1, np.abs(self.shifts), np.abs(solution) ** 2
        value = self.shifts * np.einsum("h,hvp->vp", extra, solution**2)
        unsure = size * doubt * (2 * np.sqrt(np.einsum("h,hvp->vp", extra, squares)) + doubt)
        weight = size**2 * extra[:, None] * self.yielding
        last = np.einsum("h,hp,hvp->vp", extra, weight, squares)
        stray = np.sqrt(weight.max(axis=0, initial=0)) * doubt
        return value, unsure + stray * (2 * np.sqrt(last) + stray), last


def caps_to_try(network: Network, beta: float) -> list[float]:
    """Those worth trying, from the quickest to none at all."""
    caps, cap, strength = [], _FIRST_CAP / beta, network.strength
    while _LEAST_GAIN * cap < strength.max(initial=0):
        if np.count_nonzero(strength > cap) <= _MOST_HUBS * len(strength):
            caps.append(cap)
        cap *= _CAP_RATIO
    return [*caps, np.inf]

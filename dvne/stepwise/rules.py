"""Which candidates may be taken, and when to stop."""

from dataclasses import dataclass

import numpy as np

from dvne.stepwise.changing import ChangingNetwork


@dataclass(frozen=True)
class Rules:
    """As `dvne.greedy` describes them."""

    steps: int
    goal: str
    connected: bool
    in_largest: bool
    until: float | None

    def allowed(self, state: ChangingNetwork) -> np.ndarray:
        """(K,) the candidates that may be taken now."""
        allowed = state.open()
        if self.connected:
            allowed &= ~state.splitting()
        if self.in_largest:
            component = state.network.component
            sizes = np.bincount(component)[component]
            allowed &= sizes[state.candidates.source if state.nodes is None else state.nodes] == sizes.max()
        return allowed

    def is_dismantled(self, state: ChangingNetwork) -> bool:
        if self.until is None:
            return False
        return np.bincount(state.network.component).max() / state.original.node_count <= self.until

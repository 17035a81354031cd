"""One network's timescales, and the β of a sweep that follow from those of its networks."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from dvne.errors import InputError
from dvne.heat.engines import spectrum_of
from dvne.heat.peaks import find_peaks
from dvne.heat.spectrum import Spectrum
from dvne.network.core import Network
from dvne.numerics.timescales import (
    beta_grid,
    default_beta,
    greatest_eigenvalue,
    second_eigenvalue,
    time_unit,
    unchanged,
)

_POINTS_A_DECADE = 20


class Timescales:
    """Every β here is in the `unit` that `time_unit` defines."""

    def __init__(self, network: Network, density: str, unit: str | None) -> None:
        if density == "uniform":
            raise InputError(
                "The uniform density does not depend on β, so it has no timescales. "
                "Use the density diffusion or random-walk."
            )
        if not network.edge_count:
            raise InputError("A network without edges has no timescales. Check its weights and threshold.")
        self._problem = unchanged(network, density)
        self._lowest = second_eigenvalue(self._problem)
        self.unit = 1 / self._lowest if unit == "slowest" else time_unit(network, unit, density)
        self.slowest = 1 / self._lowest / self.unit

    @cached_property
    def fastest(self) -> float:
        return 1 / greatest_eigenvalue(self._problem) / self.unit

    def whole_range(self) -> np.ndarray:
        """A grid with room for every peak."""
        # Where many eigenvalues lie at λ₂, the last peak is as late as ln N / λ₂.
        last = (6 + np.log(self._problem.network.node_count)) * self.slowest
        return beta_grid(0.1 * self.fastest, min(last, 1e11 * self.fastest), _POINTS_A_DECADE)

    def spectrum(self, beta: np.ndarray, engine: str) -> tuple[Spectrum, str]:
        """The spectrum for the range of these β, and the engine that found it."""
        spectrum, engine = spectrum_of(replace(self._problem, beta=beta * self.unit), engine, self._lowest)
        return replace(spectrum, unit=self.unit), engine


def chosen_beta(
    beta: float | list[float] | str | None,
    networks: Iterable[Network],
    unit: str | None,
    engine: str,
    density: str,
) -> tuple[np.ndarray, list[str]]:
    """The values that a user's `beta` stands for, and notes. `networks` is gone through at most once."""
    if beta is None:
        return default_beta(networks, density, unit), []
    if not isinstance(beta, str):
        return np.array(beta, dtype=float, ndmin=1), []
    each = [Timescales(network, density, unit) for network in networks if network.edge_count]
    if not each:
        raise InputError("A network without edges has no timescales, so it has no peaks. Give β as numbers.")
    grid = np.unique(np.concatenate([scales.whole_range() for scales in each]))
    peaks = find_peaks([scales.spectrum(grid, engine)[0] for scales in each], grid[0], grid[-1])
    if not len(peaks):
        raise InputError("The specific heat has no peak that stands clear of rounding. Give β as numbers.")
    whose = "the specific heat" if len(each) == 1 else f"the mean specific heat of {len(each):,} networks"
    return peaks, [f"β is at the peaks of {whose}: {', '.join(f'{peak:g}' for peak in peaks)}."]

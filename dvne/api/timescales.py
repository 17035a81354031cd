"""A network's own timescales."""

from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import BeforeValidator

from dvne.api.arguments import Beta, checked, tell
from dvne.heat.peaks import PROMINENCE, find_peaks
from dvne.heat.timescales import Timescales
from dvne.readers.read import read_network
from dvne.sweep.notes import disconnection
from dvne.sweep.settings import SweepSettings
from dvne.sweep.validation import SHARE


class TimescaleSettings(SweepSettings):
    prominence: Annotated[float, BeforeValidator(SHARE.check)] = PROMINENCE


def timescales(
    graph: Any,
    beta: Beta = None,
    *,
    beta_unit: str | None = None,
    prominence: float = PROMINENCE,
    engine: str = "auto",
    density: str = "diffusion",
    **reading: Any,
) -> xr.Dataset:
    """The entropy and the specific heat along β, and the peaks that mark the network's own timescales.

    Args:
        beta: where to give the curves. Peaks are sought between its ends. By default, a grid with room
            for every peak.
        prominence: a peak must rise above the valleys on both sides by this share of its height.
        beta_unit, engine, density, **reading: as for `rank_edges`.

    Returns:
        `entropy`, `specific_heat` and `noise_floor` along beta; `peak_beta`, `peak_heat` and `peak_entropy`
        along peak; and the scalars `fastest`, which is 1 / λ_max, and `slowest`, which is 1 / λ₂.

    >>> import networkx as nx
    >>> timescales(nx.ring_of_cliques(4, 10)).peak_beta.values
    array([ 0.3499, 14.19  ])
    """
    given = {"beta": beta, "beta_unit": beta_unit, "prominence": prominence, "engine": engine}
    return network_timescales(graph, checked(TimescaleSettings, **given, density=density), reading)


def network_timescales(graph: Any, settings: TimescaleSettings, reading: dict[str, Any]) -> xr.Dataset:
    network = read_network(graph, **reading)
    notes = [*network.notes, *disconnection(network)]
    tell(notes)
    scales = Timescales(network, settings.density, settings.beta_unit)
    listed = settings.beta not in (None, "peaks")
    beta = np.array(settings.beta, dtype=float, ndmin=1) if listed else scales.whole_range()
    spectrum, engine = scales.spectrum(beta, settings.engine)
    peaks = find_peaks([spectrum], beta.min(), beta.max(), settings.prominence)
    beta = peaks if settings.beta == "peaks" else beta
    curve, at_peaks = spectrum.curve(beta), spectrum.curve(peaks)

    def about(long_name: str, units: str | None = None) -> dict[str, str]:
        return {"long_name": long_name} | ({"units": units} if units else {})

    variables = {
        "entropy": ("beta", curve.entropy, about("entropy", "bits")),
        "specific_heat": ("beta", curve.specific_heat, about("specific heat")),
        "noise_floor": ("beta", curve.error, about("absolute error bound of both curves")),
        "peak_beta": ("peak", peaks, about("β of the peak")),
        "peak_heat": ("peak", at_peaks.specific_heat, about("specific heat at the peak")),
        "peak_entropy": ("peak", at_peaks.entropy, about("entropy at the peak", "bits")),
        "fastest": ((), scales.fastest, about("1 / λ_max")),
        "slowest": ((), scales.slowest, about("1 / λ₂")),
    }
    attrs: dict[str, Any] = {"density": settings.density, "engine": engine, "notes": notes}
    if settings.beta_unit:
        attrs |= {"beta_unit": settings.beta_unit, "time_unit": scales.unit}
    return xr.Dataset(variables, {"beta": beta, "peak": 1 + np.arange(len(peaks))}, attrs)

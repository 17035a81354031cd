"""A greedy run as a Dataset."""

from typing import Any

import numpy as np
import xarray as xr

from dvne.stepwise.curves import Curves
from dvne.stepwise.run import Run
from dvne.stepwise.settings import GreedySettings
from dvne.sweep.core import Sweep

_ABOUT = {
    "weight": ("weight removed or added", None),
    "delta_entropy": ("change of entropy in this step", "bits"),
    "entropy": ("entropy after this step", "bits"),
    "largest_component": ("share of the nodes in the largest component after this step", None),
    "ties": ("other candidates that were as good", None),
    "noise_floor": ("absolute error bound of delta_entropy and entropy", "bits"),
    "initial_entropy": ("entropy of the unchanged network", "bits"),
    "entropy_curve": ("entropy", "bits"),
    "component_curve": ("share of the nodes in the largest component", None),
    "entropy_area": ("area between the entropy curve and the initial entropy", "bits"),
    "component_area": ("area under the curve of the largest component", None),
}


def to_dataset(run: Run, sweep: Sweep, settings: GreedySettings) -> xr.Dataset:
    own, steps = run.curves(), run.steps
    orders = {"greedy": own, **run.baselines}
    along_step = {
        "weight": [step.weight for step in steps],
        "delta_entropy": [step.choice.value for step in steps],
        "entropy": own.entropy[1:],
        "largest_component": own.component[1:],
        "ties": np.array([step.choice.ties for step in steps], dtype=np.int64),
        "noise_floor": [max(step.noise_floor, step.choice.noise_floor) for step in steps],
    }
    variables: dict[str, Any] = {name: ("step", values) for name, values in along_step.items()}
    variables["initial_entropy"] = ((), run.initial)
    variables["entropy_area"] = ("order", [each.entropy_area for each in orders.values()])
    variables["component_area"] = ("order", [each.component_area for each in orders.values()])
    labels = {
        name: column for name, column in sweep.coordinates.items() if name in ("source", "target", "node")
    }
    coordinates: dict[str, Any] = {name: ("step", column[run.items]) for name, column in labels.items()}
    coordinates |= {"step": 1 + np.arange(len(steps)), "beta": sweep.beta.item()}
    if settings.baselines:
        entropy, component = _padded(list(orders.values()))
        dimensions = ("order", "changed")
        variables |= {"entropy_curve": (dimensions, entropy), "component_curve": (dimensions, component)}
        coordinates |= {"order": np.array(list(orders), dtype=object), "changed": np.arange(entropy.shape[1])}
    attrs = {
        "items": settings.items,
        "goal": settings.goal,
        "connected": int(settings.connected),
        "in_largest": int(settings.in_largest),
        "density": sweep.density,
        **{
            name: value
            for name, value in (("until", settings.until), ("beta_unit", sweep.beta_unit))
            if value
        },
        "status": "incomplete" if run.stopped else "complete",
        "notes": [*sweep.notes, *run.notes],
        "warnings": [*run.warnings, *filter(None, [run.stopped])],
    }
    result = xr.Dataset(variables, coordinates, attrs)
    for name, variable in result.data_vars.items():
        long_name, units = _ABOUT[str(name)]
        variable.attrs |= {"long_name": long_name} | ({"units": units} if units else {})
    return result if settings.baselines else result.isel(order=0)


def _padded(curves: list[Curves]) -> np.ndarray:
    """(2, orders, longest), with NaN where a curve has ended."""
    padded = np.full((2, len(curves), max(len(part) for each in curves for part in each[:2])), np.nan)
    for order, each in enumerate(curves):
        for kind, part in enumerate(each[:2]):
            padded[kind, order, : len(part)] = part
    return padded

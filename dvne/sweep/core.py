"""A sweep: everything needed to compute a cube, with the input files already read."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from dvne.network.sample import Sample
from dvne.numerics.problem import Problem
from dvne.numerics.timescales import time_unit

# Each subject and replicate has a network of its own; χ and ω only scale its weights.
SAMPLE_AXES = ("subject", "replicate")
AXES = (*SAMPLE_AXES, "chi", "omega")


@dataclass(frozen=True)
class Axis:
    """`subject`, `replicate`, `chi` or `omega`: a dimension, or else a scalar coordinate with one value.

    `attributes` are further coordinates along it, such as each subject's genotype.
    """

    name: str
    values: list[Any]
    is_dimension: bool = True
    attributes: Mapping[str, list[Any]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Sweep:
    """Points are numbered in C order over `axes`, so those of one sample are consecutive.

    Attributes:
        dimension: the item dimension: `edge`, `node` or `set`.
        item_count: its length.
        change: `removal`, `addition` or `entanglement`.
        fraction: the share of its weight that a removal takes from an edge.
        axes: those of subject, replicate, chi and omega that the job has, in this order.
        notes: sentences for the user about the input.
        job: the job with its defaults filled in, as JSON values.
        checksums: the SHA-256 of each input, by the name that the job gives it.
        samples: one for each subject and replicate. They may be loaded on demand.
        coordinates: the columns along the item dimension, as int64 or Python strings.
        tolerance: the noise floor that is allowed, as a share of max|Q|; or None.
        beta_unit: what `beta` is counted in, which differs from network to network; or None.
    """

    dimension: str
    item_count: int
    change: str
    fraction: float
    beta: np.ndarray
    methods: tuple[str, ...]
    method_is_dimension: bool
    density: str
    engine: str
    axes: tuple[Axis, ...]
    notes: tuple[str, ...]
    job: Mapping[str, Any]
    checksums: Mapping[str, str]
    samples: Sequence[Sample] = field(repr=False)
    coordinates: Mapping[str, np.ndarray] = field(repr=False)
    tolerance: float | None = None
    beta_unit: str | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each of `axes`; 1 for a scalar."""
        return tuple(len(axis.values) for axis in self.axes)

    @property
    def points(self) -> int:
        return math.prod(self.shape)

    @property
    def points_per_sample(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes if axis.name not in SAMPLE_AXES)

    def index(self, point: int) -> dict[str, int]:
        """The point's place along each axis."""
        places = np.unravel_index(point, self.shape) if self.axes else ()
        return {axis.name: int(place) for axis, place in zip(self.axes, places, strict=True)}

    def values(self, point: int) -> dict[str, Any]:
        """The point's coordinate along each axis."""
        index = self.index(point)
        return {axis.name: axis.values[index[axis.name]] for axis in self.axes}

    def describe(self, point: int) -> str:
        """Such as `subject=101309, chi=0.6`; empty if the sweep has no axes."""
        return ", ".join(f"{name}={value}" for name, value in self.values(point).items())

    def label(self, point: int) -> str:
        """How a warning names the point; empty if the sweep has no other."""
        return self.describe(point) if self.points > 1 else ""

    def grids(self) -> dict[str, list[Any]]:
        """The values of β, the methods and each of `axes`."""
        axes = {axis.name: axis.values for axis in self.axes}
        return {"beta": self.beta.tolist(), "method": list(self.methods), **axes}

    def point_numbers(self) -> dict[tuple[Any, ...], int]:
        """Each point's number, by its subject, replicate, χ and ω."""
        return self._numbers(AXES)

    def sample_numbers(self) -> dict[tuple[Any, ...], int]:
        """Each sample's number, by its subject and replicate."""
        return self._numbers(SAMPLE_AXES)

    def _numbers(self, names: Sequence[str]) -> dict[tuple[Any, ...], int]:
        """An axis that the sweep lacks has the value None, but a lone draw is replicate 0."""
        grids = {"replicate": [0], **self.grids()}
        labels = itertools.product(*(grids.get(name, [None]) for name in names))
        return {each: number for number, each in enumerate(labels)}

    def problem(self, point: int) -> tuple[Problem, np.ndarray, np.ndarray]:
        """The point's problem, and for each of its changes the place on the item dimension and the weight
        that is removed or added. Items that are absent at this point have no change."""
        values = self.values(point)
        sample = self.samples[point // self.points_per_sample]
        network, changes, positions = sample.at(values.get("chi"), values.get("omega"))
        weight = np.bincount(changes.owner, np.abs(changes.step), len(changes)).astype(float)
        beta = self.beta * time_unit(network, self.beta_unit, self.density)
        problem = Problem(network, changes, beta, self.methods, self.density, self.tolerance)
        return problem, positions, weight

    def to_json(self) -> dict[str, Any]:
        """All but `samples` and `coordinates`, which can be large."""
        plain = {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.repr}
        return plain | {
            "beta": self.beta.tolist(),
            "methods": list(self.methods),
            "notes": list(self.notes),
            "axes": [dict(vars(axis)) for axis in self.axes],
        }

    @classmethod
    def from_json(
        cls,
        plain: Mapping[str, Any],
        samples: Sequence[Sample],
        coordinates: Mapping[str, np.ndarray] | None = None,
    ) -> "Sweep":
        """The inverse of `to_json`. Computing needs no `coordinates`."""
        restored: dict[str, Any] = {
            **plain,
            "beta": np.array(plain["beta"], dtype=float),
            "methods": tuple(plain["methods"]),
            "notes": tuple(plain["notes"]),
            "axes": tuple(Axis(**axis) for axis in plain["axes"]),
        }
        return cls(**restored, samples=samples, coordinates=coordinates or {})

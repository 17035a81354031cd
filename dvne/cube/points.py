"""A computed point, its place in a chunk, and what many points have to say together."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dvne.cube.layout import Layout, Region
from dvne.cube.variables import Variable

_MOST_WARNINGS = 10


@dataclass(frozen=True, eq=False)
class SolvedPoint:
    """`values` holds each variable on its leading axes, for the items at `positions` only.

    `label` is such as `chi=0.6`, and empty if the sweep has no other point. `inherited` is what an earlier
    store said of the values that were taken from it.
    """

    point: int
    label: str
    positions: np.ndarray
    values: Mapping[str, np.ndarray]
    engine: str
    warnings: tuple[str, ...]
    inherited: "Remarks | None" = None

    def place_in(self, chunk: np.ndarray, layout: Layout, variable: Variable, region: Region) -> None:
        """Copy this point's part of `region` into the chunk that holds the region."""
        place = layout.place(self.point)
        source: list[Any] = []
        target: list[Any] = []
        for name in layout.axes(variable):
            span = region[name]
            if name == "item":
                inside = (self.positions >= span.start) & (self.positions < span.stop)
                source.append(slice(None) if inside.all() else inside)
                target.append(self.positions[inside] - span.start)
            elif name in variable.leading:
                source.append(slice(span.start, span.stop))
                target.append(slice(len(span)))
            else:
                # A slice, since NumPy would broadcast an integer with the items' positions.
                source.append(None)
                target.append(slice(place[name] - span.start, place[name] - span.start + 1))
        chunk[tuple(target)] = self.values[variable.name][tuple(source)]


@dataclass
class Remarks:
    """The engines that ran; each distinct warning with its first point, that one's label, and a count."""

    engines: list[str] = field(default_factory=list)
    warnings: dict[str, tuple[int, str, int]] = field(default_factory=dict)

    @classmethod
    def of(cls, points: Iterable[SolvedPoint]) -> "Remarks":
        remarks = cls()
        for solved in points:
            remarks.add(cls([solved.engine], dict.fromkeys(solved.warnings, (solved.point, solved.label, 1))))
            remarks.add(solved.inherited or cls())
        return remarks

    def add(self, other: "Remarks") -> None:
        self.engines = sorted({*self.engines, *other.engines})
        for text, (point, label, count) in other.warnings.items():
            known = self.warnings.get(text, (point, label, 0))
            first = min((point, label), (known[0], known[1]))
            self.warnings[text] = (*first, count + known[2])

    def sentences(self) -> list[str]:
        ordered = sorted(self.warnings.items(), key=lambda entry: (entry[1][0], entry[0]))
        sentences = []
        for text, (_, label, count) in ordered[:_MOST_WARNINGS]:
            others = f" and {count - 1:,} more of the points" if count > 1 else ""
            sentences.append(f"{label}{others}: {text}" if label else text)
        if len(ordered) > _MOST_WARNINGS:
            sentences.append(f"Other points have {len(ordered) - _MOST_WARNINGS:,} more warnings like these.")
        return sentences

"""The values that an extension keeps, and the sweep that computes only the others."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from dvne.cube.points import Remarks, SolvedPoint
from dvne.cube.storage.caches import refresh
from dvne.cube.storage.extensions import KEPT
from dvne.cube.storage.files import read_json, write_json
from dvne.cube.storage.reuse import read_point, record_of
from dvne.cube.storage.samples import digest_samples
from dvne.cube.storage.store import DESCRIPTION, SAMPLES, Store
from dvne.cube.variables import VARIABLES
from dvne.errors import RunError
from dvne.network.sample import Sample
from dvne.numerics.problem import Problem
from dvne.sweep.core import Sweep


@dataclass(frozen=True, eq=False)
class Source:
    """A store that has values to keep: the cube itself, or an extension that was never finished."""

    store: Store

    @cached_property
    def sweep(self) -> Sweep:
        return Sweep.from_json(self.store.header, self.store.samples)

    def done(self, thorough: bool) -> set[int]:
        return set(self.store.blocks.survey(thorough).done)

    def places(self, sweep: Sweep) -> dict[str, np.ndarray]:
        """Where it has each of the sweep's β and methods, or −1."""
        pairs = {"beta": (self.sweep.beta, sweep.beta), "method": (self.sweep.methods, sweep.methods)}
        places = {}
        for name, (own, wanted) in pairs.items():
            number = {value: place for place, value in enumerate(own)}
            places[name] = np.array([number.get(value, -1) for value in wanted])
        return places


@dataclass(frozen=True, eq=False)
class Kept:
    """`points` gives, for each point that has values to keep, their source and its number for the point."""

    sources: Sequence[Source]
    points: Mapping[int, tuple[int, int]]

    @classmethod
    def find(cls, sweep: Sweep, stores: Sequence[Store], thorough: bool) -> "Kept":
        """Each point takes the store that has most of its values, and the first of several such.

        Unless `thorough`, a chunk's checksum is tested only if the chunk comes to be read.
        """
        sources = [Source(store) for store in stores]
        shared = [np.prod([(p >= 0).sum() for p in each.places(sweep).values()]) for each in sources]
        numbers, points = sweep.point_numbers(), dict[int, tuple[int, int]]()
        for which in sorted(range(len(sources)), key=lambda which: -shared[which]):
            source = sources[which]
            done = source.done(thorough)
            # The cube's own networks were compared when the sweep was united with it.
            samples = _same_samples(source.sweep, sweep) if which else range(len(source.sweep.samples))
            for labels, old in source.sweep.point_numbers().items():
                if labels in numbers and old in done and old // source.sweep.points_per_sample in samples:
                    points.setdefault(numbers[labels], (which, old))
        return cls(sources, points)

    def save(self, folder: Path) -> None:
        stores = [(os.path.relpath(each.store.path, folder), each.store.identity) for each in self.sources]
        write_json(folder / KEPT, {"stores": stores, "points": list(self.points.items())})

    @classmethod
    def load(cls, folder: Path) -> "Kept":
        """Raises RunError if a source is not what it was."""
        plain, sources = read_json(folder / KEPT), []
        if plain is None:
            raise RunError(f"{folder / KEPT} is damaged.")
        for name, identity in plain["stores"]:
            path = (folder / name).resolve()
            # This host may remember the cube as it was before its last extension.
            refresh(path / DESCRIPTION)
            refresh(path / SAMPLES)
            sources.append(Source(Store.open(path)))
            if sources[-1].store.identity != identity:
                raise RunError(f"{path} was changed while it was being extended.")
        return cls(sources, {point: tuple(origin) for point, origin in plain["points"]})

    @property
    def is_intact(self) -> bool:
        done = [source.done(thorough=True) for source in self.sources]
        return all(old in done[which] for which, old in self.points.values())


def _same_samples(old: Sweep, new: Sweep) -> set[int]:
    """The old sweep's samples that the new one has too, however it numbers their items."""

    def digest(sample: Sample) -> str:
        return digest_samples([sample.placed(np.empty(0))])

    numbers = new.sample_numbers()
    return {
        number
        for labels, number in old.sample_numbers().items()
        if labels in numbers and digest(old.samples[number]) == digest(new.samples[numbers[labels]])
    }


@dataclass(frozen=True, eq=False)
class Extending(Sweep):
    """A sweep whose problems leave out the β and methods that are kept."""

    kept: Kept = field(repr=False, kw_only=True)

    @cached_property
    def _places(self) -> list[dict[str, np.ndarray]]:
        return [source.places(self) for source in self.kept.sources]

    def is_kept_whole(self, point: int) -> bool:
        return not all(map(len, self._to_compute(point).values()))

    def summary(self) -> str:
        whole = sum(map(self.is_kept_whole, self.kept.points))
        partial, new = len(self.kept.points) - whole, self.points - len(self.kept.points)
        counts = {"kept": whole, "that gain β or methods": partial, "new": new}
        return ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)

    def _to_compute(self, point: int) -> dict[str, np.ndarray]:
        """The places of the β and the methods that the point still needs.

        If it lacks some of each, that is all of them: methods share their costly work at each β.
        """
        everything = {"beta": np.arange(len(self.beta)), "method": np.arange(len(self.methods))}
        if point not in self.kept.points:
            return everything
        lacking = {
            name: np.flatnonzero(p < 0) for name, p in self._places[self.kept.points[point][0]].items()
        }
        if not len(lacking["method"]):
            return everything | {"beta": lacking["beta"]}
        return everything if len(lacking["beta"]) else everything | {"method": lacking["method"]}

    def problem(self, point: int) -> tuple[Problem, np.ndarray, np.ndarray]:
        wanted = self._to_compute(point)
        methods = tuple(self.methods[place] for place in wanted["method"])
        return Sweep.problem(replace(self, beta=self.beta[wanted["beta"]], methods=methods), point)

    def with_kept(self, point: int, solved: SolvedPoint | None = None) -> SolvedPoint:
        """The whole point, from its kept values and from those of its `problem`, if it has one."""
        which, old = self.kept.points[point]
        source, places = self.kept.sources[which], self._places[which]
        positions = self.samples[point // self.points_per_sample].items.position
        old_positions = source.sweep.samples[old // source.sweep.points_per_sample].items.position
        kept = read_point(source.store, old, old_positions)

        sizes = {"item": len(positions), "beta": len(self.beta), "method": len(self.methods)}
        values = {each.name: np.full([sizes[name] for name in each.leading], np.nan) for each in VARIABLES}
        if solved:
            computed = self._to_compute(point) | {"item": _rows_of(solved.positions, positions)}
            for each in VARIABLES:
                values[each.name][np.ix_(*map(computed.get, each.leading))] = solved.values[each.name]
        rows = {"item": np.arange(len(positions))}
        here = rows | {name: np.flatnonzero(p >= 0) for name, p in places.items()}
        there = rows | {name: p[p >= 0] for name, p in places.items()}
        for each in VARIABLES:
            part = kept[each.name][np.ix_(*(there[name] for name in each.leading))]
            values[each.name][np.ix_(*(here[name] for name in each.leading))] = part

        remarks = record_of(source.store, old).remarks
        inherited = self.renumbered(remarks, {old: point})
        engine = solved.engine if solved else remarks.engines[0]
        warnings = tuple(text for text in solved.warnings if text not in remarks.warnings) if solved else ()
        return SolvedPoint(point, self.label(point), positions, values, engine, warnings, inherited)

    def renumbered(self, remarks: Remarks, numbers: Mapping[int, int]) -> Remarks:
        """A source's remarks. Each warning goes with the first point that it was about."""
        warnings = {
            text: (numbers[first], self.label(numbers[first]), count)
            for text, (first, _, count) in remarks.warnings.items()
            if first in numbers
        }
        return Remarks(list(remarks.engines), warnings)


def _rows_of(some: np.ndarray, positions: np.ndarray) -> np.ndarray:
    order = np.argsort(positions)
    return order[np.searchsorted(positions, some, sorter=order)]

"""A cube's shape, and how it is cut into blocks of points and chunks of values.

A block is a run of consecutive points that fills whole chunks of every variable, so that one task can write
it while others write theirs.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dvne.cube.variables import POINT_AXES, VARIABLES, Variable

# A sweep as JSON values: what is computed, at which coordinates, from which inputs.
Header = Mapping[str, Any]
# A range of places along each of a variable's axes.
Region = dict[str, range]

CHUNK_VALUES = 2_000_000
# Too large a point is cut along β down to this many values, and then along the items. Reading one β, or one
# item, then costs a few times its share and never the whole point.
_FEWEST_BETAS = 8
# An extended cube may have this many times the files of a fresh one, to spare rewriting them.
_MOST_FILES_RATIO = 4


@dataclass(frozen=True)
class Layout:
    """`sizes` and `chunks` cover `item`, `beta`, `method`, and the point axes in the order that numbers the
    points. The axes in `scalars` have length 1 here, and are no dimensions of the cube."""

    item_dimension: str
    sizes: Mapping[str, int]
    chunks: Mapping[str, int]
    scalars: frozenset[str]

    @classmethod
    def of(cls, header: Header, chunks: Mapping[str, int] | None = None) -> "Layout":
        """Without `chunks`, the whole cube is one block and each variable one chunk."""
        sizes = {"item": header["item_count"], "beta": len(header["beta"]), "method": len(header["methods"])}
        sizes |= {axis["name"]: len(axis["values"]) for axis in header["axes"]}
        scalars = {axis["name"] for axis in header["axes"] if not axis["is_dimension"]}
        scalars |= set() if header["method_is_dimension"] else {"method"}
        return cls(header["dimension"], sizes, chunks or sizes, frozenset(scalars))

    def packed(self, most_points: int) -> "Layout":
        """With up to this many points in a block, and chunks of at most `CHUNK_VALUES` values."""
        items, betas, methods = (self.sizes[name] for name in ("item", "beta", "method"))
        beta_chunk = _even_part(betas, max(_FEWEST_BETAS, CHUNK_VALUES // max(1, items * methods)))
        item_chunk = _even_part(items, CHUNK_VALUES // (beta_chunk * methods))
        chunks = {"item": item_chunk, "beta": beta_chunk, "method": methods}
        room = min(most_points, CHUNK_VALUES // max(1, self.point_values))
        for name in reversed(self.point_axes):
            chunks[name] = _even_part(self.sizes[name], room)
            room //= self.sizes[name]
        return replace(self, chunks=chunks)

    def cut_like(self, old: "Layout") -> "Layout | None":
        """With the chunks of a cube that this one extends, so that their files can be kept as they are.

        None if they do not fit, or if they would cut this cube into far more files than its own chunks do.
        """
        layout = replace(self, chunks={name: old.chunks.get(name, 1) for name in self.sizes})
        # A block's points are consecutive only if it spans every axis after the first that it extends along.
        inner = list(itertools.dropwhile(lambda name: layout.chunks[name] == 1, self.point_axes))[1:]
        fits = all(layout.chunks[name] == self.sizes[name] for name in inner) and all(
            old.sizes[name] == self.sizes[name] for name in ("beta", "method")
        )
        return layout if fits and layout.chunk_files <= _MOST_FILES_RATIO * self.chunk_files else None

    @cached_property
    def point_axes(self) -> tuple[str, ...]:
        return tuple(name for name in self.sizes if name in POINT_AXES)

    @property
    def shape(self) -> dict[str, int]:
        """The cube's dimensions and their lengths."""
        widest = VARIABLES[0]
        return dict(zip(self.dimensions(widest), self.along_dimensions(widest, self.sizes), strict=True))

    @property
    def points(self) -> int:
        return math.prod(self.sizes[name] for name in self.point_axes)

    @property
    def point_values(self) -> int:
        """The values of `delta_entropy` at one point."""
        return self.sizes["item"] * self.sizes["beta"] * self.sizes["method"]

    @property
    def bytes_in_memory(self) -> int:
        return 8 * sum(math.prod(self.along_dimensions(variable, self.sizes)) for variable in VARIABLES)

    @property
    def blocks(self) -> int:
        return math.prod(map(self._chunk_count, self.point_axes))

    @property
    def block_length(self) -> int:
        """The most points in a block."""
        return math.prod(self.chunks[name] for name in self.point_axes)

    @property
    def chunk_files(self) -> int:
        return sum(math.prod(map(self._chunk_count, self.axes(variable))) for variable in VARIABLES)

    def axes(self, variable: Variable) -> tuple[str, ...]:
        """The variable's axes in the cube's order, scalars too."""
        return variable.leading + tuple(name for name in POINT_AXES if name in self.sizes)

    def along_dimensions(self, variable: Variable, values: Mapping[str, int]) -> tuple[int, ...]:
        """One of `values` for each of the variable's dimensions."""
        return tuple(values[name] for name in self.axes(variable) if name not in self.scalars)

    def dimensions(self, variable: Variable) -> tuple[str, ...]:
        names = (name for name in self.axes(variable) if name not in self.scalars)
        return tuple(self.item_dimension if name == "item" else name for name in names)

    def place(self, point: int) -> dict[str, int]:
        """The point's place along each point axis."""
        return _unravel(point, {name: self.sizes[name] for name in self.point_axes})

    def block_of(self, point: int) -> int:
        block = 0
        for name, place in self.place(point).items():
            block = block * self._chunk_count(name) + place // self.chunks[name]
        return block

    def place_in_block(self, point: int) -> int:
        return point - self.block_points(self.block_of(point)).start

    def block_points(self, block: int) -> range:
        first, count = 0, 1
        for name, places in self._block_region(block).items():
            first = first * self.sizes[name] + places.start
            count *= len(places)
        return range(first, first + count)

    def block_chunks(self, variable: Variable, block: int) -> Iterator[tuple[str, Region]]:
        """The file, relative to the store, and the region of each of the variable's chunks in a block."""
        points = self._block_region(block)
        for file, leading in zip(self._files(variable, points), self._cuts[variable], strict=True):
            yield file, leading | points

    def block_files(self, block: int) -> list[str]:
        points = self._block_region(block)
        return [file for variable in VARIABLES for file in self._files(variable, points)]

    def blank_chunk(self, variable: Variable) -> np.ndarray:
        return np.full([self.chunks[name] for name in self.axes(variable)], np.nan)

    @cached_property
    def _cuts(self) -> dict[Variable, list[Region]]:
        """Each variable's chunks along its leading axes, which are the same in every block."""
        spans = {
            name: [self._span(name, n) for n in range(self._chunk_count(name))]
            for name in VARIABLES[0].leading
        }
        return {
            variable: [
                dict(zip(variable.leading, each, strict=True))
                for each in itertools.product(*(spans[name] for name in variable.leading))
            ]
            for variable in VARIABLES
        }

    def _files(self, variable: Variable, points: Region) -> Iterator[str]:
        names = [name for name in self.axes(variable) if name not in self.scalars]
        for leading in self._cuts[variable]:
            region = leading | points
            numbers = [str(region[name].start // self.chunks[name]) for name in names]
            yield f"{variable.name}/{'.'.join(numbers)}"

    def _block_region(self, block: int) -> Region:
        numbers = _unravel(block, {name: self._chunk_count(name) for name in self.point_axes})
        return {name: self._span(name, number) for name, number in numbers.items()}

    def _chunk_count(self, name: str) -> int:
        return -(-self.sizes[name] // self.chunks[name])

    def _span(self, name: str, number: int) -> range:
        return range(number * self.chunks[name], min((number + 1) * self.chunks[name], self.sizes[name]))


def _even_part(length: int, most: int) -> int:
    """The shortest part that cuts `length` into as few parts as `most` does.

    >>> _even_part(41, 40)
    21
    """
    parts = max(1, -(-length // max(1, most)))
    return max(1, -(-length // parts))


def _unravel(number: int, shape: Mapping[str, int]) -> dict[str, int]:
    places = {}
    for name in reversed(list(shape)):
        number, places[name] = divmod(number, shape[name])
    return {name: int(places[name]) for name in shape}

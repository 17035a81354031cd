"""Taking finished values from one store for another: a point's values, or a block's files as they are."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from dvne.cube.layout import Region
from dvne.cube.storage.blocks import COMPRESSOR, Record
from dvne.cube.storage.extensions import link
from dvne.cube.storage.files import Checksum, is_intact, write_bytes
from dvne.cube.storage.store import Store
from dvne.cube.variables import VARIABLES, Variable
from dvne.errors import RunError


def record_of(store: Store, point: int) -> Record:
    """The record of the block in which this point is done."""
    record = store.blocks.record(store.layout.block_of(point))
    if record is None or point not in record.points:
        raise _changed(store.path)
    return record


def read_point(store: Store, point: int, positions: np.ndarray) -> dict[str, np.ndarray]:
    """Each variable on its leading axes, for the items at `positions`."""
    layout, record = store.layout, record_of(store, point)
    place, sizes = layout.place(point), {**layout.sizes, "item": len(positions)}
    decode = _decode if layout.block_length == 1 else _decode_once
    values = {}
    for variable in VARIABLES:
        values[variable.name] = np.empty([sizes[name] for name in variable.leading])
        axes = layout.axes(variable)
        for file, region in layout.block_chunks(variable, layout.block_of(point)):
            chunk = decode(store.path / file, *record.files[file]).reshape([layout.chunks[n] for n in axes])
            index: tuple[Any, ...] = (..., *(place[n] - region[n].start for n in axes if n in place))
            source, target = _overlap(variable, region, positions)
            values[variable.name][target] = chunk[index][source]
    return values


def _overlap(variable: Variable, region: Region, positions: np.ndarray) -> tuple[Any, Any]:
    """The index of these items' values in a chunk, and among the items."""
    source: list[Any] = []
    target: list[Any] = []
    for name in variable.leading:
        span = region[name]
        if name == "item":
            target.append((positions >= span.start) & (positions < span.stop))
            source.append(positions[target[-1]] - span.start)
        else:
            target.append(slice(span.start, span.stop))
            source.append(slice(len(span)))
    return tuple(source), tuple(target)


def _decode(file: Path, size: int, crc: int) -> np.ndarray:
    if not is_intact(file, (size, crc)):
        raise _changed(file)
    return np.frombuffer(COMPRESSOR.decode(file.read_bytes()), "<f8")


# The points of a block come one after another, and share its chunks.
_decode_once = lru_cache(maxsize=2 * len(VARIABLES))(_decode)


def _changed(path: Path) -> RunError:
    return RunError(f"{path} was damaged or changed while its cube was being extended.")


class BlockLinker:
    """Gives `new` blocks of `old`. Their chunks have one shape, and `new` may have more items at the end."""

    def __init__(self, old: Store, new: Store) -> None:
        self._old = old
        self._new = new
        self._blanks: dict[Variable, tuple[Path, Checksum]] = {}

    def link(self, old: Record, block: int) -> dict[str, Checksum]:
        """Returns the checksums for the new block's record."""
        files, old_block = {}, self._old.layout.block_of(old.points[0])
        for variable in VARIABLES:
            # The items vary slowest, so the chunks of new items come last.
            old_files = (file for file, _ in self._old.layout.block_chunks(variable, old_block))
            for file, _ in self._new.layout.block_chunks(variable, block):
                place = self._new.path / file
                if old_file := next(old_files, None):
                    link(self._old.path / old_file, place)
                    files[file] = old.files[old_file]
                else:
                    files[file] = self._blank(variable, place)
        return files

    def _blank(self, variable: Variable, place: Path) -> Checksum:
        if variable in self._blanks:
            link(self._blanks[variable][0], place)
        else:
            content = COMPRESSOR.encode(np.asarray(self._new.layout.blank_chunk(variable), dtype="<f8"))
            self._blanks[variable] = place, write_bytes(place, content)
        return self._blanks[variable][1]

"""Writing blocks of points, and the record of which are done.

A chunk that was never written reads like data, so chunks prove nothing. A point is done when its block's
record names it and the block's chunks match the checksums in that record, which is written last.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
from numcodecs import Blosc

from dvne.cube.layout import Layout
from dvne.cube.points import Remarks, SolvedPoint
from dvne.cube.storage.caches import names_in, refresh
from dvne.cube.storage.files import Checksum, is_intact, read_json, write_bytes
from dvne.cube.variables import VARIABLES

COMPRESSOR = Blosc(cname="lz4", clevel=5, shuffle=Blosc.SHUFFLE)

# Saves the content of a file, now or by way of an inbox.
Put = Callable[[Path, bytes], Checksum]


@dataclass
class Record:
    """The points of a block that are done, and the checksums of its chunks."""

    points: list[int] = field(default_factory=list)
    files: dict[str, Checksum] = field(default_factory=dict)
    remarks: Remarks = field(default_factory=Remarks)


@dataclass
class Survey:
    """The numbers of the points in each state, and the files that fail their checksums."""

    done: list[int] = field(default_factory=list)
    missing: list[int] = field(default_factory=list)
    damaged: list[int] = field(default_factory=list)
    damaged_files: list[str] = field(default_factory=list)
    remarks: Remarks = field(default_factory=Remarks)

    @property
    def left(self) -> list[int]:
        return sorted(self.missing + self.damaged)

    @property
    def is_complete(self) -> bool:
        return not (self.missing or self.damaged_files)


@dataclass(frozen=True)
class Blocks:
    """The blocks of the store at `path`, with their records in the folder `records`."""

    path: Path
    records: Path
    layout: Layout

    def write(self, block: int, points: Sequence[SolvedPoint], put: Put = write_bytes) -> None:
        """Add these points to those that the block has."""
        is_whole = len(points) == len(self.layout.block_points(block))
        record = Record() if is_whole else self._record_to_add_to(block)
        points = [solved for solved in points if solved.point not in record.points]
        if not points:
            return
        for variable in VARIABLES:
            for file, region in self.layout.block_chunks(variable, block):
                chunk = self.layout.blank_chunk(variable)
                if record.points:
                    COMPRESSOR.decode((self.path / file).read_bytes(), out=chunk)
                for solved in points:
                    solved.place_in(chunk, self.layout, variable, region)
                content = COMPRESSOR.encode(np.asarray(chunk, dtype="<f8"))
                record.files[file] = put(self.path / file, content)
        record.points = sorted([*record.points, *(solved.point for solved in points)])
        record.remarks.add(Remarks.of(points))
        self.save_record(block, record, put)

    def save_record(self, block: int, record: Record, put: Put = write_bytes) -> None:
        put(self._record_path(block), json.dumps(asdict(record)).encode())

    def survey(self, thorough: bool) -> Survey:
        """Check the size of every recorded chunk and, if `thorough`, its checksum."""
        survey, listed = Survey(), names_in(self.records)
        for block in range(self.layout.blocks):
            record = (self._record_path(block).name in listed and self.record(block)) or Record()
            damaged = self._damaged_files(record, thorough)
            survey.damaged_files += damaged
            (survey.damaged if damaged else survey.done).extend(record.points)
            survey.missing += sorted(set(self.layout.block_points(block)).difference(record.points))
            if not damaged:
                survey.remarks.add(record.remarks)
        return survey

    def clear(self, block: int) -> None:
        """Make the block read as NaN."""
        self._record_path(block).unlink(missing_ok=True)
        for file in self.layout.block_files(block):
            (self.path / file).unlink(missing_ok=True)

    def record(self, block: int) -> Record | None:
        """None also if the record is not one that this block could have."""
        try:
            plain = read_json(self._record_path(block))
            record = Record(plain["points"], plain["files"], Remarks(**plain["remarks"]))
        except (TypeError, KeyError):
            return None
        own = self.layout.block_points(block)
        fits = all(p in own for p in record.points) and list(record.files) == self.layout.block_files(block)
        return record if fits else None

    def _record_to_add_to(self, block: int) -> Record:
        file = self._record_path(block)
        if file.name not in names_in(self.records):
            return Record()
        refresh(file)
        record = self.record(block)
        return Record() if record is None or self._damaged_files(record, thorough=True) else record

    def _record_path(self, block: int) -> Path:
        return self.records / f"{block}.json"

    def _damaged_files(self, record: Record, thorough: bool) -> list[str]:
        return [
            file for file, sums in record.files.items() if not is_intact(self.path / file, sums, thorough)
        ]

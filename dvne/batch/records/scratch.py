"""The intermediate arrays of unfinished points, kept inside the store until each point is done.

Only the driver makes and removes names here. A task learns what there is from a listing, or from the driver.
"""

import hashlib
import json
import shutil
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import dvne
from dvne.batch.records.array_file import DamagedFile, load_arrays, write_arrays
from dvne.cube.storage.caches import names_in
from dvne.cube.storage.files import read_json, write_json
from dvne.cube.storage.inbox import Parcel
from dvne.cube.storage.store import OWN_FOLDER
from dvne.engines.protocol import Arrays, Schedule
from dvne.engines.workspace import MemoryWorkspace

_ROOT = f"{OWN_FOLDER}/scratch"
_SCHEDULE = "schedule.json"


@dataclass(frozen=True)
class Scratch:
    """A folder for each point that is split into tasks, and one for what each sample's points share."""

    store: Path

    @property
    def folder(self) -> Path:
        # Another version's engines may mean something else by the same arrays.
        return self.store / _ROOT / dvne.__version__

    def point_folder(self, point: int) -> Path:
        return self.folder / f"point-{point}"

    def sample_folder(self, sample: int) -> Path:
        return self.folder / f"sample-{sample}"

    def schedule(self, point: int) -> Schedule | None:
        """The schedule under which the point was begun."""
        if not self._has(self.point_folder(point) / _SCHEDULE):
            return None
        try:
            return Schedule.from_json(read_json(self.point_folder(point) / _SCHEDULE))
        except (TypeError, KeyError):
            return None

    def begin(self, point: int, schedule: Schedule) -> None:
        self.remove_point(point)
        self.point_folder(point).mkdir(exist_ok=True)
        write_json(self.point_folder(point) / _SCHEDULE, schedule.to_json())

    def shared(self, sample: int, key: str, compute: Callable[[], Arrays], parcel: Parcel) -> Arrays:
        file = self.sample_folder(sample) / f"{key}.arrays"
        is_there = self._has(file)
        if is_there:
            with suppress(DamagedFile):
                return load_arrays(file)
        arrays = compute()
        # Several tasks may compute it at once, and on NFS a file must not be replaced under its readers.
        with parcel.file(file, replaces=is_there) as opened:
            write_arrays(opened, arrays)
        return arrays

    def keep_only(self, points: Collection[int], samples: Collection[int]) -> None:
        """Make the folder, and clear it of what these do not need."""
        self.folder.mkdir(parents=True, exist_ok=True)
        wanted = {"point": points, "sample": samples}
        for entry in self.folder.parent.iterdir():
            if entry != self.folder:
                _remove(entry)
        for entry in self.folder.iterdir():
            kind, _, number = entry.name.partition("-")
            if not (number.isdigit() and int(number) in wanted.get(kind, ())):
                _remove(entry)

    def remove_point(self, point: int) -> None:
        _remove(self.point_folder(point))

    def remove_sample(self, sample: int) -> None:
        _remove(self.sample_folder(sample))

    def remove(self) -> None:
        _remove(self.store / _ROOT)

    def _has(self, file: Path) -> bool:
        return file.parent.name in names_in(self.folder) and file.name in names_in(file.parent)


class SharingWorkspace(MemoryWorkspace):
    """A point's arrays in memory, and those that it shares with its sample's other points on disk.

    `at_hand` is the task's own copy of the shared arrays, since what it saves has no name until it ends.
    """

    def __init__(self, scratch: Scratch, sample: int, parcel: Parcel, at_hand: dict[str, Arrays]) -> None:
        super().__init__(at_hand)
        self._scratch = scratch
        self._sample = sample
        self._parcel = parcel

    def shared(self, key: str, compute: Callable[[], Arrays]) -> Arrays:
        return super().shared(key, partial(self._scratch.shared, self._sample, key, compute, self._parcel))


class DiskWorkspace(SharingWorkspace):
    """All of a point's arrays on disk."""

    def __init__(self, scratch: Scratch, sample: int, parcel: Parcel, point: int, schedule: Schedule) -> None:
        super().__init__(scratch, sample, parcel, {})
        self._folder = scratch.point_folder(point)
        # What another schedule left, in a folder that could not be emptied, cannot pass for this one's.
        self._suffix = hashlib.sha256(json.dumps(schedule.to_json()).encode()).hexdigest()[:8]
        self._schedule = schedule

    def save(self, stage: str, index: int, arrays: Arrays) -> None:
        with self._parcel.file(self._file(stage, index)) as file:
            write_arrays(file, arrays)

    def load(self, stage: str, index: int) -> Arrays:
        return load_arrays(self._file(stage, index))

    def unsaved(self) -> list[list[int]]:
        """The tasks of each stage whose results are absent or damaged."""
        listed = names_in(self._folder)

        def is_saved(file: Path) -> bool:
            with suppress(DamagedFile):
                return file.name in listed and load_arrays(file) is not None
            return False

        return [
            [index for index in range(stage.tasks) if not is_saved(self._file(stage.name, index))]
            for stage in self._schedule.stages
        ]

    def _file(self, stage: str, index: int) -> Path:
        return self._folder / f"{stage}-{index}.{self._suffix}.arrays"


def _remove(folder: Path) -> None:
    # On NFS, a file that a worker still maps lingers for a moment. The end of the run sweeps it up.
    shutil.rmtree(folder, ignore_errors=True)

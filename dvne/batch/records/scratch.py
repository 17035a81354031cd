"""The intermediate arrays of unfinished points, kept inside the store until each point is done."""

import hashlib
import json
import shutil
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import dvne
from dvne.batch.records.array_file import DamagedFile, load_arrays, save_arrays
from dvne.cube.storage.files import read_json, write_json
from dvne.cube.storage.store import OWN_FOLDER
from dvne.engines.protocol import Arrays, Schedule
from dvne.engines.workspace import MemoryWorkspace

_ROOT = f"{OWN_FOLDER}/scratch"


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
        try:
            return Schedule.from_json(read_json(self.point_folder(point) / "schedule.json"))
        except (TypeError, KeyError):
            return None

    def begin(self, point: int, schedule: Schedule) -> None:
        self.remove_point(point)
        self.point_folder(point).mkdir(exist_ok=True)
        write_json(self.point_folder(point) / "schedule.json", schedule.to_json())

    def shared(self, sample: int, key: str, compute: Callable[[], Arrays]) -> Arrays:
        file = self.sample_folder(sample) / f"{key}.arrays"
        with suppress(DamagedFile):
            return load_arrays(file)
        arrays = compute()
        file.parent.mkdir(exist_ok=True)
        save_arrays(file, arrays)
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


class SharingWorkspace(MemoryWorkspace):
    """A point's arrays in memory, and those that it shares with its sample's other points on disk."""

    def __init__(self, scratch: Scratch, sample: int) -> None:
        super().__init__()
        self._scratch = scratch
        self._sample = sample

    def shared(self, key: str, compute: Callable[[], Arrays]) -> Arrays:
        return self._scratch.shared(self._sample, key, compute)


class DiskWorkspace(SharingWorkspace):
    """All of a point's arrays on disk."""

    def __init__(self, scratch: Scratch, sample: int, point: int, schedule: Schedule) -> None:
        super().__init__(scratch, sample)
        self._folder = scratch.point_folder(point)
        # A straggler from a dead run's schedule cannot pass for a task of this one.
        self._suffix = hashlib.sha256(json.dumps(schedule.to_json()).encode()).hexdigest()[:8]

    def save(self, stage: str, index: int, arrays: Arrays) -> None:
        save_arrays(self._file(stage, index), arrays)

    def load(self, stage: str, index: int) -> Arrays:
        return load_arrays(self._file(stage, index))

    def has(self, stage: str, index: int) -> bool:
        try:
            self.load(stage, index)
        except DamagedFile:
            return False
        return True

    def _file(self, stage: str, index: int) -> Path:
        return self._folder / f"{stage}-{index}.{self._suffix}.arrays"


def _remove(folder: Path) -> None:
    # On NFS, a file that a worker still maps lingers for a moment. The end of the run sweeps it up.
    shutil.rmtree(folder, ignore_errors=True)

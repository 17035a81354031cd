"""The networks that a store holds: one zip file, with a compressed .npz entry for each sample."""

import hashlib
import io
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numcodecs import Zstd

from dvne.cube.storage.files import Checksum, is_intact, written_atomically
from dvne.errors import RunError
from dvne.network.sample import Sample

_CODEC = Zstd(level=1)


def write_samples(path: Path, samples: Iterable[Sample]) -> None:
    with written_atomically(path) as file, zipfile.ZipFile(file, "w") as archive:
        for number, sample in enumerate(samples):
            buffer = io.BytesIO()
            arrays: dict[str, Any] = sample.to_arrays()
            np.savez(buffer, **arrays)
            archive.writestr(zipfile.ZipInfo(f"{number}.npz.zst"), _CODEC.encode(buffer.getbuffer()))


def digest_samples(samples: Iterable[Sample]) -> str:
    """The SHA-256 of what the numbers depend on. It tells apart inputs that came from no file."""
    digest = hashlib.sha256()
    for sample in samples:
        layered, items = sample.layered, sample.items
        network = layered.union
        for array in (
            np.array([network.node_count, network.edge_count, len(items)]),
            *(network.source, network.target, network.weight, layered.edge, layered.layer, layered.share),
            *(items.start, items.members, items.amount, items.position),
        ):
            digest.update(np.ascontiguousarray(array, dtype="<f8").data)
    return digest.hexdigest()


def _stamp(path: Path) -> tuple[int, ...] | None:
    """It changes when the file is replaced."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


class StoredSamples(Sequence[Sample]):
    """Reads a sample when it is asked for, and keeps the last one."""

    def __init__(self, path: Path, count: int, checksum: Checksum) -> None:
        self._path = path
        self._count = count
        self._checksum = checksum
        self._stamp = _stamp(path)
        self._last: tuple[int, Sample] | None = None

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, number: Any) -> Any:
        number = range(self._count)[number]
        last = self._last
        if last is None or last[0] != number:
            last = self._last = (number, self._read(number))
        return last[1]

    def _read(self, number: int) -> Sample:
        stamp = _stamp(self._path)
        if stamp and stamp != self._stamp and not is_intact(self._path, self._checksum):
            raise RunError(
                f"{self._path.parents[1]} was extended or replaced after it was opened. Open it again."
            )
        self._stamp = stamp
        try:
            with zipfile.ZipFile(self._path) as archive:
                content = _CODEC.decode(archive.read(f"{number}.npz.zst"))
        except (zipfile.BadZipFile, FileNotFoundError, KeyError) as error:
            raise RunError(
                f"The cube's networks, {self._path}, are missing or damaged. Run its job again to repair it."
            ) from error
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            return Sample.from_arrays(dict(arrays))

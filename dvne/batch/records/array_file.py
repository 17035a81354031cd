"""Named arrays in one checksummed file that can be memory-mapped, which .npz cannot.

The file is the arrays, each aligned; a JSON table of them; the table's length; and the CRC-32C of all that,
which processors compute several times as fast as zlib's CRC.
"""

import json
import os
import struct
from pathlib import Path
from typing import IO, Any

import google_crc32c
import numpy as np

from dvne.cube.storage.caches import insisting, refresh
from dvne.engines.protocol import Arrays

_ALIGNMENT = 64
_NUMBER = struct.Struct("<Q")
# Each mapping holds a file descriptor, and one task may load thousands of small files.
_MAPPED_BYTES = 4_000_000
_MOST_REMEMBERED = 1 << 16

# The files whose checksums this process has tested.
_passed: set[tuple[Path, int, int, int]] = set()


class DamagedFile(Exception):
    """The file is absent, or fails its checksum."""


def write_arrays(file: IO[bytes], arrays: Arrays) -> None:
    table = {}
    crc = 0

    def write(content: Any) -> None:
        nonlocal crc
        file.write(content)
        crc = google_crc32c.extend(crc, content)

    for name, given in arrays.items():
        array = np.asarray(given)
        order = "F" if array.flags.f_contiguous and not array.flags.c_contiguous else "C"
        write(bytes(-file.tell() % _ALIGNMENT))
        table[name] = (array.shape, array.dtype.str, file.tell(), order)
        write((array.T if order == "F" else array).ravel().view(np.uint8))
    text = json.dumps(table).encode()
    write(text + _NUMBER.pack(len(text)))
    file.write(_NUMBER.pack(crc))


def load_arrays(path: Path) -> Arrays:
    """Read-only arrays. A process tests a file's checksum only the first time that it loads it."""
    try:
        try:
            content = insisting(_checked_content, path)
        except DamagedFile:
            # Another host may have replaced the file since this one last looked.
            refresh(path)
            content = _checked_content(path)
    except FileNotFoundError:
        raise DamagedFile(f"{path} is missing") from None
    end = len(content) - 2 * _NUMBER.size
    (length,) = _NUMBER.unpack_from(content.data, end)
    table = json.loads(content[end - length : end].tobytes())
    return {
        name: np.ndarray(shape, dtype, content, offset, order=order)
        for name, (shape, dtype, offset, order) in table.items()
    }


def _checked_content(path: Path) -> np.ndarray:
    with path.open("rb") as file:
        status = os.fstat(file.fileno())
        if status.st_size >= _MAPPED_BYTES:
            content: np.ndarray = np.memmap(file, np.uint8, "r")
        else:
            content = np.fromfile(file, np.uint8)
            content.flags.writeable = False
    version = (path, status.st_ino, len(content), status.st_mtime_ns)
    if version not in _passed:
        body, stored = content[: -_NUMBER.size], content[-_NUMBER.size :].tobytes()
        if len(body) < _NUMBER.size or stored != _NUMBER.pack(google_crc32c.value(body)):
            raise DamagedFile(f"{path} fails its checksum")
        if len(_passed) >= _MOST_REMEMBERED:
            _passed.clear()
        _passed.add(version)
    return content

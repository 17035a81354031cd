"""Named arrays in one checksummed file that can be memory-mapped, which .npz cannot.

The file is the arrays, each aligned; a JSON table of them; the table's length; and the CRC-32C of all that,
which processors compute several times as fast as zlib's CRC.
"""

import json
import struct
from functools import lru_cache
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np

from dvne.cube.storage.files import written_atomically
from dvne.engines.protocol import Arrays

_ALIGNMENT = 64
_NUMBER = struct.Struct("<Q")
# Each mapping holds a file descriptor, and one task may load thousands of small files.
_MAPPED_BYTES = 4_000_000


class DamagedFile(Exception):
    """The file is absent, or fails its checksum."""


def save_arrays(path: Path, arrays: Arrays) -> None:
    table = {}
    crc = 0
    with written_atomically(path) as file:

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
        status = path.stat()
        content = _content(path, status.st_size)
    except FileNotFoundError:
        raise DamagedFile(f"{path} is missing") from None
    if not _passes(path, status.st_ino, status.st_size, status.st_mtime_ns):
        raise DamagedFile(f"{path} fails its checksum")
    end = len(content) - 2 * _NUMBER.size
    (length,) = _NUMBER.unpack_from(content.data, end)
    table = json.loads(content[end - length : end].tobytes())
    return {
        name: np.ndarray(shape, dtype, content, offset, order=order)
        for name, (shape, dtype, offset, order) in table.items()
    }


def _content(path: Path, size: int) -> np.ndarray:
    if size >= _MAPPED_BYTES:
        return np.memmap(path, np.uint8, "r")
    content = np.fromfile(path, np.uint8)
    content.flags.writeable = False
    return content


@lru_cache(maxsize=1 << 16)
def _passes(path: Path, _inode: int, size: int, _modified: int) -> bool:
    if size < 2 * _NUMBER.size:
        return False
    content = _content(path, size)
    return _NUMBER.unpack(content[-_NUMBER.size :].data) == (google_crc32c.value(content[: -_NUMBER.size]),)

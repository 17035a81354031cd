"""Files that are either whole or absent, and their checksums.

A file that seems absent or wrong is read once more, in case this host's view of it was out of date.
"""

import json
import os
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from dvne.cube.storage.caches import insisting, refresh

PARTIAL_SUFFIX = ".partial"

# A file's size and CRC-32.
Checksum = tuple[int, int]


@contextmanager
def written_atomically(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes its name only when the block ends without an error."""
    partial = path.with_name(f"{path.name}.{uuid.uuid4().hex[:12]}{PARTIAL_SUFFIX}")
    try:
        with partial.open("wb") as file:
            yield file
        os.replace(partial, path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> Checksum:
    with written_atomically(path) as file:
        file.write(content)
    return len(content), zlib.crc32(content)


def write_json(path: Path, value: Any) -> None:
    write_bytes(path, json.dumps(value).encode())


def read_json(path: Path) -> Any:
    """None if the file is absent or is not JSON."""
    with suppress(FileNotFoundError, NotADirectoryError, ValueError):
        try:
            return json.loads(insisting(Path.read_bytes, path))
        except ValueError:
            refresh(path)
            return json.loads(path.read_bytes())
    return None


def checksum(path: Path) -> Checksum:
    size = crc = 0
    with path.open("rb") as file:
        while piece := file.read(1 << 22):
            size += len(piece)
            crc = zlib.crc32(piece, crc)
    return size, crc


def is_intact(path: Path, expected: Checksum, thorough: bool = True) -> bool:
    """Whether the file has this size and, if `thorough`, this CRC."""

    def matches(file: Path) -> bool:
        return file.stat().st_size == expected[0] and (not thorough or checksum(file)[1] == expected[1])

    try:
        if insisting(matches, path):
            return True
        refresh(path)
        return matches(path)
    except FileNotFoundError:
        return False


def folder_usage(folder: Path) -> tuple[int, int]:
    """The bytes and the number of files under a folder, which a run may be changing."""
    sizes = []
    for parent, _, names in os.walk(folder):
        for name in names:
            try:
                sizes.append(os.lstat(os.path.join(parent, name)).st_size)
            except FileNotFoundError:
                continue
    return sum(sizes), len(sizes)

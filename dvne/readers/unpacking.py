"""A path to its bytes, through any compression."""

import bz2
import difflib
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dvne.errors import InputError
from dvne.readers import limits
from dvne.readers.listing import listed
from dvne.units import format_bytes

ZIP = b"PK\x03\x04"

_COMPRESSIONS: tuple[tuple[bytes, Callable[[io.BytesIO], Any]], ...] = (
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    (rb"\xfd7zXZ\x00", lzma.open),
)
_UNSUPPORTED = (
    (rb"(?s).{257}ustar[\x00 ]", "a tar archive. Unpack it, and name the network's file"),
    (rb"\x80[\x02-\x05]", "a pickle, which could run code and is never loaded. Save it as GraphML or .npz"),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook. Save it as .xlsx or CSV"),
    (rb"PAR1\x15", "a Parquet file. Save it as CSV, or pass dvne the result of pandas.read_parquet"),
    (rb"ARROW1\x00", "a Feather file. Save it as CSV, or pass dvne the result of pandas.read_feather"),
    (
        rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00",
        "a Stata file. Save it as CSV, or pass dvne the result of pandas.read_stata",
    ),
    (rb"SQLite format 3\x00", "an SQLite database. Export the table of edges as CSV"),
    (rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]", "an R data file. Save it with write.csv, or as GraphML"),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard. Unpack it, or use gz, bz2 or xz"),
    (rb"version https://git-lfs", "a Git LFS pointer, not the data. Fetch that with `git lfs pull`"),
)
_CHUNK = 1 << 22
_KEPT_UNCHECKED = 1 << 26


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The file's content. Compression is told from the first bytes, whatever the file is called."""
    data = _stored_bytes(path)
    opener = next((opener for magic, opener in _COMPRESSIONS if re.match(magic, data)), None)
    with refusing_damage(str(path), "archive"):
        if opener is not None:
            data = _unpack(opener, data, str(path))
        if data.startswith(ZIP):
            data = _sole_member(data, str(path))
    if not data:
        raise InputError(f"{path} is empty. Export or copy it again.")
    for magic, kind in _UNSUPPORTED:
        if re.match(magic, data):
            raise InputError(f"{path} is {kind}.")
    return data


@contextmanager
def refusing_damage(origin: str, kind: str) -> Iterator[None]:
    """Around another library's parser, which may raise anything at all on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reason = str(error).rstrip(".") or type(error).__name__
        raise InputError(f"{origin} is not a readable {kind} ({reason}). Export or copy it again.") from error


def open_zip(data: bytes, origin: str) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never yields more of a member than its declared size.
    limits.check_unpacked(sum(member.file_size for member in archive.infolist()), len(data), origin)
    return archive


def _stored_bytes(path: str | os.PathLike[str]) -> bytes:
    file = Path(os.path.expanduser(path))
    try:
        size = file.stat().st_size
        if size > limits.MOST_BYTES:
            limit = format_bytes(limits.MOST_BYTES)
            raise InputError(f"{path} has {format_bytes(size)}, and the limit is {limit}.")
        limits.check_memory(size, str(path))
        if file.is_dir():
            raise InputError(f"{path} is a folder. Name the file in it.")
        return file.read_bytes()
    except FileNotFoundError:
        nearest = difflib.get_close_matches(file.name, [each.name for each in file.parent.glob("*")], 1, 0.8)
        advice = f"Did you mean {file.parent / nearest[0]}?" if nearest else "Check the path."
        raise InputError(f"{path} does not exist. {advice}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _unpack(opener: Callable[[io.BytesIO], Any], packed: bytes, origin: str) -> bytes:
    """Large content is first measured without being kept, so that a refusal costs little memory."""
    chunks, size = [], 0
    with opener(io.BytesIO(packed)) as stream:
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            limits.check_unpacked(size, len(packed), origin)
            if size <= _KEPT_UNCHECKED:
                chunks.append(chunk)
    if size <= _KEPT_UNCHECKED:
        return b"".join(chunks)
    limits.check_memory(2 * size, origin)
    with opener(io.BytesIO(packed)) as stream:
        return stream.read()


def _sole_member(data: bytes, origin: str) -> bytes:
    """The one file in a zip archive. Workbooks and .npz files, which are zip archives too, stay whole."""
    archive = open_zip(data, origin)
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
    if "[Content_Types].xml" in names or all(name.endswith(".npy") for name in names):
        return data
    if "mimetype" in names:
        raise InputError(f"{origin} is an OpenDocument file. Save it as .xlsx or CSV.")
    if len(names) > 1:
        raise InputError(f"{origin} holds several files ({listed(names)}). Unpack it, and name one.")
    with archive.open(names[0]) as member:
        return member.read(archive.getinfo(names[0]).file_size)

"""MATLAB files: up to v7 through SciPy, and v7.3, which is HDF5, through h5py."""

import io
import math
import os
import struct
import zlib
from typing import Any

import h5py
import numpy as np
import scipy.io
import scipy.sparse as sp

from dvne.errors import InputError
from dvne.readers import limits
from dvne.readers.formats.numpy_files import variable_listing
from dvne.readers.listing import Listing
from dvne.readers.options import ReadOptions
from dvne.readers.stacks import Stack
from dvne.readers.unpacking import read_bytes, refusing_damage

_HDF5 = b"\x89HDF\r\n\x1a\n"
# Codes from the MAT-file format: types of element, then classes of array.
_ARRAY, _COMPRESSED = 14, 15
_PLAIN_TYPES = {*range(1, 8), 9, 12, 13, 16, 17, 18}
_TEXT_CLASS, _SPARSE_CLASS, _LAST_NUMERIC_CLASS = 4, 5, 15
_CHUNK = 1 << 12


def matlab_listing(data: bytes, origin: str, options: ReadOptions) -> Listing | Stack:
    return variable_listing(_variables(data, origin), origin, "MATLAB", options, first=1)


def load_variables(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The variables of a .mat file of any version, in MATLAB's shapes.

    Text is a string, a struct is a dictionary, and cells and struct arrays are object arrays.
    """
    return _variables(read_bytes(path), str(path))


def _variables(data: bytes, origin: str) -> dict[str, Any]:
    with refusing_damage(origin, "MATLAB file"):
        if _HDF5 in (data[:8], data[512:520]):
            with h5py.File(io.BytesIO(data), "r") as file:
                return _Hdf5(file, origin, len(data)).fields(file)
        _check_elements(data, origin)
        loaded = scipy.io.loadmat(io.BytesIO(data), spmatrix=False)
        return {name: _plain(value) for name, value in loaded.items() if not name.startswith("__")}


def _check_elements(data: bytes, origin: str) -> None:
    """Measure the compressed variables without keeping them, and look at the shapes they declare."""
    order = "<" if data[126:128] == b"IM" else ">"
    place, unpacked = 128, 0
    while data.startswith(b"MATLAB") and place + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, place)
        start, place = place + 8, min(place + 8 + length, len(data))
        if kind == _ARRAY:
            _check_array(memoryview(data)[start:place], order)
        elif kind == _COMPRESSED:
            stream = zlib.decompressobj()
            for offset in range(start, place, _CHUNK):
                unpacked += len(stream.decompress(data[offset : min(offset + _CHUNK, place)]))
                limits.check_unpacked(unpacked, len(data), origin)
    for _, shape, kind_name in scipy.io.whosmat(io.BytesIO(data)):
        if kind_name in ("cell", "struct"):
            limits.check_unpacked(8 * math.prod(shape), len(data), origin)


def _check_array(content: memoryview, order: str) -> None:
    """SciPy crashes on an element of the wrong type, and uncompressed arrays have no checksum."""
    kinds, place = [], 0
    while place + 8 <= len(content):
        kind, length = struct.unpack_from(f"{order}II", content, place)
        if kind >> 16:  # A small element shares its eight bytes with its data.
            kind, length = kind & 0xFFFF, 0
        if kind == _ARRAY:
            _check_array(content[place + 8 : place + 8 + length], order)
        elif kind not in _PLAIN_TYPES:
            raise ValueError(f"an element has the unknown type {kind}")
        kinds.append(kind)
        place += 8 + length + -length % 8
    flags = struct.unpack_from(f"{order}I", content, 8)[0] if kinds else 0
    array_class, is_complex = flags & 0xFF, flags >> 11 & 1
    if _TEXT_CLASS <= array_class <= _LAST_NUMERIC_CLASS:
        # Flags, shape and name come before the values.
        parts = 3 + (3 if array_class == _SPARSE_CLASS else 1) + is_complex
        if _ARRAY in kinds or len(kinds) != parts:
            raise ValueError("an array lacks some of its parts")


def _plain(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.kind == "U":
        return "\n".join(value.ravel())
    names = value.dtype.names
    if not names and value.dtype != object:
        return value
    cells = np.empty(value.shape, dtype=object)
    for index in np.ndindex(value.shape):
        cells[index] = {name: _plain(value[index][name]) for name in names} if names else _plain(value[index])
    return cells.item() if names and cells.size == 1 else cells


class _Hdf5:
    """Reads a v7.3 file, within the limit on unpacked size and without following links out of it."""

    def __init__(self, file: h5py.File, origin: str, packed: int) -> None:
        self.file, self.origin, self.packed, self.unpacked = file, origin, packed, 0

    def fields(self, group: h5py.Group) -> dict[str, Any]:
        order = [name.tobytes().decode() for name in group.attrs.get("MATLAB_fields", ())] or list(group)
        return {name: self.value(self.member(group, name)) for name in order if not name.startswith("#")}

    def member(self, group: h5py.Group, name: str) -> Any:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise self.outside()
        return group[name]

    def outside(self) -> InputError:
        return InputError(f"{self.origin} refers to data outside itself. Save it again from MATLAB.")

    def array(self, dataset: h5py.Dataset) -> np.ndarray:
        if dataset.external or dataset.is_virtual:
            raise self.outside()
        # Each array counts for something, so that references in a ring come to an end.
        self.unpacked += dataset.nbytes + 1000
        limits.check_unpacked(self.unpacked, self.packed, self.origin)
        # MATLAB stores columns first.
        return np.asarray(dataset[()]).T

    def value(self, node: Any) -> Any:
        if isinstance(node, h5py.Group):
            return self.sparse(node) if "MATLAB_sparse" in node.attrs else self.struct(node)
        kind = node.attrs.get("MATLAB_class", b"")
        if node.attrs.get("MATLAB_empty"):
            return "" if kind == b"char" else np.empty((0, 0))
        if "MATLAB_object_decode" in node.attrs and kind != b"char":
            return None
        array = self.array(node)
        if kind == b"char":
            return "\n".join("".join(map(chr, row)) for row in np.atleast_2d(array))
        if array.dtype.names:
            return array["real"] + 1j * array["imag"]
        if array.dtype != object:
            return array
        cells = np.empty(array.shape, dtype=object)
        for index in np.ndindex(array.shape):
            cells[index] = self.value(self.file[array[index]])
        return cells

    def struct(self, group: h5py.Group) -> Any:
        fields = self.fields(group)
        # In a struct array, each field is an array of references with no class of its own.
        if not fields or any("MATLAB_class" in group[name].attrs for name in fields):
            return fields
        if not all(isinstance(field, np.ndarray) and field.dtype == object for field in fields.values()):
            return fields
        cells = np.empty(next(iter(fields.values())).shape, dtype=object)
        for index in np.ndindex(cells.shape):
            cells[index] = {name: field[index] for name, field in fields.items()}
        return cells

    def sparse(self, group: h5py.Group) -> sp.csc_array:
        starts, rows, values = (
            self.array(self.member(group, name)).ravel() if name in group else np.empty(0)
            for name in ("jc", "ir", "data")
        )
        shape = (int(group.attrs["MATLAB_sparse"]), len(starts) - 1)
        return sp.csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape=shape)

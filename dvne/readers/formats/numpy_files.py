"""NumPy's .npy and .npz files, and the choice among a file's named arrays."""

import io
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import IO, Any

import numpy as np
import scipy.sparse as sp

from dvne.errors import InputError
from dvne.readers import limits
from dvne.readers.formats.objects import array_listing, stack_of
from dvne.readers.listing import Listing, listed, shown
from dvne.readers.options import ReadOptions, flag
from dvne.readers.stacks import Stack, is_stack
from dvne.readers.unpacking import open_zip, refusing_damage

NPY = b"\x93NUMPY"


def npy_listing(data: bytes, origin: str, options: ReadOptions) -> Listing | Stack:
    with refusing_damage(origin, ".npy file"):
        array = _read_array(io.BytesIO(data), len(data), origin)
    if array is None:
        raise InputError(f"{origin} holds pickled objects, which are never loaded. Save an array of numbers.")
    return array_listing(array, options, origin, ("NumPy .npy",))


def npz_listing(data: bytes, origin: str, options: ReadOptions) -> Listing | Stack:
    with refusing_damage(origin, ".npz file"):
        archive = open_zip(data, origin)
        arrays = {
            member.filename.removesuffix(".npy"): _read_array(archive.open(member), member.file_size, origin)
            for member in archive.infolist()
        }
        if {"format", "shape", "data"} <= arrays.keys():
            limits.check_node_count(int(np.asarray(arrays["shape"]).max()), origin)
            matrix = sp.load_npz(io.BytesIO(data))
            return array_listing(checked_sparse(matrix), options, origin, ("SciPy .npz",))
    return variable_listing(arrays, origin, "NumPy .npz", options, first=0)


def checked_sparse(matrix: Any) -> Any:
    """SciPy trusts the indices in a compressed matrix, and crashes on wrong ones."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def variable_listing(
    variables: Mapping[str, Any], origin: str, kind: str, options: ReadOptions, first: int
) -> Listing | Stack:
    """The variable that the options name, or else the only one that could be a network."""
    arrays = {name: value for name, value in _flattened(variables).items() if _is_numeric(value)}
    if not arrays:
        raise InputError(
            f"{origin} holds no array of numbers; pickled objects and MATLAB classes are never loaded. "
            f"Save the adjacency matrix itself."
        )
    shapes = {name: " × ".join(map(str, array.shape)) for name, array in arrays.items()}
    cells = _cells_of_matrices(arrays)
    shapes |= {name: f"{len(members)} matrices" for name, members in cells.items()}
    stacks = [name for name, array in arrays.items() if array.ndim > 2 and is_stack(array.squeeze())]
    candidates = _candidates(arrays, stacks, cells, options)
    name = options.variable or (candidates[0] if len(candidates) == 1 else None)
    if name is None or name not in shapes:
        choices = [f"{each} ({shapes[each]})" for each in candidates]
        problem = "holds several arrays" if name is None else f"has no array of numbers named {shown(name)}"
        raise InputError(
            f"{origin} {problem}. Choose from {listed(choices)} with {flag('variable', 'NAME')}."
        )
    with refusing_damage(origin, "sparse matrix"):
        members = {index: checked_sparse(arrays[each]) for index, each in cells.get(name, {"": name}).items()}
    origin, understood = f"{origin}, variable {name}", (f"{kind}, variable {shown(name)}",)
    if name in cells:
        return stack_of(members, origin, understood, first)
    found = array_listing(arrays[name], options, origin, understood, first)
    if isinstance(found, Listing) and stacks and not options.variable:
        note = f"passed over the stack {listed(stacks)}, which {flag('variable', 'NAME')} would choose"
        return replace(found, notes=(*found.notes, note))
    return found


def _candidates(
    arrays: Mapping[str, Any], stacks: list[str], cells: Mapping[str, Mapping[str, str]], options: ReadOptions
) -> list[str]:
    """The variables of the kind that the options ask for, or else of the likeliest kind."""
    tables = [name for name, array in arrays.items() if array.ndim == 2 and min(array.shape) > 1]
    if options.format == "edges" or options.columns:
        return tables or list(arrays)
    if options.format == "multiplex" or options.slice is not None:
        return [*stacks, *cells] or tables or list(arrays)
    in_cells = {name for members in cells.values() for name in members.values()}
    square = [name for name in tables if _is_square(arrays[name]) and name not in in_cells]
    if len(square) == 1 and not cells:
        return square
    return [*square, *stacks, *cells] or tables or list(arrays)


def _cells_of_matrices(arrays: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """`A{1}`, `A{2}`, … are the stack `A`, and `s{1}.A`, `s{2}.A`, … are `s.A`: their names by index."""
    cells: dict[str, dict[str, str]] = {}
    for name, array in arrays.items():
        if _is_square(array) and (match := re.fullmatch(r"(.*)\{(\d+)\}(.*)", name)):
            cells.setdefault(match[1] + match[3], {})[match[2]] = name
    return {name: members for name, members in cells.items() if len(members) > 1}


def _is_square(array: Any) -> bool:
    return array.ndim == 2 and array.shape[0] == array.shape[1] > 1


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Struct fields as `name.field`, and cells as `name{1}`, counted as MATLAB does."""
    flat: dict[str, Any] = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.dtype == object:
            flat |= _flattened(
                {f"{{{k}}}": cell for k, cell in enumerate(value.ravel("F"), 1)}, prefix + name
            )
        else:
            flat[prefix + name] = value
    return flat


def _is_numeric(value: Any) -> bool:
    return (sp.issparse(value) or isinstance(value, np.ndarray)) and value.dtype.kind in "biufc"


def _read_array(stream: IO[bytes], size: int, origin: str) -> np.ndarray | None:
    """None for pickled objects. NumPy allocates what the header declares, so that is checked first."""
    major = np.lib.format.read_magic(stream)[0]
    read_header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        return None
    if math.prod(shape) * dtype.itemsize > size:
        raise InputError(
            f"{origin} declares an array of shape {shape}, but is too short for it. Copy it again."
        )
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)

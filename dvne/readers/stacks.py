"""A stack: several adjacency matrices in one array, such as a cohort's. Each matrix is a slice."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dvne.errors import InputError
from dvne.readers.listing import Listing, shown
from dvne.readers.options import flag


@dataclass(frozen=True, eq=False)
class Stack:
    """
    Attributes:
        matrices: the slices by name. A slice's name is its index, counted as its format counts.
        read: from a slice's matrix and origin to its listing.
    """

    origin: str
    understood: tuple[str, ...]
    matrices: Mapping[str, Any]
    read: Callable[[Any, str], Listing]

    def listing(self, name: str | None) -> Listing:
        if name is None or name not in self.matrices:
            first, *_, last = self.matrices
            problem = "" if name is None else f" has no slice {shown(name)}: it"
            raise InputError(
                f"{self.origin}{problem} is a stack of {len(self.matrices):,} matrices, numbered {first} to "
                f"{last}. Take one with {flag('slice', 'NUMBER')}, or rank them all in a job, with "
                f'stack = "subjects" or "layers" under [network].'
            )
        return self.read(self.matrices[name], f"{self.origin}, slice {name}")


def is_stack(array: Any) -> bool:
    return isinstance(array, np.ndarray) and array.ndim == 3 and bool(_stacking_axes(array))


def slices(array: np.ndarray, origin: str, first: int) -> dict[str, np.ndarray]:
    """Views of the square matrices in a 3-D array. If all its sides are equal, symmetry tells the axis."""
    axes = _stacking_axes(array)
    if len(axes) > 1:
        axes = [axis for axis in axes if _symmetric(np.moveaxis(array, axis, 0))]
    if not axes:
        raise InputError(
            f"{origin} has three sides of {len(array):,} and no symmetric slices, so which axis counts the "
            f"matrices cannot be told. Make them symmetric, or save them one at a time."
        )
    # Slices that are symmetric along two axes are the same along both.
    return {str(number): matrix for number, matrix in enumerate(np.moveaxis(array, axes[-1], 0), first)}


def _stacking_axes(array: np.ndarray) -> list[int]:
    """The axes that leave a square when taken away."""
    sides = [np.delete(array.shape, axis) for axis in range(3)]
    return [axis for axis, (rows, columns) in enumerate(sides) if rows == columns > 1 and array.shape[axis]]


def _symmetric(stack: np.ndarray) -> bool:
    return stack.dtype.kind not in "biuf" or all(
        np.allclose(matrix, matrix.T, rtol=1e-6, atol=0, equal_nan=True) for matrix in stack
    )

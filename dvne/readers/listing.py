"""What every format's reader returns: the pairs as the input lists them, before any cleaning."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa


@dataclass(frozen=True, eq=False)
class Listing:
    """R rows on N nodes, with any loops, repeats and bad weights still among them.

    Attributes:
        origin: the file or object, as messages name it.
        understood: how the input was understood, in a phrase or two, for `dvne inspect`.
        labels: (N,) as in `Network`.
        source, target, weight: (R,).
        directed: whether a row is an arc that needs a mirror image; one answer for all, or (R,).
        place: where a row is in the input, such as "line 7".
        is_matrix: both triangles are listed as a matter of course, which deserves no note.
        group, layer: (R,) strings.
        layer_names: the names that the input itself gives to layers, by id.
    """

    origin: str
    understood: tuple[str, ...]
    labels: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    directed: bool | np.ndarray = False
    place: Callable[[int], str] | None = None
    is_matrix: bool = False
    node_attributes: Mapping[str, np.ndarray] = field(default_factory=dict)
    group: np.ndarray | None = None
    layer: pa.Array | None = None
    layer_names: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def where(self, row: int) -> str:
        return self.origin if self.place is None else f"{self.origin}, {self.place(int(row))}"

    def pair(self, row: int) -> str:
        return f"({self.labels[self.source[row]]}, {self.labels[self.target[row]]})"


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "edge"), counted(2500, "self-loop")
    ('1 edge', '2,500 self-loops')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[object], most: int = 8) -> str:
    """The first few of some names, quoted, for a message."""
    texts = [shown(name) for name in names]
    return ", ".join(texts[:most]) + (", …" if len(texts) > most else "")


def shown(value: object) -> str:
    """A piece of the input, quoted and short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "…")

"""Node labels: int64 when every one is a canonical integer, otherwise strings exactly as typed."""

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.listing import shown

Texts = pa.Array | pa.ChunkedArray


def canonical_integers(texts: Texts) -> np.ndarray | None:
    """The integers, if each text is just how its integer prints: not `007`, `+7` or `7.0`."""
    try:
        # A cast that fails is slow, so try a few first.
        pc.cast(texts[:100], pa.int64())
        numbers = pc.cast(texts, pa.int64())
    except pa.ArrowInvalid:
        return None
    if not pc.all(pc.equal(pc.cast(numbers, texts.type), texts), min_count=0).as_py():
        return None
    return numbers.to_numpy(zero_copy_only=False)


def as_labels(texts: Iterable[str]) -> np.ndarray:
    """
    >>> as_labels(["7", "-1"]), as_labels(["7", "007"])
    (array([ 7, -1]), array(['7', '007'], dtype=object))
    """
    return _typed(pa.array(list(texts), pa.string()))


def _typed(texts: pa.Array) -> np.ndarray:
    numbers = canonical_integers(texts)
    return texts.to_numpy(zero_copy_only=False) if numbers is None else numbers


def object_labels(nodes: Iterable[object], origin: str) -> np.ndarray:
    """Labels for distinct Python objects."""
    texts = [str(node) for node in nodes]
    if (twice := repeated(texts)) is not None:
        raise InputError(f"{origin}: two nodes are both written {shown(twice)}. Rename one of them.")
    return as_labels(texts)


def repeated(texts: Sequence[str]) -> str | None:
    """A text that occurs more than once."""
    return next((text for text, count in Counter(texts).items() if count > 1), None)


def number_nodes(source: Texts, target: Texts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The labels, and both columns as node numbers. Integers ascend; names go by first appearance."""
    first = canonical_integers(source)
    second = None if first is None else canonical_integers(target)
    if first is not None and second is not None:
        return _number_integers(first, second)
    count = len(source)
    pieces = [piece for column in (source, target) for piece in getattr(column, "chunks", [column])]
    encoded = pa.chunked_array(pieces, source.type).dictionary_encode()
    names = encoded.chunks[-1].dictionary
    code = np.concatenate([piece.indices.to_numpy() for piece in encoded.chunks])
    first_seen = np.full(len(names), 2 * count)
    np.minimum.at(first_seen, code[:count], np.arange(0, 2 * count, 2))
    np.minimum.at(first_seen, code[count:], np.arange(1, 2 * count, 2))
    order = np.argsort(first_seen)
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    return names.take(order).to_numpy(zero_copy_only=False), number[code[:count]], number[code[count:]]


def _number_integers(source: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    low = int(min(source.min(initial=0), target.min(initial=0)))
    high = int(max(source.max(initial=0), target.max(initial=0)))
    if low < 0 or high > 8 * len(source) + 1000:
        labels, number = np.unique(np.concatenate([source, target]), return_inverse=True)
        return labels, number[: len(source)], number[len(source) :]
    used = np.zeros(high + 1, bool)
    used[source] = used[target] = True
    number = np.cumsum(used, dtype=np.int32 if high < 2**31 else np.int64) - 1
    return np.flatnonzero(used), number[source], number[target]


def named_labels(ids: Sequence[object], names: Sequence[str]) -> tuple[np.ndarray, tuple[str, ...]]:
    """Labels from names that may be empty or shared, and a note if ids were needed to tell them apart.

    >>> named_labels([1, 2, 3], ["Li", "Li", ""])[0]
    array(['Li (1)', 'Li (2)', '3'], dtype=object)
    """
    texts = [name or str(id_) for id_, name in zip(ids, names, strict=True)]
    uses = Counter(texts)
    shared = sum(count for count in uses.values() if count > 1)
    if not shared:
        return as_labels(texts), ()
    marked = [f"{text} ({id_})" if uses[text] > 1 else text for id_, text in zip(ids, texts, strict=True)]
    if repeated(marked) is not None:
        return as_labels(map(str, ids)), ("labelled the nodes by id, since their names repeat",)
    return as_labels(marked), (f"added the id to {shared:,} names that nodes share",)


def attribute_column(values: Sequence[object]) -> np.ndarray:
    """Python values as integers, as floats with NaN for None, or as strings with "" for None."""
    present = [value for value in values if value is not None]
    if not all(isinstance(value, Real) and not isinstance(value, bool) for value in present):
        return np.array(["" if value is None else str(value) for value in values], dtype=object)
    if all(isinstance(value, Integral) and abs(int(value)) < 2**63 for value in values):
        return np.array(values, dtype=np.int64)
    return np.array([np.nan if value is None else value for value in values], dtype=float)

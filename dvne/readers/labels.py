"""Node labels: int64 when every one is a canonical integer, otherwise strings exactly as typed."""

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.listing import shown

_INTEGER = r"-?(?:0|[1-9]\d{0,14})"
# As pandas and numpy.savetxt write integers that were held as floats.
_FLOAT_STYLE = rf"^(?:{_INTEGER}\.0+|-?\d\.\d{{6,}}[eE]\+(?:0\d|1[0-4]))$"


def canonical_integers(texts: pa.Array) -> np.ndarray | None:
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
    array = pa.array(list(texts), pa.large_string())
    numbers = canonical_integers(array)
    return array.to_numpy(zero_copy_only=False) if numbers is None else numbers


def without_zero_decimals(columns: list[pa.Array]) -> list[pa.Array] | None:
    """Columns of ids without the `.0` that a whole column of them has. None if they are not such ids."""

    def throughout(column: pa.Array, pattern: str) -> bool:
        return all(pc.all(pc.match_substring_regex(part, pattern)).as_py() for part in (column[:1], column))

    floats = [throughout(column, _FLOAT_STYLE) for column in columns]
    if not any(floats):
        return None
    if not all(
        styled or throughout(each, f"^{_INTEGER}$") for styled, each in zip(floats, columns, strict=True)
    ):
        return None
    try:
        return [each.cast(pa.float64()).cast(pa.int64()).cast(each.type) for each in columns]
    except pa.ArrowInvalid:
        return None


def lookalike_note(labels: np.ndarray) -> tuple[str, ...]:
    """A note if two names may be one node typed in two ways."""
    if labels.dtype != object:
        return ()
    plain = pa.array(labels, pa.large_string())
    if not pc.all(pc.string_is_ascii(plain)).as_py():
        plain = pc.utf8_normalize(plain, "NFKC")
    plain = pc.replace_substring_regex(pc.utf8_lower(plain), r"[\s\x{200b}]+|\.0*$", "")
    # R writes the id 100000 as 1e+05, but only in a column of floats.
    has_exponent = pc.match_substring_regex(plain, r"^-?\d(\.\d+)?e\+\d\d$")
    if pc.any(has_exponent).as_py():
        numbers = [f"{float(text):.15g}" for text in plain.filter(has_exponent).to_pylist()]
        plain = pc.replace_with_mask(plain, has_exponent, pa.array(numbers, plain.type))
    code = plain.dictionary_encode().indices.to_numpy()
    shared = np.flatnonzero(np.bincount(code) > 1)
    if not len(shared):
        return ()
    one, other = labels[code == shared[0]][:2]
    more = f" (and {len(shared) - 1:,} more such)" if len(shared) > 1 else ""
    return (f"kept {shown(one)} and {shown(other)} as two nodes, though they look alike{more}",)


def object_labels(nodes: Iterable[object], origin: str) -> np.ndarray:
    """Labels for distinct Python objects."""
    texts = [str(node) for node in nodes]
    if (twice := repeated(texts)) is not None:
        raise InputError(f"{origin}: two nodes are both written {shown(twice)}. Rename one of them.")
    return as_labels(texts)


def repeated(texts: Sequence[str]) -> str | None:
    """A text that occurs more than once."""
    return next((text for text, count in Counter(texts).items() if count > 1), None)


def number_nodes(source: pa.Array, target: pa.Array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The labels, and both columns as node numbers. Integers ascend; names go by first appearance."""
    first = canonical_integers(source)
    second = None if first is None else canonical_integers(target)
    if first is not None and second is not None:
        return _number_integers(first, second)
    count = len(source)
    encoded = pa.concat_arrays([source, target]).dictionary_encode()
    names, code = encoded.dictionary, encoded.indices.to_numpy()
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
        labels, both = np.unique(np.concatenate([source, target]), return_inverse=True)
        return labels, both[: len(source)], both[len(source) :]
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

"""Text to numbers, with either decimal mark."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.listing import shown
from dvne.readers.options import flag
from dvne.readers.text import as_numpy

Where = Callable[[int], str]

MISSING = ("", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "--")

_STYLES = {
    ".": r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[, ']\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?",
    ",": r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[. ']\d{3})+)(?:,\d*)?|,\d+)(?:[eE][-+]?\d+)?",
}
_WORDS = r"(?i:[-+]?inf(?:inity)?|true|false)"
_TRUTH = (("true", "1"), ("false", "0"))
_NUMBER = re.compile("|".join([*_STYLES.values(), _WORDS]), re.ASCII)


def is_number(text: str) -> bool:
    """
    >>> [is_number(text) for text in ("1e-3", "1.234,5", "NA", "7a")]
    [True, True, False, False]
    """
    return bool(_NUMBER.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-")))


def mostly_numbers(texts: pa.Array) -> bool:
    """Judged from the first cells that have a value, so that one bad cell is an error and not a clue."""
    sample = [text for text in texts[:200].to_pylist() if text.lower() not in MISSING]
    return 2 * sum(map(is_number, sample)) > len(sample)


def parse_numbers(
    texts: pa.Array, where: Where, decimal: str | None = None, delimiter: str = "", remedy: str = ""
) -> np.ndarray:
    """Floats, with NaN for a missing value. All cells share one decimal mark, found if not given."""
    # Semicolons come from the countries where 1.234 is a thousand and more.
    if decimal == "." or (decimal is None and delimiter != ";"):
        try:
            pc.cast(texts[:100], pa.float64())
            return as_numpy(pc.cast(texts, pa.float64()))
        except pa.ArrowInvalid:
            pass

    plain = pc.ascii_lower(texts)
    if not pc.all(pc.string_is_ascii(plain), min_count=0).as_py():
        plain = pc.replace_substring(pc.utf8_normalize(plain, "NFKC"), "−", "-")
    missing = pc.is_in(plain, pa.array(MISSING, plain.type))
    fits = {
        mark: as_numpy(pc.or_(missing, pc.match_substring_regex(plain, f"^(?:{style}|{_WORDS})$")))
        for mark, style in _STYLES.items()
    }
    unfit = ~(fits["."] | fits[","])
    if unfit.any():
        row = int(unfit.argmax())
        raise InputError(f"{where(row)}: {shown(texts[row])} is not a number. Correct it{remedy}.")
    mark = decimal or _decimal_mark(texts, fits, where, delimiter)
    if not fits[mark].all():
        row = int(fits[mark].argmin())
        raise InputError(
            f"{where(row)}: {shown(texts[row])} is not a number with the decimal mark {mark!r}, which the "
            f"others have or {flag('decimal')} gives. Write all numbers one way."
        )
    for old, new in (("," if mark == "." else ".", ""), (" ", ""), ("'", ""), (",", "."), *_TRUTH):
        if pc.any(pc.match_substring(plain, old)).as_py():
            plain = pc.replace_substring(plain, old, new)
    return as_numpy(pc.cast(pc.if_else(missing, pa.scalar("nan", plain.type), plain), pa.float64()))


def _decimal_mark(texts: pa.Array, fits: dict[str, np.ndarray], where: Where, delimiter: str) -> str:
    if not (fits["."].all() and fits[","].all()):
        return max(fits, key=lambda mark: fits[mark].sum())
    usual, unusual = (",", ".") if delimiter == ";" else (".", ",")
    doubtful = as_numpy(pc.match_substring(texts, unusual))
    if doubtful.any():
        row = int(doubtful.argmax())
        raise InputError(
            f"{where(row)}: the {unusual!r} in {shown(texts[row])} may mark decimals or thousands. "
            f"Give the decimal mark with {flag('decimal', '.|,')}."
        )
    return usual


def parse_ids(texts: pa.Array, where: Where, count: int) -> np.ndarray:
    """Node numbers from 0, for ids that must run from 1 to `count`."""
    valid = as_numpy(pc.and_(pc.ascii_is_decimal(texts), pc.less(pc.binary_length(texts), 19)))
    if valid.all():
        ids = as_numpy(pc.cast(texts, pa.int64()))
        valid = (ids >= 1) & (ids <= count)
    if not valid.all():
        row = int(valid.argmin())
        raise InputError(
            f"{where(row)}: expected a node number from 1 to {count:,}, as the file declares, and found "
            f"{shown(texts[row]) if texts[row].as_py() else 'nothing'}. Correct the line or that count."
        )
    return ids - 1


def parse_counts(texts: list[str], how_many: int, where: str, expected: str) -> list[int]:
    """The first whole numbers of a line that declares sizes."""
    if len(texts) < how_many or not all(re.fullmatch(r"[0-9]{1,30}", text) for text in texts[:how_many]):
        raise InputError(f"{where}: expected `{expected}`, with whole numbers. Correct the line.")
    return [int(text) for text in texts[:how_many]]

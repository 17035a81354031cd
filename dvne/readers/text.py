"""Bytes to text: the one place that knows encodings and line ends."""

import codecs
import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers import limits
from dvne.readers.options import flag

# Splitting uses the unit separator as its own mark, so no text may hold it.
SEPARATOR = "\x1f"

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,80}encoding=["']([-\w]+)["']""")
_BYTES_A_CELL = 40


@dataclass(frozen=True)
class Text:
    """`content` has "\\n" for every line end, no byte-order mark, and accents composed."""

    origin: str
    content: str
    encoding: str
    notes: tuple[str, ...] = ()

    def lines(self) -> tuple[pa.Array, np.ndarray]:
        """The lines that are not blank, and their numbers from 1."""
        # Counting is skipped where a cell for every two characters would fit.
        if not limits.fits_memory((4 + _BYTES_A_CELL // 2) * len(self.content)):
            cells = self.content.count("\n") + max(map(self.content.count, ",;\t "))
            limits.check_memory(4 * len(self.content) + _BYTES_A_CELL * cells, self.origin)
        lines = pc.split_pattern(pa.array([self.content], pa.large_string()), "\n").flatten()
        filled = (as_numpy(pc.binary_length(lines)) > 0) & ~as_numpy(pc.utf8_is_space(lines))
        return lines.filter(filled), np.flatnonzero(filled) + 1


def as_numpy(array: pa.Array) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False)


def decode(data: bytes, origin: str, encoding: str | None = None) -> Text:
    encoding = encoding or _marked_encoding(data)
    notes: tuple[str, ...] = ()
    try:
        content = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None or not _could_be_windows_1252(data):
            line = data[: error.start].count(b"\n") + 1
            raise InputError(
                f"{origin}, line {line}: the byte {data[error.start]:#04x} is not {encoding or 'utf-8'} "
                f"text. Save the file as UTF-8, or name its encoding with {flag('encoding', 'NAME')}."
            ) from None
        content, encoding = data.decode("cp1252"), "cp1252"
        notes = (f"read as Windows-1252 text; if names look wrong, give {flag('encoding', 'NAME')}",)
    except (LookupError, UnicodeError):
        raise InputError(
            f"{origin} is not {encoding} text. Name its encoding with {flag('encoding', 'NAME')}."
        ) from None

    if not content.isascii():
        content = unicodedata.normalize("NFC", content.replace("\ufeff", ""))
    if "\r" in content:
        # Python's csv module doubles the carriage return on Windows.
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for control in ("\0", SEPARATOR):
        if control in content:
            line = content.count("\n", 0, content.index(control)) + 1
            raise InputError(
                f"{origin}, line {line} has the control character {ord(control):#04x}: the file is damaged, "
                f"or binary in a format that dvne does not read. Remove the character, or export as CSV."
            )
    return Text(origin, content.removesuffix("\x1a"), encoding or "utf-8", notes)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: digits and delimiters leave a zero in every other byte.
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 and 10 * min(even, odd) < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    declared = _XML_ENCODING.match(data)
    return declared[1].decode() if declared else None


def _could_be_windows_1252(data: bytes) -> bool:
    """Not if part of it is UTF-8: one name could then be read as two."""
    return data.decode("utf-8", "ignore").isascii() and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)

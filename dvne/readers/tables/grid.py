"""Rows of text cells, held in Arrow so that no loop runs over them in Python."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.listing import shown
from dvne.readers.text import SEPARATOR, as_numpy

_QUOTED = r'"(?:[^"]|"")*"'


@dataclass(frozen=True, eq=False)
class Grid:
    """Row r is `cells[first[r] : first[r] + width[r]]`. No row is empty, or ends with an empty cell.

    Attributes:
        line: each row's number in the input, which messages call a `unit`.
        delimiter: " " for any run of white space; "" where the input is not text.
        comments: the comment lines above the first row.
        faults: why some columns of a data frame cannot hold nodes or weights, by column.
    """

    origin: str
    cells: pa.Array
    first: np.ndarray
    width: np.ndarray
    line: np.ndarray
    unit: str = "line"
    delimiter: str = ""
    comments: tuple[str, ...] = ()
    understood: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    faults: Mapping[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, rows: slice | np.ndarray) -> "Grid":
        return replace(self, first=self.first[rows], width=self.width[rows], line=self.line[rows])

    @property
    def usual_width(self) -> int:
        """The most common width; of equally common ones, the greatest."""
        counts = np.bincount(self.width, minlength=1)
        return len(counts) - 1 - int(counts[::-1].argmax())

    def place(self, row: int) -> str:
        return f"{self.unit} {self.line[row]}"

    def where(self, row: int) -> str:
        return f"{self.origin}, {self.place(row)}"

    def noting(self, note: str) -> "Grid":
        return replace(self, notes=(*self.notes, note))

    def row(self, row: int) -> list[str]:
        return self.cells.slice(int(self.first[row]), int(self.width[row])).to_pylist()

    def column(self, column: int) -> pa.Array:
        """Short rows give ""."""
        return self._take(self.first + column, self.width <= column)

    def block(self, columns: np.ndarray) -> pa.Array:
        """These columns of every row, row after row."""
        return self._take((self.first[:, None] + columns).ravel(), (self.width[:, None] <= columns).ravel())

    def flat(self) -> tuple[pa.Array, np.ndarray]:
        """Every cell, and the row of each."""
        row = np.repeat(np.arange(len(self)), self.width)
        shift = self.first - (np.cumsum(self.width) - self.width)
        return self.cells.take(np.arange(len(row)) + shift[row]), row

    def without_margin(self) -> "Grid":
        """Without empty columns on the left, as a table that starts at cell C3 has."""
        if not len(self) or self.row(0)[0]:
            return self
        margin = 0
        while not pc.max(pc.binary_length(self.column(margin))).as_py():
            margin += 1
        return replace(self, first=self.first + margin, width=self.width - margin)

    def _take(self, places: np.ndarray, absent: np.ndarray) -> pa.Array:
        if not absent.any():
            return self.cells.take(places)
        return self.cells.take(pa.array(places, mask=absent)).fill_null("")


def grid_of_cells(origin: str, cells: pa.Array, start: np.ndarray, line: np.ndarray) -> Grid:
    """Row r is `cells[start[r] : start[r + 1]]`. Empty rows and trailing empty cells are left out."""
    first, end = start[:-1], start[1:]
    filled = as_numpy(pc.not_equal(cells, ""))
    if not filled.all():
        places = np.concatenate([[-1], np.flatnonzero(filled)])
        end = places[np.searchsorted(places, end) - 1] + 1
    grid = Grid(origin, cells, first, end - first, line)
    return grid if (grid.width > 0).all() else grid[grid.width > 0]


def grid_of_rows(origin: str, rows: Sequence[Sequence[str]], line: Sequence[int]) -> Grid:
    cells = pa.array([cell for row in rows for cell in row], pa.large_string())
    return grid_of_cells(origin, cells, np.cumsum([0, *map(len, rows)]), np.array(line, dtype=np.int64))


def split_lines(origin: str, lines: pa.Array, line: np.ndarray, delimiter: str = " ") -> Grid:
    """Lines to cells, trimmed and without their quotes."""
    if delimiter == " ":
        lines = pc.utf8_trim_whitespace(lines)
    split = None if _plain_split(lines[:100], delimiter) is None else _plain_split(lines, delimiter)
    if split is None:
        cells, start = _cells(pc.split_pattern(_marked(lines, delimiter), SEPARATOR))
        split = _unquoted(origin, cells, start, line), start
    return replace(grid_of_cells(origin, *split, line), delimiter=delimiter)


def count_character(texts: pa.Array, character: str) -> int:
    """From the bytes of a large-string array, which is many times faster than Arrow's own count."""
    if not len(texts):
        return 0
    offsets = np.frombuffer(texts.buffers()[1], np.int64)[[texts.offset, texts.offset + len(texts)]]
    return int(
        np.count_nonzero(np.frombuffer(texts.buffers()[2], np.uint8)[slice(*offsets)] == ord(character))
    )


def _cells(rows: pa.Array) -> tuple[pa.Array, np.ndarray]:
    return pc.utf8_trim_whitespace(rows.flatten()), as_numpy(rows.offsets).astype(np.int64)


def _plain_split(lines: pa.Array, delimiter: str) -> tuple[pa.Array, np.ndarray] | None:
    """The quick way, which fails where quotes enclose a delimiter or another quote."""
    cells, start = _cells(
        pc.ascii_split_whitespace(lines) if delimiter == " " else pc.split_pattern(lines, delimiter)
    )
    quotes = count_character(cells, '"')
    if not quotes:
        return cells, start
    opens, closes = (as_numpy(test(cells, '"')) for test in (pc.starts_with, pc.ends_with))
    if quotes != 2 * np.count_nonzero(opens & closes & (as_numpy(pc.binary_length(cells)) > 1)):
        return None
    return pc.ascii_trim(cells, '"'), start


def _marked(lines: pa.Array, delimiter: str) -> pa.Array:
    """With the separator after each cell, in place of the delimiters that lie outside quotes."""
    code = f"\\x{ord(delimiter):02x}"
    padding = " *" if delimiter == "\t" else "[ \t]*"
    cell = rf"({_QUOTED}|\S+)\s+" if delimiter == " " else rf"({padding}{_QUOTED}{padding}|[^{code}]*){code}"
    ended = pc.binary_join_element_wise(lines, pa.scalar("", lines.type), pa.scalar(delimiter, lines.type))
    return pc.replace_substring_regex(ended, cell, "\\1" + SEPARATOR)


def _unquoted(origin: str, cells: pa.Array, start: np.ndarray, line: np.ndarray) -> pa.Array:
    whole = pc.match_substring_regex(cells, f"^{_QUOTED}$")
    unclosed = as_numpy(pc.and_not(pc.match_substring_regex(cells, r'^"(?:[^"]|"")*$'), whole))
    if unclosed.any():
        cell = int(unclosed.argmax())
        raise InputError(
            f"{origin}, line {line[np.searchsorted(start, cell, 'right') - 1]}: the quote that opens "
            f"{shown(cells[cell])} does not close at the end of a cell. Close it; write a quote inside "
            f"quotes twice."
        )
    return pc.if_else(whole, pc.replace_substring(pc.utf8_slice_codeunits(cells, 1, -1), '""', '"'), cells)

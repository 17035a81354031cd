"""Excel workbooks."""

import io
import unicodedata
import warnings
from dataclasses import replace
from typing import Any

from dvne.errors import InputError
from dvne.readers import limits
from dvne.readers.listing import listed, shown
from dvne.readers.options import flag
from dvne.readers.tables.grid import Grid, grid_of_rows
from dvne.readers.unpacking import open_zip, refusing_damage

_MOST_ROWS = 1 << 20  # Excel's own limit.
_BYTES_A_CELL = 100


def read_workbook(data: bytes, origin: str, sheet: str | None = None) -> Grid:
    """The named sheet, or the only one with content. Formulas give the values that Excel saved."""
    import openpyxl  # Slow to import, and seldom needed.

    with refusing_damage(origin, "Excel workbook"), warnings.catch_warnings():
        # openpyxl warns of the styles and extensions that it skips, and parses through defusedxml.
        warnings.simplefilter("ignore", UserWarning)
        open_zip(data, origin)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        names = [each.title for each in book.worksheets]
        if sheet is not None and sheet not in names:
            raise InputError(
                f"{origin} has no sheet {shown(sheet)}. Choose from {listed(names)} with "
                f"{flag('variable', 'NAME')}."
            )
        grids = {name: _read_sheet(book, name, origin) for name in ([sheet] if sheet else names)}
    filled = [name for name, grid in grids.items() if len(grid)]
    if not filled:
        raise InputError(f"{origin} has no cells with content. Export it again.")
    if len(filled) > 1:
        raise InputError(
            f"{origin} has several sheets: {listed(filled)}. Choose one with {flag('variable', 'NAME')}."
        )
    return replace(grids[filled[0]], unit="row", understood=(f"sheet {shown(filled[0])} of a workbook",))


def _read_sheet(book: Any, name: str, origin: str) -> Grid:
    sheet = book[name]
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    rows, numbers, cells = [], [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MOST_ROWS:
            raise InputError(f"{origin} has more rows than Excel allows. Save it as CSV.")
        cells += len(values)
        if number % 256 == 0:
            limits.check_memory(cells * _BYTES_A_CELL, origin)
        row = [_text(value) for value in values]
        if any(row) and not row[0].startswith("# "):
            rows.append(row)
            numbers.append(number)
    return grid_of_rows(origin, rows, numbers)


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())

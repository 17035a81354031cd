"""A cube, or any table, as a CSV or Parquet file. Each writer returns notes for the user."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import xarray as xr

from dvne.cube.export.destination import replacing
from dvne.cube.rankings import item_labels, rankings

# What a spreadsheet would evaluate. A signed number is harmless, and stays as it is.
_FORMULA = r"[\t\r]|\s*[=+\-@＝＋－＠]"
_NUMBER = r"[+-]?\d+(\.\d+)?"
_ROWS_A_WRITE = 250_000


def write_csv(cube: xr.Dataset, out: Path) -> list[str]:
    guarded: set[str] = set()
    texts = {name: each for name, each in cube.coords.items() if each.dtype.kind not in "iuf"}
    safe = {name: (each.dims, without_formulas(each.values, guarded)) for name, each in texts.items()}
    _write_rows(_tables(cube.assign_coords(safe)), out)
    return formula_notes(guarded)


def write_parquet(cube: xr.Dataset, out: Path) -> list[str]:
    tables = _tables(cube)
    first = next(tables)
    about = {f"dvne.{name}": str(cube.attrs.get(name, "")) for name in ("job", "density", "change", "units")}
    schema = first.schema.with_metadata(about)
    with replacing(out) as path, pyarrow.parquet.ParquetWriter(path, schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)
    return []


def write_table(frame: pd.DataFrame, out: Path) -> list[str]:
    """The frame's columns, as Parquet if the name ends so, and otherwise as CSV."""
    if out.suffix.lower() == ".parquet":
        with replacing(out) as path:
            frame.to_parquet(path, index=False)
        return []
    guarded: set[str] = set()
    texts = {str(name): each for name, each in frame.items() if each.dtype.kind not in "biuf"}
    safe = frame.assign(**{name: without_formulas(each.to_numpy(), guarded) for name, each in texts.items()})
    _write_rows([pa.Table.from_pandas(safe, preserve_index=False)], out)
    return formula_notes(guarded)


def _write_rows(tables: Iterable[pa.Table], out: Path) -> None:
    with replacing(out) as path, path.open("wb") as file:
        for number, table in enumerate(tables):
            if number == 0:
                file.write(",".join(table.column_names).encode() + b"\n")
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def formula_notes(guarded: set[str]) -> list[str]:
    if not guarded:
        return []
    return [
        f"Labels that a spreadsheet would run as formulas, such as {min(guarded)!r}, now start with an "
        f"apostrophe: {len(guarded):,} of them. The other formats keep labels as they are."
    ]


def without_formulas(texts: np.ndarray, guarded: set[str]) -> np.ndarray:
    """The texts, with an apostrophe before each that a spreadsheet would run. Those join `guarded`."""
    column = pd.Series(texts.astype(object).ravel(), dtype="string[pyarrow]")
    risky = column.str.match(f"(?:{_FORMULA})") & ~column.str.fullmatch(_NUMBER)
    guarded.update(column[risky].unique())
    return column.mask(risky, "'" + column).to_numpy(object).reshape(texts.shape)


def _tables(cube: xr.Dataset) -> Iterator[pa.Table]:
    """A row for each item that is present in each ranking, in pieces of a useful size; at least one."""
    labels = {name: pa.array(column) for name, column in item_labels(cube).items()}
    pieces: list[pa.Table] = []
    held = 0
    for ranking in rankings(cube):
        if held >= _ROWS_A_WRITE:
            yield pa.concat_tables(pieces)
            pieces, held = [], 0
        rows = ranking.rows()
        columns = {name: column.take(rows) for name, column in labels.items()}
        columns |= {name: pa.repeat(value, len(rows)) for name, value in ranking.at.items()}
        columns["weight"] = ranking.weight[rows]
        columns["delta_entropy"] = ranking.delta_entropy[rows]
        columns["rank"] = ranking.rank[rows].astype(np.int64)
        columns["noise_floor"] = np.full(len(rows), ranking.noise_floor)
        pieces.append(pa.table(columns))
        held += len(rows)
    yield pa.concat_tables(pieces)

"""A cube as a CSV, Parquet or GraphML file."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import xarray as xr

from dvne.cube.graphml import write_graphml
from dvne.cube.rankings import item_labels, rankings
from dvne.cube.variables import is_complete
from dvne.errors import InputError, RunError

SUFFIXES = (".csv", ".parquet", ".graphml")

# What a spreadsheet would evaluate. A signed number is harmless, and stays as it is.
_FORMULA = r"[\t\r]|\s*[=+\-@＝＋－＠]"
_NUMBER = r"[+-]?\d+(\.\d+)?"
_ROWS_A_WRITE = 250_000


def check_destination(out: Path, overwrite: bool, suffixes: tuple[str, ...] = SUFFIXES) -> None:
    """Refuse an output that cannot or may not be written, before any work is done for it."""
    if out.suffix.lower() not in suffixes:
        raise InputError(f"Cannot tell the format of {out}. End its name with one of {', '.join(suffixes)}.")
    if out.is_dir():
        raise InputError(f"{out} is a folder. Give the name of a file.")
    if out.exists() and not overwrite:
        raise InputError(f"{out} exists. Choose another name, or replace it with --overwrite.")
    folder = next(folder for folder in out.absolute().parents if folder.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {out}: {folder} is not a folder that you may write in.")


def export(cube: xr.Dataset, out: Path, overwrite: bool = False) -> list[str]:
    """Write the file, whole or not at all, in the format that its name ends with. Returns notes."""
    check_destination(out, overwrite)
    if not is_complete(cube) and not all(ranking.is_computed for ranking in rankings(cube)):
        raise RunError(
            "Part of this cube is not computed yet, and a file could not say so. Run its job again "
            "to finish it, or choose finished points with --at."
        )
    write = {".csv": _write_csv, ".parquet": _write_parquet, ".graphml": write_graphml}[out.suffix.lower()]
    out.parent.mkdir(parents=True, exist_ok=True)
    partial = out.with_name(f".{out.name}.{os.getpid()}.partial")
    try:
        notes = write(cube, partial)
        partial.replace(out)
    except OSError as error:
        raise RunError(f"Cannot write {out}: {error.strerror or error}.") from None
    finally:
        partial.unlink(missing_ok=True)
    return notes


def _write_csv(cube: xr.Dataset, path: Path) -> list[str]:
    guarded: set[str] = set()
    texts = {name: each for name, each in cube.coords.items() if each.dtype.kind not in "iuf"}
    safe = {name: (each.dims, _without_formulas(each.values, guarded)) for name, each in texts.items()}
    with path.open("wb") as file:
        for number, table in enumerate(_tables(cube.assign_coords(safe))):
            if number == 0:
                file.write(",".join(table.column_names).encode() + b"\n")
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))
    if not guarded:
        return []
    return [
        f"Labels that a spreadsheet would run as formulas, such as {min(guarded)!r}, now start with an "
        f"apostrophe: {len(guarded):,} of them. Parquet and GraphML keep labels as they are."
    ]


def _without_formulas(texts: np.ndarray, guarded: set[str]) -> np.ndarray:
    column = pd.Series(texts.astype(object).ravel(), dtype="string[pyarrow]")
    risky = column.str.match(f"(?:{_FORMULA})") & ~column.str.fullmatch(_NUMBER)
    guarded.update(column[risky].unique())
    return column.mask(risky, "'" + column).to_numpy(object).reshape(texts.shape)


def _write_parquet(cube: xr.Dataset, path: Path) -> list[str]:
    tables = _tables(cube)
    first = next(tables)
    about = {f"dvne.{name}": str(cube.attrs[name]) for name in ("job", "density", "change", "units")}
    with pyarrow.parquet.ParquetWriter(path, first.schema.with_metadata(about)) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)
    return []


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

"""Creating, repairing and emptying a store.

It is Zarr format 2, in which consolidated metadata and text arrays are standard, so that readers open it
without a warning, and a variable's chunks are files in one folder.
"""

import shutil
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numcodecs import VLenUTF8

from dvne.cube.assembly import attributes, coordinates
from dvne.cube.layout import Header, Layout
from dvne.cube.points import Remarks
from dvne.cube.storage.blocks import COMPRESSOR, Survey
from dvne.cube.storage.extensions import remove_extensions
from dvne.cube.storage.files import PARTIAL_SUFFIX, checksum, read_json, write_bytes, write_json
from dvne.cube.storage.lock import LOCK_PREFIX
from dvne.cube.storage.samples import write_samples
from dvne.cube.storage.store import (
    DESCRIPTION,
    EXTENSIONS,
    OWN_FOLDER,
    RECORDS,
    SAMPLES,
    Store,
)
from dvne.cube.variables import FORMAT_VERSION, VARIABLES
from dvne.network.sample import Sample


def create_store(
    path: Path,
    header: Header,
    item_columns: Mapping[str, np.ndarray],
    samples: Sequence[Sample],
    digest: str,
    layout: Layout,
) -> Store:
    """Write everything but the values, over what is there. Blocks that are done stay so."""
    group_files = {".zgroup": {"zarr_format": 2}, ".zattrs": attributes(header, Remarks(), complete=False)}
    (path / RECORDS).mkdir(parents=True, exist_ok=True)
    # As a group, dvne's own folder is no stranger to readers that list the store.
    write_json(path / OWN_FOLDER / ".zgroup", group_files[".zgroup"])
    write_samples(path / SAMPLES, samples)
    files = [SAMPLES, ".zgroup"]

    columns = coordinates(header, item_columns)
    for name, (dimensions, values) in columns.items():
        attrs: dict[str, Any] = {"_ARRAY_DIMENSIONS": list(dimensions)}
        _describe_array(path / name, values.shape, values.shape, values.dtype, None, attrs)
        flat = values.ravel()
        write_bytes(
            path / name / "0", COMPRESSOR.encode(VLenUTF8().encode(flat) if flat.dtype == object else flat)
        )
        files += [f"{name}/{file}" for file in (".zarray", ".zattrs", "0")]
    for variable in VARIABLES:
        dimensions = layout.dimensions(variable)
        beside = [
            n for n, (along, _) in columns.items() if n not in dimensions and set(along) <= set(dimensions)
        ]
        attrs = {"_ARRAY_DIMENSIONS": list(dimensions), "coordinates": " ".join(beside), **variable.attrs}
        shape, chunks = (layout.along_dimensions(variable, each) for each in (layout.sizes, layout.chunks))
        _describe_array(path / variable.name, shape, chunks, np.dtype("<f8"), "NaN", attrs)
        files += [f"{variable.name}/{file}" for file in (".zarray", ".zattrs")]

    for file, content in group_files.items():
        write_json(path / file, content)
    metadata = group_files | {file: read_json(path / file) for file in files if "/.z" in file}
    write_json(path / ".zmetadata", {"metadata": metadata, "zarr_consolidated_format": 1})
    description = {
        "format_version": FORMAT_VERSION,
        "identity": uuid.uuid4().hex,
        "header": header,
        "digest": digest,
        "chunks": layout.chunks,
        "files": {file: checksum(path / file) for file in files},
    }
    write_json(path / DESCRIPTION, description)
    return Store.open(path)


def _describe_array(
    folder: Path,
    shape: tuple[int, ...],
    chunks: tuple[int, ...],
    dtype: np.dtype,
    fill: str | None,
    attrs: dict[str, Any],
) -> None:
    """Zarr's two files of metadata. The library takes longer to load than a whole small run does."""
    folder.mkdir(exist_ok=True)
    array = {
        "shape": shape,
        "chunks": chunks,
        "dtype": dtype.str,
        "fill_value": fill,
        "order": "C",
        "filters": [VLenUTF8().get_config()] if dtype.kind == "O" else None,
        "dimension_separator": ".",
        "compressor": COMPRESSOR.get_config(),
        "zarr_format": 2,
    }
    write_json(folder / ".zarray", array)
    write_json(folder / ".zattrs", attrs)


def clear_unfinished(store: Store, survey: Survey) -> None:
    """Remove what is damaged or half written, so that it reads as NaN until it is computed."""
    store.mark(survey)
    done = set(survey.done)
    for block in range(store.layout.blocks):
        if done.isdisjoint(store.layout.block_points(block)):
            store.blocks.clear(block)
    remove_partial_files(store.path)


def remove_partial_files(path: Path) -> None:
    for partial in path.rglob(f"*{PARTIAL_SUFFIX}"):
        partial.unlink(missing_ok=True)


def empty_store(path: Path, keep_extensions: bool = False) -> None:
    """Remove all but the lock. What makes it look like a cube goes first, in case this is cut short."""
    own = path / OWN_FOLDER
    if not keep_extensions:
        remove_extensions(path)
    for file in (".zgroup", ".zmetadata", DESCRIPTION):
        (path / file).unlink(missing_ok=True)
    for entry in [*path.iterdir(), *own.iterdir()]:
        if entry.is_dir() and not entry.is_symlink():
            if entry not in (own, path / EXTENSIONS):
                shutil.rmtree(entry)
        elif not (entry.parent == own and entry.name.startswith(LOCK_PREFIX)):
            entry.unlink()

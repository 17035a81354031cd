"""A cube on disk: a Zarr store, with dvne's own files in the folder `_dvne`.

Workers import this module, so it loads xarray only to open a cube.
"""

import math
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numcodecs import VLenUTF8

from dvne.cube.attached import attach_networks, sample_axes
from dvne.cube.layout import Header, Layout
from dvne.cube.storage.blocks import COMPRESSOR, Blocks, Survey
from dvne.cube.storage.caches import exists, names_in
from dvne.cube.storage.files import Checksum, is_intact, read_json, write_json
from dvne.cube.storage.samples import StoredSamples
from dvne.cube.variables import FORMAT_VERSION, VARIABLES, progress_attributes
from dvne.errors import DvneWarning, InputError, RunError

if TYPE_CHECKING:
    import xarray as xr

T = TypeVar("T")

OWN_FOLDER = "_dvne"
DESCRIPTION = f"{OWN_FOLDER}/description.json"
SAMPLES = f"{OWN_FOLDER}/networks.zip"
RECORDS = f"{OWN_FOLDER}/done"
EXTENSIONS = f"{OWN_FOLDER}/extensions"

# A cube up to this size is loaded, and has its checksums tested. A larger one is opened as Dask arrays.
_SMALL_BYTES = 500_000_000


@dataclass(frozen=True, eq=False)
class Store:
    """All but `path` is the store's description, whose file is the last that creation writes.

    Attributes:
        identity: tells this store from any other that has been at the same path.
        digest: of the samples.
        files: the checksums of what creation wrote and no run changes.
    """

    path: Path
    format_version: int
    identity: str
    header: Header
    digest: str
    chunks: Mapping[str, int]
    files: Mapping[str, Checksum]

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Store":
        folder = Path(path).expanduser()
        if not exists(folder):
            raise InputError(f"There is no cube at {path}. Check the path, or make one with `dvne run`.")
        if not exists(folder / OWN_FOLDER):
            raise InputError(
                f"{path} is not a dvne cube's store. Name a folder that `dvne run` or `dvne rank` wrote. "
                "A saved or merged cube has no run to check or continue."
            )
        if not exists(folder / DESCRIPTION):
            if replacement := replacement_of(folder):
                return cls.open(replacement)
            raise RunError(
                f"{path} is incomplete: it is being created, or its run ended before that was done. "
                "Wait for the run, or start it again."
            )
        description = read_json(folder / DESCRIPTION)
        try:
            if description["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path} has cube format {description['format_version']}, and this dvne reads formats up "
                    f"to {FORMAT_VERSION}. Upgrade dvne."
                )
            return cls(folder.absolute(), **description)
        except (TypeError, KeyError):
            raise RunError(
                f"{folder / DESCRIPTION} is damaged. Restore it from a copy, or run the job with --overwrite."
            ) from None

    @property
    def is_extension(self) -> bool:
        return self.path.parent.match(EXTENSIONS)

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.header, self.chunks)

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(self.path, self.path / RECORDS, self.layout)

    @cached_property
    def samples(self) -> StoredSamples:
        count = math.prod(len(axis["values"]) for axis in sample_axes(self.header))
        return StoredSamples(self.path / SAMPLES, count, self.files[SAMPLES])

    def survey(self, thorough: bool = True) -> Survey:
        """Which points are done. Unless `thorough`, only the sizes of files are checked."""
        survey = self.blocks.survey(thorough)
        survey.damaged_files += self.damaged_fixed_files(thorough)
        return survey

    def damaged_fixed_files(self, thorough: bool = True) -> list[str]:
        damaged = [
            file for file, sums in self.files.items() if not is_intact(self.path / file, sums, thorough)
        ]
        return damaged + [file for file in (".zattrs", ".zmetadata") if read_json(self.path / file) is None]

    def mark(self, survey: Survey) -> None:
        """Say in the attributes how far the cube is, for readers without dvne."""
        consolidated = read_json(self.path / ".zmetadata")
        attributes = consolidated["metadata"][".zattrs"]
        marked = attributes | self._progress(survey)
        if marked != attributes or marked != read_json(self.path / ".zattrs"):
            consolidated["metadata"][".zattrs"] = marked
            write_json(self.path / ".zattrs", marked)
            write_json(self.path / ".zmetadata", consolidated)

    def coordinate(self, name: str) -> tuple[tuple[str, ...], np.ndarray]:
        """Its dimensions and values. Zarr would read text slowly, through NumPy's string type."""
        folder = self.path / name
        array, content = read_json(folder / ".zarray"), COMPRESSOR.decode((folder / "0").read_bytes())
        values = (
            VLenUTF8().decode(content) if array["dtype"] == "|O" else np.frombuffer(content, array["dtype"])
        )
        return tuple(read_json(folder / ".zattrs")["_ARRAY_DIMENSIONS"]), values.reshape(
            array["shape"]
        ).copy()

    def cube(self, survey: Survey) -> "xr.Dataset":
        """The cube as it is, damaged or not. A small, sound one is loaded, and outlives its store."""
        import xarray as xr

        from dvne.cube.storage import shutdown  # noqa: F401

        names = [file.removesuffix("/0") for file in self.files if file.endswith("/0")]
        chunks: dict[str, int] | None = None if self.is_small else {}
        stored = xr.open_dataset(
            self.path, engine="zarr", consolidated=True, chunks=chunks, drop_variables=names
        )
        if self.is_small and not survey.damaged_files:
            stored.load()
        # The store's codecs would break a user's own `to_zarr`, in another Zarr format or shape.
        data = {variable.name: stored[variable.name].variable.drop_encoding() for variable in VARIABLES}
        for variable in data.values() if not self.is_small else ():
            variable.data = variable.data.map_blocks(
                _if_unchanged, self.path, self.identity, meta=np.empty(0)
            )
        cube = xr.Dataset(
            data, {name: self.coordinate(name) for name in names}, stored.attrs | self._progress(survey)
        )
        return attach_networks(_if_unchanged(cube, self.path, self.identity), self.header, self.samples)

    @property
    def is_small(self) -> bool:
        return self.layout.bytes_in_memory <= _SMALL_BYTES

    def _progress(self, survey: Survey) -> dict[str, Any]:
        engines = survey.remarks.engines or [self.header["engine"]]
        return progress_attributes(survey.is_complete, engines, survey.remarks.sentences())


def _if_unchanged(values: T, path: Path, identity: str) -> T:
    """Values that were just read. Once a store is extended or replaced, its files mean something else."""
    if (read_json(path / DESCRIPTION) or {}).get("identity") != identity:
        raise RunError(f"{path} was extended or replaced after it was opened. Open it again.")
    return values


def extension_folders(cube: Path) -> list[Path]:
    """Those whose creation was finished, oldest first."""
    folders = (cube / EXTENSIONS / name for name in sorted(names_in(cube / EXTENSIONS)))
    return [folder for folder in folders if exists(folder / DESCRIPTION)]


def replacement_of(cube: Path) -> Path | None:
    """The complete extension that stands for a cube which has lost its description."""
    return next(filter(is_marked_complete, extension_folders(cube)[-1:]), None)


def is_marked_complete(path: Path) -> bool:
    return (read_json(path / ".zattrs") or {}).get("status") == "complete"


def open_cube(path: str | os.PathLike[str]) -> "xr.Dataset":
    """Open a stored cube, with a warning if it is incomplete and an error if it is damaged."""
    store = Store.open(path)
    survey = store.survey(thorough=store.is_small)
    if survey.damaged_files:
        count = len(survey.damaged_files)
        more = f" and {count - 1:,} more files" if count > 1 else ""
        raise RunError(
            f"{path} is damaged: the checksum fails for {survey.damaged_files[0]}{more}. "
            "Run its job again, which computes only what is damaged."
        )
    if survey.missing:
        warnings.warn(
            f"{path} is incomplete: {len(survey.done):,} of {store.layout.points:,} points are done, and the "
            "rest read as NaN. Run its job again to finish it.",
            DvneWarning,
            stacklevel=2,
        )
    return store.cube(survey)

"""The stores that are filled inside a cube's folder to replace it, and how the replacement survives a kill.

The cube stays whole until its extension is complete. The extension then stays whole until the cube is, since
its files are linked into place and not moved. In between, `Store.open` gives the extension.
"""

import os
import shutil
import uuid
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from dvne.cube.storage.caches import names_in
from dvne.cube.storage.creation import empty_store, remove_extensions
from dvne.cube.storage.files import written_atomically
from dvne.cube.storage.store import DESCRIPTION, EXTENSIONS, OWN_FOLDER, Store, extension_folders
from dvne.errors import RunError

# What an extension knows of the stores that it takes values from. The finished cube has no use for it.
KEPT = f"{OWN_FOLDER}/kept.json"

# In this order, they make a folder a Zarr group and then a cube.
_LAST_FILES = (".zmetadata", ".zgroup", DESCRIPTION)
_FLUSHING_THREADS = 8


def new_extension_folder(cube: Path) -> Path:
    """Its name sorts last, and was never used, so that no host remembers anything about it."""
    numbers = [name.partition("-")[0] for name in names_in(cube / EXTENSIONS)]
    number = max((int(each) for each in numbers if each.isdigit()), default=0) + 1
    folder = cube / EXTENSIONS / f"{number:04}-{uuid.uuid4().hex[:8]}"
    (folder / OWN_FOLDER).mkdir(parents=True)
    return folder


def unfinished_extensions(cube: Store) -> list[Store]:
    """Oldest first."""
    stores = []
    for folder in extension_folders(cube.path):
        with suppress(RunError):
            stores.append(Store.open(folder))
    return [] if any(store.identity == cube.identity for store in stores) else stores


def finish_replacing(cube: Path) -> None:
    """Do what a run that was killed inside `replace_by` left undone, if anything."""
    store = Store.open(cube)
    if store.path != cube.absolute():
        replace_by(cube, store)
    elif not unfinished_extensions(store):
        remove_extensions(cube)


def replace_by(cube: Path, extension: Store) -> Store:
    """Put a complete extension in the cube's place."""
    files = [
        os.path.relpath(os.path.join(folder, name), extension.path)
        for folder, _, names in os.walk(extension.path)
        for name in names
    ]
    _flush(extension.path / file for file in files)
    # From here on, the extension stands for the cube.
    (cube / DESCRIPTION).unlink(missing_ok=True)
    empty_store(cube, keep_extensions=True)
    for folder in {os.path.dirname(file) for file in files}:
        (cube / folder).mkdir(parents=True, exist_ok=True)
    for file in [*sorted(set(files) - {KEPT, *_LAST_FILES}), *_LAST_FILES]:
        link(extension.path / file, cube / file)
    remove_extensions(cube)
    return Store.open(cube)


def link(file: Path, place: Path) -> None:
    """Give a file a second name, or copy it where the file system cannot."""
    try:
        os.link(file, place)
    except OSError:
        with file.open("rb") as source, written_atomically(place) as copy:
            shutil.copyfileobj(source, copy)


def _flush(files: Iterable[Path]) -> None:
    """The old values are about to go, so a power cut must not find the new ones still in memory."""

    def flush(file: Path) -> None:
        with suppress(OSError), file.open("rb") as opened:
            os.fsync(opened.fileno())

    with ThreadPoolExecutor(_FLUSHING_THREADS) as pool:
        list(pool.map(flush, files))

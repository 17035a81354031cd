"""Putting an extension in its cube's place, so that a kill at any moment loses nothing.

The cube stays whole until its extension is complete. The extension then stays whole until the cube is, since
its files are linked into place and not moved. In between, `Store.open` gives the extension.
"""

import os
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from dvne.cube.storage.creation import empty_store
from dvne.cube.storage.extensions import KEPT, link, remove_extensions, unfinished_extensions
from dvne.cube.storage.store import DESCRIPTION, Store

# In this order, they make a folder a Zarr group and then a cube.
_LAST_FILES = (".zmetadata", ".zgroup", DESCRIPTION)
_FLUSHING_THREADS = 8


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


def _flush(files: Iterable[Path]) -> None:
    """The old values are about to go, so a power cut must not find the new ones still in memory."""

    def flush(file: Path) -> None:
        with suppress(OSError), file.open("rb") as opened:
            os.fsync(opened.fileno())

    names = defaultdict(list)
    for file in files:
        status = file.stat()
        names[status.st_ino, status.st_nlink].append(file)
    # A file with further names is one of the cube's own.
    new = [own[0] for (_, count), own in names.items() if count <= len(own)]
    with ThreadPoolExecutor(_FLUSHING_THREADS) as pool:
        list(pool.map(flush, new))

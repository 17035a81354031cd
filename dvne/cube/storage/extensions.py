"""The folders of extensions: stores of a larger sweep that are filled inside a cube, to take its place."""

import os
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from dvne.cube.storage.caches import names_in
from dvne.cube.storage.files import written_atomically
from dvne.cube.storage.store import DESCRIPTION, EXTENSIONS, OWN_FOLDER, Store, extension_folders
from dvne.errors import RunError

# What an extension knows of the stores that it takes values from. The finished cube has no use for it.
KEPT = f"{OWN_FOLDER}/kept.json"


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


def remove_extensions(path: Path) -> None:
    """Each stops being a store before it loses a file, and the newest does so last."""
    for folder in extension_folders(path):
        (folder / DESCRIPTION).unlink()
    shutil.rmtree(path / EXTENSIONS, ignore_errors=True)


def link(file: Path, place: Path) -> None:
    """Give a file a second name, or copy it where the file system cannot."""
    try:
        os.link(file, place)
    except OSError:
        with file.open("rb") as source, written_atomically(place) as copy:
            shutil.copyfileobj(source, copy)

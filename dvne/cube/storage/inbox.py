"""How the files that tasks write get into a store.

A task only creates new files, under names that were never used, in a folder of its run: the inbox. The driver
is told those names when the task ends, and moves the files into place. So no host looks for a file before it
exists, and a worker that was given up and writes late changes nothing. Removing the inbox shuts out the whole
run, its driver too.
"""

import os
import shutil
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from dvne.cube.storage.caches import names_in
from dvne.cube.storage.files import Checksum

_PREFIX = "inbox-"
# A late worker may add a file between the emptying of an inbox and its removal.
_REMOVALS = 3


@dataclass(frozen=True)
class Delivery:
    """The file `name` in the inbox is to become `place`. Unless it `replaces`, a file that is there stays."""

    name: str
    place: Path
    replaces: bool


@dataclass(frozen=True)
class Inbox:
    """It exists inside the driver's `with` block."""

    folder: Path

    @staticmethod
    def new_name() -> str:
        return f"{_PREFIX}{uuid.uuid4().hex[:12]}"

    def __enter__(self) -> None:
        self.folder.mkdir()

    def __exit__(self, *_error: object) -> None:
        self.close()

    def accept(self, deliveries: Iterable[Delivery]) -> None:
        """Move the files into place, in the order in which they were written."""
        for delivery in deliveries:
            file, place = self.folder / delivery.name, delivery.place
            if not delivery.replaces:
                if place.parent.name not in names_in(place.parent.parent):
                    place.parent.mkdir()
                elif place.name in names_in(place.parent):
                    file.unlink()
                    continue
            os.replace(file, place)

    @property
    def is_closed(self) -> bool:
        return self.folder.name not in names_in(self.folder.parent)

    def close(self) -> None:
        for _ in range(_REMOVALS):
            shutil.rmtree(self.folder, ignore_errors=True)
            if self.is_closed:
                return


def close_inboxes(folder: Path) -> None:
    """Of every run that has worked under this folder."""
    for inbox in list(folder.rglob(f"{_PREFIX}*")):
        Inbox(inbox).close()


class Parcel:
    """The files of one task. They are removed if its `with` block fails."""

    def __init__(self, inbox: Inbox, flushes: bool) -> None:
        self._folder = inbox.folder
        self._flushes = flushes
        self._deliveries: list[Delivery] = []

    def __enter__(self) -> list[Delivery]:
        return self._deliveries

    def __exit__(self, error: object, *_details: object) -> None:
        for delivery in self._deliveries if error else ():
            with suppress(OSError):
                (self._folder / delivery.name).unlink()

    @contextmanager
    def file(self, place: Path, replaces: bool = True) -> Iterator[IO[bytes]]:
        delivery = Delivery(uuid.uuid4().hex, place, replaces)
        self._deliveries.append(delivery)
        try:
            # Creating it exclusively spares NFS the question of whether it exists.
            with (self._folder / delivery.name).open("xb") as file:
                yield file
        except OSError as error:
            error.filename = str(place)
            raise

    def put(self, place: Path, content: bytes) -> Checksum:
        """For the cube's own files, which unlike intermediate ones are not tested again before they count."""
        with self.file(place) as file:
            file.write(content)
            if self._flushes:
                file.flush()
                os.fsync(file.fileno())
        return len(content), zlib.crc32(content)

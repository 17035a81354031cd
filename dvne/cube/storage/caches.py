"""Getting true answers from a shared file system that caches.

For up to a minute, NFS repeats to a host what it last told it: that a name does not exist, or the size of a
file that another host has since replaced. Nothing here costs more than a system call or two on a local disk.
"""

import errno
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

# Longer than NFS keeps an answer by default.
PATIENCE_SECONDS = 75.0
_PAUSE_SECONDS = 0.5


def names_in(folder: Path) -> set[str]:
    """A listing comes from the server, and leaves no "no such file" behind for a name that is yet to come."""
    try:
        return set(insisting(os.listdir, folder))
    except (FileNotFoundError, NotADirectoryError):
        return set()


def refresh(path: Path) -> None:
    """Have this host forget what it was told about a name. Nothing is changed, and nothing can fail."""
    # NFS checks a folder when it is opened, and drops its names if it has changed.
    with suppress(OSError):
        os.close(os.open(path.parent, os.O_RDONLY))
    # Linux looks a name up afresh before it creates one. The root folder can never be linked to.
    with suppress(OSError):
        os.link(os.sep, path)


def exists(path: Path) -> bool:
    """`Path.exists`, as the server would answer it."""
    refresh(path)
    try:
        insisting(os.stat, path)
    except (FileNotFoundError, NotADirectoryError):
        return False
    return True


def insisting(read: Callable[[Path], T], path: Path) -> T:
    """`read(path)`, which raises FileNotFoundError only if the server has no such file.

    If the folder lists a name that this host still denies after a refresh, all that is left is to wait.
    """
    deadline = None
    while True:
        try:
            return read(path)
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.ESTALE):
                raise
            if deadline is None:
                deadline = time.monotonic() + PATIENCE_SECONDS
            elif time.monotonic() < deadline and _is_listed(path):
                time.sleep(_PAUSE_SECONDS)
            else:
                raise
        for place in (*reversed(path.absolute().parents[:-1]), path):
            refresh(place)


def _is_listed(path: Path) -> bool:
    try:
        # A link that leads nowhere is listed too.
        return path.name in os.listdir(path.parent) and not path.is_symlink()
    except OSError:
        return False

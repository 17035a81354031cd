"""Where an output may go, and writing it there whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dvne.errors import InputError, RunError


def check_destination(out: Path, overwrite: bool, suffixes: tuple[str, ...], is_folder: bool = False) -> None:
    """Refuse an output that cannot or may not be written, before any work is done for it."""
    if out.suffix.lower() not in suffixes:
        raise InputError(f"Cannot tell the format of {out}. End its name with one of {', '.join(suffixes)}.")
    if out.is_dir() and not is_folder:
        raise InputError(f"{out} is a folder. Give the name of a file.")
    if out.exists() and not overwrite:
        raise InputError(
            f"{out} exists. Choose another name, or replace it with --overwrite (overwrite=True in Python)."
        )
    folder = next(folder for folder in out.absolute().parents if folder.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {out}: {folder} is not a folder that you may write in.")


@contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """The path of a file or folder to make, which takes the place of `out` if the block ends well."""
    workshop = out.with_name(f".dvne-{uuid.uuid4().hex[:12]}.partial")
    try:
        workshop.mkdir(parents=True)
        yield (new := workshop / f"new{out.suffix}")
        if out.is_dir():
            out.rename(workshop / "old")
        new.replace(out)
    except OSError as error:
        raise RunError(f"Cannot write {out}: {error.strerror or error}.") from None
    finally:
        shutil.rmtree(workshop, ignore_errors=True)

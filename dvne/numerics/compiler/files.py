"""Where compiled kernels are kept, and the digests that name them. It needs no compiler."""

import hashlib
import inspect
import os
from pathlib import Path
from typing import Any


def cache_folders(beside: Path) -> list[Path]:
    """For the kernels of the source files in this folder, in order of preference."""
    from platformdirs import user_cache_dir

    installation = short_digest(str(beside))
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "dvne", installation)]
    return [beside / "__pycache__", Path(user_cache_dir("dvne", appauthor=False), installation)]


def source_digest(function: Any) -> str:
    """A digest of the file that defines `function`, or "" if there is no such file."""
    try:
        return hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()
    except OSError:
        return ""


def short_digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]

"""Which reader a file or an object needs. Content decides; a file's name only ever supports it."""

import os
import re
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from dvne.errors import InputError
from dvne.readers.formats.attributed.attributes import networkx_listing
from dvne.readers.formats.foreign import refuse_foreign_text
from dvne.readers.formats.numpy_files import NPY, npy_listing, npz_listing
from dvne.readers.formats.objects import array_listing, frame_listing
from dvne.readers.formats.tabular.choice import delimited_listing, grid_listing
from dvne.readers.listing import Listing
from dvne.readers.options import ReadOptions, flag
from dvne.readers.stacks import Stack
from dvne.readers.tables.workbook import read_workbook
from dvne.readers.text import decode
from dvne.readers.unpacking import ZIP, open_zip, read_bytes, refusing_damage

# Each text format's module, which is imported only when needed, and how its text starts. The module has a
# function named after the format, such as `matrix_market_listing`.
_TEXT_FORMATS = {
    "matrix-market": ("matrix_market", r"(?i)%%?MatrixMarket"),
    "graphml": ("attributed.graphml", r"(?s)(?:<[?!].*?)?<(?:\w+:)?graphml[\s>]"),
    "gexf": ("attributed.gexf", r"(?s)(?:<[?!].*?)?<(?:\w+:)?gexf[\s>]"),
    "pajek": ("pajek", r"(?i)(?:(?:[%#]|\*(?!vertices|network)).*\s*)*+\*(?:vertices|network)\b"),
    "dimacs": ("dimacs", r"(?:(?:c\b|[%#]).*\s*)*+p[ \t]+[a-zA-Z]\w*[ \t]+\d+[ \t]+\d+"),
    "gml": ("attributed.gml", r'(?:#.*\s*|(?!graph\b)\w++\s++(?:"[^"]*"|[\w.]++)\s*)*+graph\s*\['),
    "tntp": ("tntp", r"(?i)(?:~.*\s*)*+<NUMBER OF \w+>"),
    "dl": ("dl", r"(?is)dl[\s,]+(?:n[mrc]?\s*=|(?:n[mrc]?|format)\b.*\bdata\s*:)"),
    "node-link": ("attributed.node_link", r'[\[{]\s*["{\[]'),
}
_HEAD = 1 << 16


def read_listing(source: Any, options: ReadOptions) -> Listing | Stack:
    if isinstance(source, str | os.PathLike):
        return _file_listing(source, options)
    if hasattr(source, "is_directed") and hasattr(source, "adj"):
        return networkx_listing(source, options)
    if isinstance(source, pd.DataFrame):
        return frame_listing(source, options)
    if isinstance(source, pd.Series) and source.index.nlevels == 2:
        return frame_listing(source.to_frame("weight"), options)
    if sp.issparse(source) or isinstance(source, np.ndarray):
        return array_listing(source, options, "the matrix", (type(source).__name__,))
    if isinstance(source, list | tuple) and all(isinstance(row, list | tuple) for row in source):
        return frame_listing(pd.DataFrame(source), options)
    if hasattr(source, "to_networkx"):
        raise InputError("dvne does not read this library's graphs. Give it `graph.to_networkx()`.")
    raise InputError(
        f"A network cannot be read from a {type(source).__name__}. Give a path, a NetworkX graph, a NumPy or "
        f"SciPy matrix, a pandas DataFrame or a list of edges."
    )


def find_stack(source: Any, options: ReadOptions) -> Stack | None:
    """The stack that a file or an array holds, if it is one. Text is not parsed."""
    found = None
    if isinstance(source, np.ndarray):
        found = read_listing(source, options)
    # A pipe can be read only once, which is left to whoever reads it as a network.
    elif isinstance(source, str | os.PathLike) and os.path.isfile(os.path.expanduser(source)):
        found = _arrays_listing(read_bytes(source), str(source), options)
    return found if isinstance(found, Stack) else None


def _arrays_listing(data: bytes, origin: str, options: ReadOptions) -> Listing | Stack | None:
    """For NumPy's and MATLAB's files; None for any other."""
    if data.startswith(NPY):
        return npy_listing(data, origin, options)
    if data.startswith(ZIP):
        with refusing_damage(origin, "archive"):
            is_workbook = "[Content_Types].xml" in open_zip(data, origin).namelist()
        return None if is_workbook else npz_listing(data, origin, options)
    # Version 4 has no mark of its own.
    if re.match(rb"MATLAB \d\.\d MAT-file|\x89HDF", data) or (
        origin.lower().endswith(".mat") and 0 in data[:1] + data[2:3]
    ):
        from dvne.readers.formats.matlab import matlab_listing

        return matlab_listing(data, origin, options)
    return None


def _file_listing(path: str | os.PathLike[str], options: ReadOptions) -> Listing | Stack:
    data, origin = read_bytes(path), str(path)
    if (found := _arrays_listing(data, origin, options)) is not None:
        return found
    if data.startswith(ZIP):
        return grid_listing(read_workbook(data, origin, options.variable), options)
    if options.variable is not None:
        raise InputError(f"{origin} has no variables or sheets. Leave out {flag('variable')}.")

    text = decode(data, origin, options.encoding)
    del data
    head = text.content[:_HEAD].lstrip()
    marked = (name for name, (_, start) in _TEXT_FORMATS.items() if re.match(start, head))
    # Asking for layers says nothing of the format: Pajek, for one, has its own.
    name = next(marked, None) if options.format in (None, "multiplex") else options.format
    if name is None:
        refuse_foreign_text(text, head)
    if name not in _TEXT_FORMATS:
        return delimited_listing(text, options)
    module = import_module(f"dvne.readers.formats.{_TEXT_FORMATS[name][0]}")
    return getattr(module, f"{name.replace('-', '_')}_listing")(text, options)

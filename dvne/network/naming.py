"""Matching what users call things: labels across networks, and misspelt names."""

import difflib
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd


def as_text(labels: np.ndarray) -> np.ndarray:
    """Labels as Python strings. The node 7 of one file is the node "7" of another."""
    return pd.Series(labels).astype(str).to_numpy(dtype=object)


def joined(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Columns of labels end to end: integers if all are, otherwise strings."""
    if all(column.dtype.kind == "i" for column in columns):
        return np.concatenate(columns)
    return np.concatenate([as_text(column) for column in columns])


def find_labels(labels: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The place of each wanted label among the distinct `labels`, or −1.

    >>> find_labels(np.array([7, 8]), np.array(["8", "007"], dtype=object))
    array([ 1, -1])
    """
    if labels.dtype.kind != "i" or wanted.dtype.kind != "i":
        labels, wanted = as_text(labels), as_text(wanted)
    return pd.Index(labels, dtype=labels.dtype).get_indexer(pd.Index(wanted, dtype=wanted.dtype))


def pair_keys(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """One integer for each unordered pair of node numbers. It is negative if either number is."""
    return (np.minimum(source, target).astype(np.int64) << 32) + np.maximum(source, target)


def advice(word: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest choice, or else lists the first few.

    >>> advice("betta", ["beta", "chi"]), advice("x", ["beta", "chi"])
    ('Did you mean `beta`?', 'Choose from beta, chi.')
    """
    names = [str(choice) for choice in choices]
    folded = {name.lower(): name for name in names}
    if nearest := difflib.get_close_matches(str(word).lower(), folded, n=1):
        return f"Did you mean `{folded[nearest[0]]}`?"
    if not names:
        return "There are none."
    more = f" and {len(names) - 24:,} more" if len(names) > 24 else ""
    return f"Choose from {', '.join(names[:24])}{more}."

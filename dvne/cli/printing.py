"""Results go to standard output; notes, warnings and errors to standard error. No text is read as markup."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NoReturn


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warn(text: str) -> None:
    note(f"Warning: {text}")


def fail(text: str, exit_code: int) -> NoReturn:
    note(f"Error: {text}")
    sys.exit(exit_code)


def print_fields(fields: Iterable[tuple[str, str]]) -> None:
    """Names and values in two columns."""
    rows = list(fields)
    width = max(len(name) for name, _ in rows)
    for name, value in rows:
        print(f"{name:<{width}}  {value}")


def shape_in_words(sizes: Mapping[Any, int]) -> str:
    """Dimensions and their lengths.

    >>> shape_in_words({"edge": 2870, "beta": 41})
    'edge 2,870 × beta 41'
    """
    return " × ".join(f"{name} {size:,}" for name, size in sizes.items())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

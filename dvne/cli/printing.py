"""Results go to standard output; notes, warnings and errors to standard error. No text is read as markup."""

import sys
from collections.abc import Iterable
from typing import NoReturn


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

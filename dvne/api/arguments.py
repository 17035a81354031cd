"""What the public functions share: checking their arguments, and telling the user about the input."""

import logging
import os
from collections.abc import Iterable
from typing import Any

from dvne.sweep.validation import Model, validated

Beta = float | Iterable[float] | None
Method = str | Iterable[str]

# With no handler set up, Python prints this logger's warnings on standard error.
_log = logging.getLogger("dvne")


def checked(model: type[Model], **arguments: Any) -> Model:
    """The model of these arguments, or an InputError that names the first wrong one."""
    return validated(model, arguments, lambda place: f"`{'.'.join(place)}`" if place else "The call")


def origin_of(graph: Any) -> str:
    """A file's path, or else the kind of object."""
    return os.fspath(graph) if isinstance(graph, str | os.PathLike) else f"<{type(graph).__name__}>"


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        _log.warning("%s", note)

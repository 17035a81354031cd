"""What the public functions share: checking their arguments, and telling the user about the input."""

import logging
from collections.abc import Iterable
from typing import Any, Literal

from dvne.sweep.validation import Model, validated

Beta = float | Iterable[float] | Literal["peaks"] | None
Method = str | Iterable[str]

# With no handler set up, Python prints this logger's warnings on standard error.
_log = logging.getLogger("dvne")


def checked(model: type[Model], **arguments: Any) -> Model:
    """The model of these arguments, or an InputError that names the first wrong one."""
    return validated(model, arguments, lambda place: f"`{'.'.join(place)}`" if place else "The call")


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        _log.warning("%s", note)

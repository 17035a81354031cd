"""The choices that the Python functions and `dvne compare` share."""

from numbers import Integral
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from dvne.sweep.validation import POSITIVE, POSITIVE_SHARE, Model, Section, as_list, one_or_list, validated

# The sign of the effects that count as evidence; 0 for either.
DIRECTIONS = {"two-sided": 0, "greater": 1, "less": -1}


def _whole_from(least: int) -> BeforeValidator:
    def check(value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise ValueError(f"cannot be {value!r:.60}: it must be a whole number from {least}.")
        return int(value)

    return BeforeValidator(check)


def _names(given: Any) -> list[str]:
    if given is None or (isinstance(given, list | tuple) and not given):
        return []
    return as_list(one_or_list(str)(given))


class NullSettings(Section):
    variable: Literal["delta_entropy", "rank", "entropy", "weight", "mean_rank", "mean_percentile"] | None = (
        None
    )
    alternative: Literal["two-sided", "greater", "less"] = "two-sided"
    alpha: Annotated[float, BeforeValidator(POSITIVE_SHARE.check)] = 0.05


class GroupSettings(NullSettings):
    by: str
    covariates: Annotated[list[str], BeforeValidator(_names)] = Field(default_factory=list)
    groups: Annotated[list[str], BeforeValidator(_names)] = Field(default_factory=list)
    paired: str | None = None
    absent: Literal["skip", "zero"] = "skip"
    min_count: Annotated[int, _whole_from(2)] | None = None
    nbs: Annotated[float, BeforeValidator(POSITIVE.check)] | None = None
    permutations: Annotated[int, _whole_from(1)] = 5000
    seed: Annotated[int, _whole_from(0)] = 0


def checked_settings(model: type[Model], **given: Any) -> Model:
    return validated(model, given, lambda place: f"`{place[0]}`")

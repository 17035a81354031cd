"""What a greedy run may be asked, beyond the settings of a ranking."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from dvne.stepwise.names import BASELINES, GOALS, ITEMS
from dvne.sweep.validation import POSITIVE_SHARE, Section, as_list, one_of, one_or_list


def _baselines(given: Any) -> Any:
    if given is None or isinstance(given, bool):
        return bool(given)
    return as_list(one_or_list(one_of(BASELINES))(given))


def _whole(given: Any) -> Any:
    """NumPy's integers count as integers."""
    return given.item() if hasattr(given, "item") and not getattr(given, "ndim", 0) else given


class GreedySettings(Section):
    items: Annotated[str, BeforeValidator(one_of(ITEMS))] = "edges"
    steps: Annotated[int, Field(strict=True, ge=1), BeforeValidator(_whole)] | None = None
    goal: Annotated[str, BeforeValidator(one_of(GOALS))] = "raise"
    connected: bool = Field(default=False, strict=True)
    in_largest: bool = Field(default=False, strict=True)
    until: Annotated[float, BeforeValidator(POSITIVE_SHARE.check)] | None = None
    baselines: Annotated[bool | list[str], BeforeValidator(_baselines)] = False
    seed: Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole)] = 0

    @model_validator(mode="after")
    def _fits_the_items(self) -> Self:
        if self.items == "additions" and (self.until or self.in_largest):
            name = "until" if self.until else "in_largest"
            raise ValueError(f"has `{name}`, which is for removing edges or nodes. Leave it out.")
        if self.items == "additions" and "betweenness" in as_list(self.baselines):
            raise ValueError("has the baseline betweenness, which a link that is not there yet lacks.")
        return self

"""What to sweep over and what to rank: the settings that jobs and the Python functions share."""

import hashlib
import os
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from dvne.engines.support import ENGINES
from dvne.measures.names import DENSITIES, METHODS
from dvne.network.listed import listed_nodes, listed_pairs, listed_sets, with_weights
from dvne.network.question import Question
from dvne.sweep.validation import (
    POSITIVE,
    POSITIVE_SHARE,
    SHARE,
    Bounds,
    Section,
    grid,
    one_of,
    one_or_list,
)

# A longer list of items is recorded in the job by its checksum alone. The store holds the items themselves.
_MOST_RECORDED_ROWS = 100


# A cube records these keys even at their defaults. Any other is recorded only when it is changed, so that a
# key from a later release leaves an unchanged job the same as the one that an earlier release recorded.
_ALWAYS_RECORDED = {"seed", "method", "density", "engine", "items", "fraction", "change", "added_weight"}


def _recorded(section: Section) -> dict[str, Any]:
    fields = type(section).model_fields
    return {
        key: value
        for key, value in section.model_dump(mode="json", exclude_none=True).items()
        if key in _ALWAYS_RECORDED or value != fields[key].default
    }


def origin_of(source: Any) -> str:
    """A file's path, or else the kind of object."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else f"<{type(source).__name__}>"


def _table(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return value
    if not isinstance(value, str | os.PathLike) or value == "":
        raise ValueError(f"cannot be {value!r:.60}: give a file's path, or in Python a DataFrame.")
    return os.fspath(value)


Table = Annotated[Any, BeforeValidator(_table), PlainSerializer(origin_of, when_used="json")]


def subject_name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"cannot be {value!r:.60}: give a name as the files have it, in quotes.")
    return str(value)


def _beta(given: Any) -> Any:
    if not isinstance(given, str):
        return grid(POSITIVE, "log")(given)
    if given != "peaks":
        raise ValueError(f'cannot be {given!r:.60}: it must be a number, a list of numbers, or "peaks".')
    return given


class SweepSettings(Section):
    """Where a key takes one value or a list, a list makes a dimension of the cube."""

    beta: Annotated[Any, BeforeValidator(_beta)] = None
    beta_unit: Annotated[str, BeforeValidator(one_of(("slowest", "strength")))] | None = None
    chi: Annotated[Any, BeforeValidator(grid(SHARE, "linear"))] = None
    omega: Annotated[Any, BeforeValidator(grid(Bounds(), "log"))] = None
    subject: Annotated[Any, BeforeValidator(one_or_list(subject_name))] = None
    replicates: int | None = Field(default=None, strict=True, ge=1, le=1_000_000)
    seed: int = Field(default=0, strict=True, ge=0)
    method: Annotated[str | list[str], BeforeValidator(one_or_list(one_of(METHODS)))] = "exact"
    density: Annotated[str, BeforeValidator(one_of(DENSITIES))] = "diffusion"
    engine: Annotated[str, BeforeValidator(one_of(ENGINES))] = "auto"
    tolerance: Annotated[float, BeforeValidator(POSITIVE_SHARE.check)] | None = None

    def recorded(self) -> dict[str, Any]:
        """As a cube records it."""
        return _recorded(self)


# The keys that each kind of item takes. Of those that say which items, at most one may be given.
_WHICH = ("edges", "nodes", "pairs", "table", "by")
_TAKES = {
    "edges": ("edges", "table", "fraction"),
    "nodes": ("nodes", "table", "fraction", "change"),
    "sets": ("edges", "nodes", "table", "by", "fraction"),
    "additions": ("pairs", "table", "added_weight"),
}


class RankSettings(Section):
    items: Literal["edges", "nodes", "sets", "additions"] = "edges"
    edges: Any = Field(default=None, exclude=True)
    nodes: Any = Field(default=None, exclude=True)
    pairs: Any = Field(default=None, exclude=True)
    table: Table | None = None
    by: str | None = None
    fraction: Annotated[float, BeforeValidator(POSITIVE_SHARE.check)] = 1.0
    change: Literal["removal", "entanglement"] = "removal"
    added_weight: Annotated[float, BeforeValidator(POSITIVE.check)] = 1.0

    @model_validator(mode="after")
    def _fits_the_items(self) -> Self:
        which = [name for name in _WHICH if getattr(self, name) is not None]
        settings = ("fraction", "change", "added_weight")
        changed = [
            name for name in settings if getattr(self, name) != RankSettings.model_fields[name].default
        ]
        for name in (*which, *changed):
            if name not in _TAKES[self.items]:
                kinds = " or ".join(kind for kind, keys in _TAKES.items() if name in keys)
                raise ValueError(
                    f"has `{name}`, which is for ranking {kinds}, but the items are {self.items}."
                )
        if len(which) > 1:
            raise ValueError(f"has both `{which[0]}` and `{which[1]}`. Give one of them.")
        if self.items == "sets" and not which:
            raise ValueError("names no sets. List their edges or nodes, or make them `by` an attribute.")
        if self.change == "entanglement" and self.fraction != 1:
            raise ValueError("has a `fraction`, but entanglement takes the whole node. Leave it out.")
        return self

    def listed(self) -> pd.DataFrame | None:
        """The items that `edges`, `nodes` or `pairs` list."""
        if (key := self.listing_key) is None:
            return None
        given = getattr(self, key)
        if self.items == "sets":
            listed = listed_sets(given, key == "nodes", f"`{key}`")
        else:
            listed = (listed_nodes if key == "nodes" else listed_pairs)(given, f"`{key}`")
        return listed.drop(columns="weight", errors="ignore") if key == "edges" else listed

    @property
    def listing_key(self) -> str | None:
        return next((key for key in ("edges", "nodes", "pairs") if getattr(self, key) is not None), None)

    def question(self, from_table: pd.DataFrame | None = None) -> tuple[Question, dict[str, str]]:
        """The question, and the checksum of a list of items that is in no file."""
        listed = self.listed() if from_table is None else from_table
        checksums = {}
        if listed is not None and from_table is None:
            text = listed.to_csv(index=False)
            checksums[f"rank.{self.listing_key}"] = hashlib.sha256(text.encode()).hexdigest()
        if self.items != "additions":
            return Question(
                self.items, listed, self.by, self.fraction, self.change == "entanglement"
            ), checksums
        if listed is not None:
            origin = "`pairs`" if self.table is None else origin_of(self.table)
            listed = with_weights(listed, self.added_weight, origin)
        return Question(self.items, listed, amount=self.added_weight), checksums

    def recorded(self, question: Question) -> dict[str, Any]:
        """As a cube records it, with its defaults."""
        recorded = _recorded(self)
        if question.listed is not None and self.table is None and len(question.listed) <= _MOST_RECORDED_ROWS:
            recorded["listed"] = question.listed.to_numpy().tolist()
        return recorded

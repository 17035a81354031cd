"""Checking a job's values, and wording what is wrong with them."""

import math
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from dvne.errors import InputError
from dvne.network.naming import advice

Model = TypeVar("Model", bound=BaseModel)
# How an error names the key at a place such as ("sweep", "beta").
Naming = Callable[[Sequence[str]], str]


def read_toml(path: Path, kind: str = "job file") -> dict[str, Any]:
    """A TOML file, also as Windows editors save it."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the {kind} {path}: {error.strerror}.") from None
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return tomllib.loads(content.decode(encoding))
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        remedy = "Put text in quotes, and write paths with / or in 'single quotes'."
        if path.suffix != ".toml" and kind == "job file":
            remedy = "To rank a network file, use `dvne rank`."
        elif isinstance(error, UnicodeDecodeError):
            remedy = "Save it as UTF-8."
        raise InputError(f"{path} is not a TOML {kind}: {error}. {remedy}") from None


class Section(BaseModel):
    """A table of a job. An unknown key is refused, with the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, cls):
            return given
        if not isinstance(given, Mapping):
            raise ValueError(f"must be a table of keys and values, not {given!r:.60}.")
        for key in given:
            if key not in cls.model_fields:
                raise ValueError(f"has no key `{key}`. {cls.advice_for(key)}")
        return given

    @classmethod
    def advice_for(cls, key: str) -> str:
        return advice(key, cls.model_fields)


def validated(model: type[Model], given: Any, naming: Naming) -> Model:
    """The model of these values, or an InputError that names the first wrong one."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        problem = error.errors()[0]
    value, reason = problem["input"], problem["msg"]
    if problem["type"] == "value_error":
        reason = reason.removeprefix("Value error, ").rstrip(".")
        reason += "" if reason.endswith("?") else "."
    elif problem["type"] == "missing":
        reason = "is missing."
    elif problem["type"] == "literal_error":
        choices = problem["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        reason = f"cannot be {value!r}. {advice(value, choices)}"
    else:
        reason = f"cannot be {value!r:.60}: {reason.replace('Input should', 'it must')}."
    place = [str(part) for part in problem["loc"]]
    # Pydantic adds the name of the type that it tried first.
    if (
        place
        and problem["type"] in ("bool_type", "int_type", "string_type")
        and place[-1] in ("bool", "int", "str")
    ):
        place, reason = place[:-1], f"cannot be {value!r:.60}: that is the wrong kind of value."
    raise InputError(f"{naming(place)} {reason}")


@dataclass(frozen=True)
class Bounds:
    """The finite numbers from `low` to `high`; without `low` itself if it is `open`."""

    low: float = 0.0
    high: float = math.inf
    open: bool = False

    def check(self, value: Any) -> float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ValueError(f"cannot be {value!r:.60}: it must be a number.")
        number = float(value)
        if (
            math.isfinite(number)
            and self.low <= number <= self.high
            and not (self.open and number == self.low)
        ):
            return number
        lower = f"greater than {self.low:g}" if self.open else f"at least {self.low:g}"
        upper = f"at most {self.high:g}" if self.high < math.inf else "finite"
        nearest = min(max(number, self.low), self.high)
        is_valid = math.isfinite(nearest) and not (self.open and nearest == self.low)
        offer = f" The nearest valid value is {nearest:g}." if is_valid else ""
        raise ValueError(f"cannot be {number:g}: it must be {lower} and {upper}.{offer}")


POSITIVE, SHARE, POSITIVE_SHARE = Bounds(open=True), Bounds(high=1), Bounds(high=1, open=True)


def one_of(choices: Iterable[str]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"cannot be {value!r:.60}. {advice(value, choices)}")
        return value

    return check


def one_or_list(check: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A check for one value, made to take a list of distinct values as well."""

    def check_all(given: Any) -> Any:
        if hasattr(given, "__array__"):
            given = np.asarray(given).tolist()
        if given is None:
            return None
        if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
            return check(given)
        values = [check(value) for value in given]
        if not values:
            raise ValueError("is an empty list. Give at least one value.")
        if len(set(values)) < len(values):
            twice = next(value for value in values if values.count(value) > 1)
            raise ValueError(f"lists {twice} twice. Give each value once.")
        return values

    return check_all


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


class Range(Section):
    start: Annotated[float, BeforeValidator(Bounds().check)]
    stop: Annotated[float, BeforeValidator(Bounds().check)]
    points: int = Field(strict=True, ge=2, le=100_000)
    spacing: Annotated[str, BeforeValidator(one_of(("log", "linear")))]

    def values(self) -> list[float]:
        if self.spacing == "log" and min(self.start, self.stop) == 0:
            raise ValueError('cannot reach 0 in log spacing. Add spacing = "linear", or list the values.')
        spaced = np.geomspace if self.spacing == "log" else np.linspace
        # Rounded, so that a cube's 0.3 can be selected as 0.3.
        return [float(f"{value:.12g}") for value in spaced(self.start, self.stop, self.points)]


def grid(bounds: Bounds, spacing: str) -> Callable[[Any], Any]:
    """A check for a number, a list of numbers, or a range that has this spacing by default."""

    def check(given: Any) -> Any:
        if isinstance(given, Mapping):
            span = Range.model_validate({"spacing": spacing, **given})
            bounds.check(span.start), bounds.check(span.stop)
            given = span.values()
        return one_or_list(bounds.check)(given)

    return check

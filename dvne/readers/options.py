"""The one set of reading options, shared by the command line, job files and Python."""

import codecs
import difflib
import os
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import pandas as pd
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    StrictInt,
    ValidationError,
    field_validator,
)

from dvne.errors import InputError
from dvne.network.scaling import Scale
from dvne.network.thresholds import checked_threshold

Format = Literal[
    "edges", "matrix", "multiplex", "matrix-market", "graphml", "gml", "gexf", "pajek", "dimacs",
    "sif", "tntp", "dl", "node-link",
]  # fmt: skip

# A name, or a position counted from 1.
Column = StrictInt | str

Table: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def _side_table(value: Any) -> Table | None:
    if isinstance(value, str | os.PathLike):
        return Path(value)
    if isinstance(value, pd.Series):
        return value.to_frame(value.name if isinstance(value.name, str) else "name")
    if value is None or isinstance(value, pd.DataFrame):
        return value
    raise ValueError("give a path, or in Python a DataFrame")


def _recorded(table: Table | None) -> str | None:
    return "<DataFrame>" if isinstance(table, pd.DataFrame) else None if table is None else str(table)


SideTable = Annotated[Any, BeforeValidator(_side_table), PlainSerializer(_recorded, when_used="json")]


class ReadOptions(BaseModel):
    """How to read and clean a network. Whatever is left unset is found from the input.

    Attributes:
        format: what the input holds. Spreadsheets, arrays and data frames hold `edges` or a `matrix`.
        columns: the two node columns of an edge list; for a multiplex file, the layer column before
            them, or a layer column after each.
        weight: the column or attribute with the weights. True finds it; False or None makes every weight 1.
        header: whether a table's first row holds names.
        delimiter, decimal, encoding: how text was saved.
        variable: the variable of a .mat or .npz file, or the sheet of a workbook.
        slice: the one matrix to take from a stack, counted from 1 in a .mat file and otherwise from 0.
        layer: the one layer to take from a multiplex file.
        node_table, layer_table: tables of the nodes' names, attributes and coordinates; the layers' names.
        duplicates: how to merge the weights of a pair that is listed more than once.
        symmetrize: accept directed input, and ignore the directions.
        negative, missing: what to do with negative weights; with NaN or absent ones.
        largest_component: keep only the connected component with the most nodes.
        threshold: keep the edges above a weight, above their `mean`, or the heaviest up to a density.
        scale: last of all, divide the weights by their `total` or their `max`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    format: Format | None = None
    columns: tuple[Column, ...] | None = None
    weight: bool | Column = True
    header: bool | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    variable: str | None = None
    slice: str | None = None
    layer: str | None = None
    node_table: SideTable = None
    layer_table: SideTable = None
    duplicates: Literal["sum", "mean", "max"] | None = None
    symmetrize: bool = False
    negative: Literal["drop", "abs"] | None = None
    missing: Literal["drop"] | None = None
    largest_component: bool = False
    threshold: Annotated[Any, BeforeValidator(checked_threshold)] = None
    scale: Scale | None = None

    @field_validator("columns", mode="before")
    @classmethod
    def _split_columns(cls, value: Any) -> Any:
        if isinstance(value, str):
            value = [name.strip() for name in value.split(",")]
        if isinstance(value, list | tuple) and len(value) not in (2, 3, 4):
            raise ValueError("give the two node columns, or the layer column and the two node columns")
        return value

    @field_validator("weight", mode="before")
    @classmethod
    def _no_weight(cls, value: Any) -> Any:
        return False if value is None or (isinstance(value, str) and value.lower() == "none") else value

    @field_validator("slice", "layer", mode="before")
    @classmethod
    def _number_as_name(cls, value: Any) -> Any:
        return str(value) if isinstance(value, Integral) else value

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        if value is None:
            return None
        value = _DELIMITER_NAMES.get(value, value)
        if len(value) != 1 or not value.isascii() or value in '"\r\n\0':
            raise ValueError("give one ASCII character, or comma, semicolon, tab or space")
        return value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        if value is None:
            return None
        try:
            "a".encode(value)
        except LookupError:
            raise ValueError("give a text encoding such as utf-8, cp1252 or shift-jis") from None
        return codecs.lookup(value).name


def parse_options(options: dict[str, Any]) -> ReadOptions:
    """Keyword arguments as options, or an InputError that names the wrong one."""
    try:
        return ReadOptions(**options)
    except ValidationError as error:
        problem = error.errors()[0]
    name = str(problem["loc"][0])
    if problem["type"] == "extra_forbidden":
        nearest = difflib.get_close_matches(name, ReadOptions.model_fields, n=1)
        known = ", ".join(ReadOptions.model_fields)
        advice = f"Did you mean `{nearest[0]}`?" if nearest else f"The reading options are {known}."
        raise InputError(f"There is no option `{name}`. {advice}")
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    raise InputError(f"The option `{name}` cannot be {options[name]!r:.80}: {reason}.")


def check_no_named_weight(origin: str, options: ReadOptions) -> None:
    """For formats with one nameless weight an edge."""
    if not isinstance(options.weight, bool) and options.weight != "weight":
        raise InputError(f"{origin} has no named weights. Leave out {flag('weight')}, or give it `none`.")


def flag(name: str, values: str = "") -> str:
    """An option as messages name it.

    >>> flag("negative", "drop|abs")
    '--negative drop|abs (`negative` in a job or in Python)'
    """
    return f"--{name.replace('_', '-')} {values}".rstrip() + f" (`{name}` in a job or in Python)"

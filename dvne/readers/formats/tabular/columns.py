"""Which columns of an edge list hold the nodes, the weights and the layers."""

from dataclasses import dataclass, replace

from dvne.errors import InputError
from dvne.readers.formats.tabular.ends import find_ends
from dvne.readers.formats.tabular.multilayer import extended_columns
from dvne.readers.listing import listed, shown
from dvne.readers.options import Column, ReadOptions, flag
from dvne.readers.tables.grid import Grid
from dvne.readers.tables.numbers import mostly_numbers
from dvne.readers.tables.vocabulary import (
    LAYER_WORDS,
    NOT_WEIGHTS,
    TIMES,
    end_columns,
    find_column,
    is_weight_name,
    paired_columns,
    word,
)

WEIGHT_FLAG = flag("weight", "COLUMN|none")


@dataclass(frozen=True)
class Columns:
    """Positions from 0. `target_layer` is for rows that give each end a layer of its own."""

    source: int
    target: int
    layer: int | None = None
    target_layer: int | None = None
    weight: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def taken(self) -> tuple[int | None, ...]:
        return self.source, self.target, self.layer, self.target_layer


def find_columns(body: Grid, names: list[str] | None, width: int, options: ReadOptions) -> Columns:
    weight = None
    if not isinstance(options.weight, bool):
        weight = _position(options.weight, body, names, width, "weight")
    given = [_position(column, body, names, width, "columns") for column in options.columns or ()]
    spent: tuple[int, ...] = ()
    if options.format == "multiplex":
        columns = _layered(body, names, width, given)
    elif given:
        _check_count(given, (2,), body, names, width)
        columns = Columns(given[0], given[1])
    elif extended := extended_columns(body, names, width):
        if not names:
            raise _layers_needed(body)
        columns, spent = Columns(extended[0], extended[2], layer=extended[1]), (extended[3],)
    else:
        ends = find_ends(body, names, width, weight)
        columns, spent = Columns(ends.source, ends.target, notes=ends.notes), ends.spent
    if weight is not None and weight in columns.taken:
        raise InputError(
            f"{body.origin}: {shown(options.weight)} is a node column. Choose another with "
            f"{WEIGHT_FLAG}, or other node columns with {flag('columns', 'A,B')}."
        )
    if options.weight is not True:
        return replace(columns, weight=weight)
    rest = [column for column in range(width) if column not in (*columns.taken, *spent)]
    numeric = [column for column in rest[:200] if mostly_numbers(body[:200].column(column))]
    if names:
        return _with_named_weight(columns, body, names, rest, numeric)
    # Words between the two ends say what joins them.
    rest = [column for column in rest if column in numeric or column > max(columns.source, columns.target)]
    if len(rest) <= 1 or numeric == rest[:1]:
        return replace(columns, weight=next(iter(rest), None))
    raise InputError(
        f"{body.origin} is a {len(body):,} × {width:,} table with no header, and not a square "
        f"matrix. For an edge list, give {flag('columns', 'A,B')} and {WEIGHT_FLAG}. For rows of "
        f"`layer node node weight`, give {flag('format', 'multiplex')}."
    )


def _layered(body: Grid, names: list[str] | None, width: int, given: list[int]) -> Columns:
    layer = find_column(names or (), LAYER_WORDS)
    chosen = given or extended_columns(body, names, width)
    if not chosen:
        ends = (end_columns(names) or paired_columns(names)) if names else None
        # An unnamed first column is a data frame's index.
        free = [
            k for k in range(width) if k != layer and not (names and word(names[k]) in ("", "id", "index"))
        ]
        chosen = list(ends or free[: 3 if layer is None else 2])
    if len(chosen) == 2:
        others = [column for column in range(width) if column not in chosen]
        chosen = [*([layer] if layer is not None else others[:1]), *chosen]
    _check_count(chosen, (3, 4), body, names, width)
    if len(chosen) == 4:
        return Columns(chosen[0], chosen[2], layer=chosen[1], target_layer=chosen[3])
    return Columns(chosen[1], chosen[2], layer=chosen[0])


def _layers_needed(body: Grid) -> InputError:
    return InputError(
        f"{body.origin} has rows of `node layer node layer weight`, as muxViz writes them. Take one layer "
        f"with {flag('layer', 'NAME')}, list them with {flag('format', 'multiplex')}, or join them with "
        f"`combine` in a job."
    )


def _check_count(
    chosen: list[int], counts: tuple[int, ...], body: Grid, names: list[str] | None, width: int
) -> None:
    if len(chosen) not in counts or len(set(chosen)) != len(chosen):
        layered = 2 not in counts
        wanted = "a layer column and two node columns" if layered else "two node columns"
        raise InputError(
            f"{body.origin}: expected {wanted}, all different, among {listed(names) if names else width}. "
            f"Name them with {flag('columns', 'LAYER,A,B' if layered else 'A,B')}."
        )


def _with_named_weight(
    columns: Columns, body: Grid, names: list[str], rest: list[int], numeric: list[int]
) -> Columns:
    exact = [column for column in rest if word(names[column]) in ("weight", "weights")]
    close = [column for column in rest if is_weight_name(names[column])]
    # pandas calls an unnamed series 0. Beside a 1, it is only the first of several.
    close = close or [k for k in numeric if names[k] == "0" and "1" not in names]
    if len(exact) == 1:
        return replace(columns, weight=exact[0])
    if len(close) == 1:
        note = f"took the weights from {shown(names[close[0]])}"
        return replace(columns, weight=close[0], notes=(*columns.notes, note))
    doubtful = close or [k for k in numeric if word(names[k]) not in (*NOT_WEIGHTS, *TIMES)]
    if doubtful:
        raise InputError(
            f"{body.origin}: the weights may be in {listed(names[column] for column in doubtful)}. "
            f"Name their column, or none, with {WEIGHT_FLAG}."
        )
    return columns


def _position(column: Column, body: Grid, names: list[str] | None, width: int, option: str) -> int:
    """A number is a position, unless there is none such or it is typed as the name of the weights."""
    text = str(column)
    is_position = text.isdecimal() and 1 <= int(text) <= width
    if names and text in names and (not is_position or (option == "weight" and isinstance(column, str))):
        return names.index(text)
    if is_position:
        return int(text) - 1
    if names and (found := find_column(names, [word(text)])) is not None:
        return found
    if option == "weight" and text == "weight" and names is None and width == 3:
        return 2
    choices = f"{listed(names, 20)}, or " if names else ""
    raise InputError(
        f"{body.origin} has no column {shown(column)}. For {flag(option)}, choose from {choices}"
        f"the positions 1 to {width}."
    )

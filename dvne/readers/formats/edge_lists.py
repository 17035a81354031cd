"""A grid as an edge list: which columns hold the nodes, the weights and the layers."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.labels import lookalike_note, number_nodes, without_zero_decimals
from dvne.readers.listing import Listing, listed, shown
from dvne.readers.options import Column, ReadOptions, flag
from dvne.readers.tables.grid import Grid
from dvne.readers.tables.numbers import mostly_numbers, parse_numbers
from dvne.readers.tables.vocabulary import (
    LAYER_WORDS,
    NOT_WEIGHTS,
    TIMES,
    WEIGHT_WORDS,
    end_columns,
    find_column,
    paired_columns,
    word,
)
from dvne.readers.text import as_numpy

_WEIGHT_FLAG = flag("weight", "COLUMN|none")


def edge_listing(body: Grid, names: list[str] | None, options: ReadOptions) -> Listing:
    """`names` is the header, if there is one."""
    if not len(body):
        raise InputError(f"{body.origin} has a header but no edges. Export it again.")
    width = _checked_width(body, names, options)
    layer, source, target = _node_columns(body, names, width, options)
    rest = [column for column in range(width) if column not in (layer, source, target)]
    weight_column, notes = _weight_column(body, names, width, rest, options)
    for column in body.faults.keys() & {source, target, weight_column}:
        raise InputError(body.faults[column])

    ends = [_filled(body, column, "node") for column in (source, target)]
    if (whole := without_zero_decimals(ends)) is not None:
        notes += (f"read node ids such as {shown(max(ends[0][0], ends[1][0], key=_length))} as integers",)
        ends = whole
    labels, first, second = number_nodes(*ends)
    del ends, whole
    if weight_column is None:
        weight = np.ones(len(body))
    else:
        remedy = f", or choose other columns with {flag('columns', 'A,B')} and {_WEIGHT_FLAG}"
        weight = parse_numbers(
            body.column(weight_column), body.where, options.decimal, body.delimiter, remedy
        )

    def title(column: int) -> str:
        return shown(names[column]) if names else f"column {column + 1}"

    weights = "unweighted" if weight_column is None else f"weights from {title(weight_column)}"
    group = find_column(names or (), ("group", *LAYER_WORDS))
    if find_column(names or (), LAYER_WORDS) in rest:
        notes += (f"took all layers as one network; choose one with {flag('layer', 'NAME')}",)
    # The listing outlives the cells, which are most of the memory.
    places = replace(body, cells=pa.array([]), first=np.empty(0), width=np.empty(0))
    return Listing(
        body.origin,
        (*body.understood, f"edge list from {title(source)} to {title(target)}", weights),
        labels,
        first,
        second,
        weight,
        directed=_directions(body, names),
        place=places.place,
        group=as_numpy(body.column(group)) if group in rest else None,
        layer=None if layer is None else _filled(body, layer, "layer"),
        notes=(*body.notes, *notes, *lookalike_note(labels)),
    )


def _length(text: pa.Scalar) -> int:
    return len(text.as_py())


def _checked_width(body: Grid, names: list[str] | None, options: ReadOptions) -> int:
    width = len(names) if names else body.usual_width
    if width < 2:
        raise InputError(
            f"{body.where(int(body.width.argmin()))}: {shown(body.row(int(body.width.argmin()))[0])} is not "
            f"two nodes. If it is two cells, say what separates them with {flag('delimiter', 'TEXT')}."
        )
    longer = np.flatnonzero(body.width > width)
    if not len(longer):
        return width
    if not names and width == 2 and body.width.max() == 3 and mostly_numbers(body[longer].column(2)):
        return 3  # Only some rows have a weight, which the cleaning reports.
    if not names and options.columns and body.delimiter != " ":
        return int(body.width.max())
    advice = "a name with spaces" if body.delimiter == " " else "a name or number that holds the delimiter"
    raise InputError(
        f"{body.where(longer[0])} has {body.width[longer[0]]} cells, but "
        f"{'the header has' if names else 'most rows have'} {width}. Put double quotes around {advice}, "
        f"or say what separates cells with {flag('delimiter', 'TEXT')}."
    )


def _node_columns(
    body: Grid, names: list[str] | None, width: int, options: ReadOptions
) -> tuple[int | None, int, int]:
    """The columns of the layer, the source and the target."""
    layered = options.format == "multiplex"
    layer = find_column(names or (), LAYER_WORDS) if layered else None
    if options.columns:
        columns = [_position(column, body, names, width, "columns") for column in options.columns]
    else:
        ends = (end_columns(names) or paired_columns(names)) if names else None
        if names and not ends and not layered:
            _refuse_lone_end(body, names)
        # An unnamed first column is a data frame's index.
        free = [
            k for k in range(width) if k != layer and not (names and word(names[k]) in ("", "id", "index"))
        ]
        columns = list(ends or free[: 3 if layered and layer is None else 2])
    if layered and len(columns) == 2:
        others = [column for column in range(width) if column not in columns]
        columns = [*([layer] if layer is not None else others[:1]), *columns]
    if len(set(columns)) != 2 + layered:
        wanted = "a layer column and two node columns" if layered else "two node columns"
        raise InputError(
            f"{body.origin}: expected {wanted}, all different, among {listed(names) if names else width}. "
            f"Name them with {flag('columns', 'LAYER,A,B' if layered else 'A,B')}."
        )
    return columns[0] if layered else None, columns[-2], columns[-1]


def _refuse_lone_end(body: Grid, names: list[str]) -> None:
    first_two = [name for name in names if word(name) not in ("", "id", "index")][:2]
    if any("weight" in word(name) or word(name) in (*WEIGHT_WORDS, *LAYER_WORDS) for name in first_two):
        raise InputError(
            f"{body.origin}: two node columns were not found among {listed(names)}. "
            f"Name them with {flag('columns', 'A,B')}."
        )


def _weight_column(
    body: Grid, names: list[str] | None, width: int, rest: list[int], options: ReadOptions
) -> tuple[int | None, tuple[str, ...]]:
    if options.weight is False:
        return None, ()
    if options.weight is not True:
        column = _position(options.weight, body, names, width, "weight")
        if column not in rest:
            raise InputError(
                f"{body.origin}: {shown(options.weight)} is a node column. Choose another with "
                f"{_WEIGHT_FLAG}, or other node columns with {flag('columns', 'A,B')}."
            )
        return column, ()
    numeric = [column for column in rest[:200] if mostly_numbers(body[:200].column(column))]
    if names is None:
        if len(rest) <= 1 or numeric == rest[:1]:
            return next(iter(rest), None), ()
        raise InputError(
            f"{body.origin} is a {len(body):,} × {width:,} table with no header, and not a square "
            f"matrix. For an edge list, give {flag('columns', 'A,B')} and {_WEIGHT_FLAG}. For rows of "
            f"`layer node node weight`, give {flag('format', 'multiplex')}."
        )

    exact = [column for column in rest if word(names[column]) in ("weight", "weights")]
    close = [k for k in rest if "weight" in word(names[k]) or word(names[k]) in WEIGHT_WORDS]
    if len(exact) == 1:
        return exact[0], ()
    if len(close) == 1:
        return close[0], (f"took the weights from {shown(names[close[0]])}",)
    doubtful = close or [k for k in numeric if word(names[k]) not in (*NOT_WEIGHTS, *TIMES)]
    if doubtful:
        raise InputError(
            f"{body.origin}: the weights may be in {listed(names[column] for column in doubtful)}. "
            f"Name their column, or none, with {_WEIGHT_FLAG}."
        )
    return None, ()


def _position(column: Column, body: Grid, names: list[str] | None, width: int, option: str) -> int:
    if isinstance(column, str) and names:
        found = names.index(column) if column in names else find_column(names, [word(column)])
        if found is not None and not column.isdigit():
            return found
    if str(column).isdecimal() and 1 <= int(column) <= width:
        return int(column) - 1
    if option == "weight" and column == "weight" and names is None and width == 3:
        return 2
    choices = f"{listed(names, 20)}, or " if names else ""
    raise InputError(
        f"{body.origin} has no column {shown(column)}. For {flag(option)}, choose from {choices}"
        f"the positions 1 to {width}."
    )


def _filled(body: Grid, column: int, noun: str) -> pa.Array:
    texts = body.column(column)
    row = pc.index(texts, "").as_py()
    if row >= 0:
        raise InputError(
            f"{body.where(row)} has no {noun} in column {column + 1}: {listed(body.row(row))}. "
            f"Complete the row, or remove it if it holds totals, units or a remark."
        )
    return texts


def _directions(body: Grid, names: list[str] | None) -> bool | np.ndarray:
    """Gephi marks each row Directed or Undirected."""
    column = find_column(names or (), ("type",))
    return False if column is None else as_numpy(pc.equal(pc.ascii_lower(body.column(column)), "directed"))

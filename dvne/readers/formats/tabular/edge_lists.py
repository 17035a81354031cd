"""A grid as an edge list."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.formats.tabular.columns import WEIGHT_FLAG, Columns, find_columns
from dvne.readers.formats.tabular.multilayer import without_couplings
from dvne.readers.labels import lookalike_note, number_nodes, without_zero_decimals
from dvne.readers.listing import Listing, listed, shown
from dvne.readers.options import ReadOptions, flag
from dvne.readers.tables.grid import Grid
from dvne.readers.tables.numbers import mostly_numbers, parse_numbers
from dvne.readers.tables.vocabulary import LAYER_WORDS, TOTALS, find_column, word
from dvne.readers.text import as_numpy


def edge_listing(body: Grid, names: list[str] | None, options: ReadOptions) -> Listing:
    """`names` is the header, if there is one."""
    if not len(body):
        raise InputError(f"{body.origin} has a header but no edges. Export it again.")
    columns = find_columns(body, names, _checked_width(body, names, options), options)
    for column in body.faults.keys() & {*columns.taken, columns.weight}:
        raise InputError(body.faults[column])
    _refuse_units_and_totals(body, columns)

    ends, notes = (
        [_filled(body, column, "node") for column in (columns.source, columns.target)],
        columns.notes,
    )
    if (whole := without_zero_decimals(ends)) is not None:
        notes += (f"read node ids such as {shown(max(ends[0][0], ends[1][0], key=_length))} as integers",)
        ends = whole
    labels, first, second = number_nodes(*ends)
    del ends, whole
    if columns.weight is None:
        weight = np.ones(len(body))
    else:
        remedy = f", or choose other columns with {flag('columns', 'A,B')} and {WEIGHT_FLAG}"
        weight = parse_numbers(
            body.column(columns.weight), body.where, options.decimal, body.delimiter, remedy
        )

    def title(column: int) -> str:
        return shown(names[column]) if names else f"column {column + 1}"

    def spare(words: tuple[str, ...]) -> pa.Array | None:
        column = find_column(names or (), words)
        return None if column is None or column in columns.taken else body.column(column)

    weights = "unweighted" if columns.weight is None else f"weights from {title(columns.weight)}"
    group = spare(("group", *LAYER_WORDS))
    # The listing outlives the cells, which are most of the memory.
    places = replace(body, cells=pa.array([]), first=np.empty(0), width=np.empty(0))
    listing = Listing(
        body.origin,
        (*body.understood, f"edge list from {title(columns.source)} to {title(columns.target)}", weights),
        labels,
        first,
        second,
        weight,
        directed=_directions(body, names),
        place=places.place,
        group=None if group is None else as_numpy(group),
        layer=spare(LAYER_WORDS) if columns.layer is None else _filled(body, columns.layer, "layer"),
        notes=(*body.notes, *notes, *lookalike_note(labels)),
    )
    if columns.target_layer is None:
        return listing
    return without_couplings(listing, _filled(body, columns.target_layer, "layer"), options.layer is None)


def _refuse_units_and_totals(body: Grid, columns: Columns) -> None:
    """Such rows of a spreadsheet have cells in the node columns too."""
    first, last = body.row(0), body.row(len(body) - 1)
    is_units = all(first[k : k + 1] == ["-"] for k in (columns.source, columns.target))
    is_totals = 0 not in columns.taken and word(last[0]) in TOTALS and mostly_numbers(body.column(0))
    if is_units or is_totals:
        raise InputError(
            f"{body.where(0 if is_units else len(body) - 1)} holds {'units' if is_units else 'totals'}, and "
            f"is no edge: {listed(first if is_units else last)}. Remove it."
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
    if names and body.delimiter in " \t" and (body.width == width + 1).all():
        raise InputError(
            f"{body.where(0)} has {width + 1} cells, as all rows do, but the header has {width}. Name every "
            f"column; a first one that numbers the rows can be called `index`."
        )
    advice = "a name with spaces" if body.delimiter == " " else "a name or number that holds the delimiter"
    raise InputError(
        f"{body.where(longer[0])} has {body.width[longer[0]]} cells, but "
        f"{'the header has' if names else 'most rows have'} {width}. Put double quotes around {advice}, "
        f"or say what separates cells with {flag('delimiter', 'TEXT')}."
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

"""Which two columns hold an edge's ends, where no header says `source` and `target`.

The presumed pair is the first two columns, or two named alike. It stands unless something speaks against
it, such as row ids or coordinates. A rival is another pair that looks like nodes. One clear rival is taken,
with a note; in any other doubt the table is refused.
"""

from typing import NamedTuple

from dvne.errors import InputError
from dvne.readers.formats.tabular.doubts import Doubt, Suspect
from dvne.readers.formats.tabular.evidence import Pair, kind_of, sampled_columns
from dvne.readers.listing import listed
from dvne.readers.options import flag
from dvne.readers.tables.grid import Grid
from dvne.readers.tables.vocabulary import (
    end_columns,
    is_weight_name,
    paired_columns,
    word,
)

_MOST_COLUMNS = 16


class Ends(NamedTuple):
    """`spent` are the columns passed over as ids or constants, which are no weights either."""

    source: int
    target: int
    spent: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


def find_ends(body: Grid, names: list[str] | None, width: int, weight: int | None) -> Ends:
    """`weight` is the column known to hold the weights, if one is."""
    if names and (named := end_columns(names)):
        return Ends(*named)
    # An unnamed first column is a data frame's index.
    free = [k for k in range(width) if not (names and word(names[k]) in ("", "id", "index"))]
    presumed = (paired_columns(names) if names else None) or tuple(free[:2])
    if len(presumed) < 2:
        raise InputError(
            f"{body.origin}: two node columns were not found among {listed(names or ())}. "
            f"Name them with {flag('columns', 'A,B')}."
        )
    kinds = {k: kind_of(body[:200].column(k)) for k in {*range(min(width, _MOST_COLUMNS)), *presumed}}
    others = [k for k in kinds.keys() - {*presumed, weight} if kinds[k] != "fractions"]
    if not others and not names and all(kinds[k] != "fractions" for k in presumed):
        return Ends(presumed[0], presumed[1])
    columns = sampled_columns(body, sorted({*presumed, *others}))
    # A column called `id` or `index` may hold nodes after all, unless it has a number for each row.
    for k in set(others) - set(free):
        if kinds[k] != "words" and columns[k].is_distinct:
            del columns[k]
    extras = [k for k in free if k not in (*presumed, weight)]
    return _decided(body, Suspect(names, columns, Pair(*(columns[k] for k in presumed)), extras))


def _decided(body: Grid, table: Suspect) -> Ends:
    for doubt in table.doubts():
        rivals = table.rivals(doubt)
        only = rivals[0] if len(rivals) == 1 else None
        if only and table.looks_like_nodes(only) and (doubt.clear or table.called_nodes(only)):
            source, target = only.positions
            spent = tuple(
                column.position
                for column in doubt.against
                if column.kind != "fractions" and not is_weight_name(table.name(column))
            )
            note = f"took the nodes from {table.title(source)} and {table.title(target)}, as {doubt.reason}"
            return Ends(source, target, spent, (note,))
        if rivals or doubt.fatal:
            raise _refusal(body, table, doubt, rivals)
    return Ends(*table.presumed.positions)


def _refusal(body: Grid, table: Suspect, doubt: Doubt, rivals: list[Pair]) -> InputError:
    def spelt(pair: Pair) -> str:
        return ",".join((table.names and table.names[k]) or str(k + 1) for k in pair.positions)

    pairs = [*rivals[:3], *([] if doubt.fatal and rivals else [table.presumed])]
    choices = "|".join(map(spelt, pairs)) if rivals else "A,B"
    naming = f"the two node columns with {flag('columns', choices)}."
    advice = f"Name {naming}"
    if not table.names and rivals and rivals[0].positions == (1, 2) and not table.presumed.source.is_distinct:
        advice = f"For rows of `layer node node weight`, give {flag('format', 'multiplex')}. Or name {naming}"
    if body.delimiter == " " and rivals and rivals[0].positions == (0, 2) and len(table.extras) > 1:
        advice += " If names have spaces in them, put each in double quotes."
    return InputError(f"{body.origin}: the node columns are unclear, as {doubt.reason}. {advice}")

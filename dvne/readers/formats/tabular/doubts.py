"""What can speak against two columns being an edge's ends, and which other pairs would then do."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from dvne.readers.formats.tabular.evidence import Column, Pair
from dvne.readers.listing import shown
from dvne.readers.tables.vocabulary import (
    COORDINATES,
    EDGE_IDS,
    INTERACTIONS,
    LAYER_WORDS,
    NOT_WEIGHTS,
    TIMES,
    are_opposites,
    is_weight_name,
    word,
)

# In fewer rows than this, whole numbers form any pattern by chance.
_TELLING_ROWS = 5
# The overlap of two columns of nodes is above the first, and that of unrelated columns below the second.
_SHARED, _APART = 0.2, 0.02


class Doubt(NamedTuple):
    """Why the presumed pair may not be the ends.

    Attributes:
        against: the columns that cannot be an end, if the doubt is right.
        admits: whether another pair is a rival.
        fatal: the presumed pair falls even with no rival.
        clear: a single rival can be taken without asking.
    """

    reason: str
    against: tuple[Column, ...]
    admits: Callable[[Pair], bool]
    fatal: bool = False
    clear: bool = False


@dataclass(frozen=True, eq=False)
class Suspect:
    """A table and the pair presumed to be its ends. `extras` are the columns that nothing explains."""

    names: list[str] | None
    columns: dict[int, Column]
    presumed: Pair
    extras: list[int]

    def doubts(self) -> list[Doubt]:
        """The weightiest first."""
        return [*filter(None, (self.by_name(), self.by_fractions())), *self.by_pattern()]

    def rivals(self, doubt: Doubt) -> list[Pair]:
        usable = [
            column
            for column in self.columns.values()
            if column not in doubt.against and column.kind != "fractions" and not self.misnamed(column)
        ]
        pairs = [Pair(*two) for two in combinations(usable, 2)]
        pairs = [pair for pair in pairs if pair.positions != self.presumed.positions and pair.kind]
        found = [pair for pair in pairs if pair.loops <= 0.25 and doubt.admits(pair)]
        return [pair for pair in found if self.named_alike(pair)] or found

    def by_name(self) -> Doubt | None:
        wrong = tuple(filter(self.misnamed, self.presumed.columns))
        if not wrong:
            return None
        name, every = self.name(wrong[0]), set(map(word, self.names or ()))
        # Years and countries make a network, and R calls two columns of nodes x and y, or X1 and X2.
        fatal = name not in TIMES and name.rstrip("12") not in COORDINATES
        fatal |= {"x1", "y1", "x2", "y2"} <= every
        if not fatal and self.presumed.kind == "words" and name not in TIMES:
            return None
        reason = f"{self.title(wrong[0].position)} is no name for a column of nodes"
        clear = fatal or self.presumed.overlap < _APART
        return Doubt(reason, wrong, self.looks_like_nodes, fatal, clear)

    def by_fractions(self) -> Doubt | None:
        wrong = tuple(column for column in self.presumed.columns if column.kind == "fractions")
        if not wrong:
            return None
        apart = self.presumed.overlap < _APART
        reason = f"{self.title(wrong[0].position)} holds fractions, such as {shown(wrong[0].texts[0])}"
        return Doubt(reason, wrong, self.looks_like_nodes, fatal=apart, clear=apart)

    def by_pattern(self) -> list[Doubt]:
        pair, doubts = self.presumed, []
        first, second = pair.columns
        one, two = map(self.title, pair.positions)
        apart, telling = pair.overlap < _APART, pair.rows >= _TELLING_ROWS
        if first.kind == "whole numbers" and first.is_distinct and not pair.is_chain:
            # Without a header, a last column of whole numbers may always be the weights.
            clear = first.counts_from is not None and (second.kind == "words" or bool(self.names))
            clear &= not pair.is_tidy or second.kind == "words"
            doubts.append(Doubt(f"{one} numbers the rows", (first,), self.beats_row_ids, clear=clear))
        if apart:
            for column in filter(lambda each: each.is_constant, pair.columns):
                reason = f"{self.title(column.position)} holds only {shown(column.texts[0])}"
                doubts.append(Doubt(reason, (column,), self.joins_words, clear=True))
            doubts.append(Doubt(f"no node is in both {one} and {two}", (), self.beats_two_sides))
        if telling and (pair.loops or pair.repeats >= 0.25):
            doubts.append(Doubt(f"{one} has few values, as layers do", (first,), self.beats_layers))
        if pair.kind == "whole numbers" and first.position > 1:
            doubts.append(Doubt(f"{one} and {two} may be measurements", pair.columns, self.beats_numbers))
        if telling and apart and self.is_table_of_nodes():
            reason = f"{one} and {two} would give only stars, as a table of nodes does"
            doubts.append(Doubt(reason, (), self.named_alike, fatal=True))
        if telling and len(self.extras) > 2 and len(pair.nodes) <= 2:
            doubts.append(Doubt(f"{one} and {two} hold only two values", (), self.named_alike, fatal=True))
        return doubts

    def looks_like_nodes(self, rival: Pair) -> bool:
        return self.named_alike(rival) or rival.overlap >= _SHARED

    def joins_words(self, rival: Pair) -> bool:
        return rival.kind == "words" and self.looks_like_nodes(rival)

    def joins_numbers(self, rival: Pair) -> bool:
        """Small whole weights overlap node numbers too, but then some row has one number twice."""
        return rival.rows >= _TELLING_ROWS and rival.overlap >= 1 / 3 and rival.loops < _APART

    def beats_row_ids(self, rival: Pair) -> bool:
        pair = self.presumed
        if self.named_alike(rival) or self.joins_words(rival):
            return True
        if rival.repeats > 0.25 or rival.target.is_constant:
            return False
        start = pair.source.counts_from
        if start is not None and not pair.overlap and pair.rows > 2:
            return start == 0 or bool(self.names) or rival.kind == "words" or rival.overlap > 0
        if rival.kind == "words":
            return False
        # A list of each node's parent also counts its rows, but it makes a tree, a path or a ring.
        if pair.is_tidy and pair.target.is_distinct:
            return False
        if start is None or pair.is_tidy:
            return self.joins_numbers(rival) and not rival.repeats
        if pair.rows < _TELLING_ROWS:
            return start == 0 and pair.rows > 1 and (pair.loops > 0 or rival.overlap >= _SHARED)
        return start == 0 or pair.loops > 0 or rival.overlap > 0

    def beats_two_sides(self, rival: Pair) -> bool:
        """Two columns with no node in common are also how a bipartite network is listed."""
        pair = self.presumed
        if rival.kind == "words" or self.named_alike(rival):
            return self.looks_like_nodes(rival)
        if rival.source is pair.source:
            around_a_word = pair.target.kind == "words" and 3 * len(pair.target.values) <= pair.rows
            return around_a_word and self.joins_numbers(rival)
        if pair.is_tidy and (pair.source.is_constant or rival.overlap < 0.5):
            return False
        return self.joins_numbers(rival)

    def beats_layers(self, rival: Pair) -> bool:
        return 2 * len(self.presumed.source.values) <= len(rival.nodes) and self.joins_numbers(rival)

    def beats_numbers(self, rival: Pair) -> bool:
        """`age1` and `age2` after two names are not the ends, but `id1` and `id2` give the same network."""
        return (
            self.joins_words(rival)
            and rival.source.position == 0
            and len(rival.nodes) != len(self.presumed.nodes)
        )

    def is_table_of_nodes(self) -> bool:
        """Whether each row has a node of its own, and columns remain that nothing explains."""
        first, second = self.presumed.columns
        if self.names:
            known = (*NOT_WEIGHTS, *TIMES)
            extras = [k for k in self.extras if word(self.names[k]) not in known]
        else:
            extras = self.extras
        words = [k for k in extras if k in self.columns and self.columns[k].kind == "words"]
        if second.is_constant:
            return bool(words) and second.kind == "words"
        return first.is_distinct and (len(extras) > 1 or bool(words))

    def name(self, column: Column) -> str:
        return word(self.names[column.position]) if self.names else ""

    def misnamed(self, column: Column) -> bool:
        name = self.name(column)
        stem = name.rstrip("12")
        if is_weight_name(name) or is_weight_name(stem):
            return column.kind != "words" or name == stem
        return name in (*EDGE_IDS, *INTERACTIONS, *TIMES) or stem in (*COORDINATES, *LAYER_WORDS)

    def named_alike(self, pair: Pair) -> bool:
        return bool(self.names) and are_opposites(*map(self.name, pair.columns))

    def called_nodes(self, pair: Pair) -> bool:
        return self.named_alike(pair) and any(noun in self.name(pair.source) for noun in ("node", "vertex"))

    def title(self, position: int) -> str:
        return shown(self.names[position]) if self.names else f"column {position + 1}"

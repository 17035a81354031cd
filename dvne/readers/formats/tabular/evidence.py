"""What the values in a table's columns say about whether two of them are an edge's ends."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from dvne.readers.tables.grid import Grid
from dvne.readers.tables.numbers import MISSING, is_number

Kind = Literal["words", "whole numbers", "fractions"]

_SAMPLE_ROWS = 30_000


def kind_of(texts: pa.Array) -> Kind:
    cells = [cell for cell in texts[:200].to_pylist() if cell.lower() not in MISSING]
    if not cells or not all(map(is_number, cells)):
        return "words"
    return "fractions" if 2 * sum(map(_has_fraction, cells)) >= len(cells) else "whole numbers"


def _has_fraction(number: str) -> bool:
    try:
        return float(number.replace(",", ".")) % 1 > 0
    except ValueError:
        return False


@dataclass(frozen=True, eq=False)
class Column:
    """The top of a column. `code` is equal where values are, in this column and the others of its table."""

    position: int
    kind: Kind
    texts: pa.Array
    code: np.ndarray

    @cached_property
    def values(self) -> np.ndarray:
        return np.unique(self.code)

    @property
    def is_constant(self) -> bool:
        return len(self.values) == 1 < len(self.code)

    @property
    def is_distinct(self) -> bool:
        return len(self.values) == len(self.code)

    @cached_property
    def counts_from(self) -> int | None:
        """The first number, if each row has one more than the row above."""
        if not self.is_distinct or not re.fullmatch(r"[0-9]{1,15}", self.texts[0].as_py()):
            return None
        first = int(self.texts[0].as_py())
        count = pa.array(np.arange(first, first + len(self.code))).cast(self.texts.type)
        return first if count.equals(self.texts) else None


def sampled_columns(body: Grid, positions: list[int]) -> dict[int, Column]:
    top = body[:_SAMPLE_ROWS]
    texts = [pc.replace_substring_regex(top.column(k), r"^(\d+)\.0+$", r"\1") for k in positions]
    codes = pa.concat_arrays(texts).dictionary_encode().indices.to_numpy().astype(np.int64)
    return {
        position: Column(position, kind_of(each), each, code)
        for position, each, code in zip(positions, texts, codes.reshape(len(texts), -1), strict=True)
    }


@dataclass(frozen=True, eq=False)
class Pair:
    """The network that two columns would give."""

    source: Column
    target: Column

    @property
    def columns(self) -> tuple[Column, Column]:
        return self.source, self.target

    @property
    def positions(self) -> tuple[int, int]:
        return self.source.position, self.target.position

    @property
    def rows(self) -> int:
        return len(self.source.code)

    @property
    def kind(self) -> Kind | None:
        """None if the columns differ in kind."""
        return self.source.kind if self.source.kind == self.target.kind else None

    @cached_property
    def nodes(self) -> np.ndarray:
        return np.union1d(self.source.values, self.target.values)

    @property
    def overlap(self) -> float:
        """The share of the nodes that occur in both columns."""
        return (len(self.source.values) + len(self.target.values)) / len(self.nodes) - 1

    @cached_property
    def loops(self) -> float:
        """The share of the rows that join a node to itself."""
        return float(np.mean(self.source.code == self.target.code))

    @cached_property
    def repeats(self) -> float:
        """The share of the rows that repeat an earlier one."""
        return 1 - len(np.unique((self.source.code << 32) + self.target.code)) / self.rows

    @property
    def is_chain(self) -> bool:
        """Whether most rows start where the row above ended, as a path or a ring is typed."""
        return 2 * int(np.count_nonzero(self.source.code[1:] == self.target.code[:-1])) >= self.rows

    @cached_property
    def is_tidy(self) -> bool:
        """Whether the network is connected, with no loop and no pair twice. Chance seldom gives that."""
        ends = np.sort(np.searchsorted(self.nodes, [self.source.code, self.target.code]), axis=0)
        matrix = sp.csr_array((np.ones(self.rows), tuple(ends)), shape=(len(self.nodes),) * 2)
        return bool(not self.loops and matrix.nnz == self.rows and connected_components(matrix)[0] == 1)

"""Delimited text to a grid: finds the delimiter, and sets comments aside."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.listing import counted, shown
from dvne.readers.options import flag
from dvne.readers.tables.grid import Grid, count_character, split_lines
from dvne.readers.tables.numbers import is_number
from dvne.readers.tables.vocabulary import NODE_TABLE_WORDS, end_columns, find_column, paired_columns
from dvne.readers.text import Text, as_numpy

_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", " ": "spaces"}
# The last two are a Markdown fence and the line that tells Excel the delimiter.
_COMMENT = r'^\s*(?:[#%]|"# |// |```|"?sep=."?$)'
# A comment, or a row whose first name is a hashtag.
_TIGHT_COMMENT = r"^\s*[#%][^\s#%]"
_SAMPLE_LINES = 200
_SAMPLE_BYTES = 500_000


def read_delimited(text: Text, delimiter: str | None = None) -> Grid:
    lines, line = text.lines()
    if '"' in text.content:
        lines, line = _join_quoted_breaks(lines, line)
    comment = as_numpy(pc.match_substring_regex(lines, _COMMENT))
    tight = comment.copy()
    tight[comment] = as_numpy(pc.match_substring_regex(lines.filter(comment), _TIGHT_COMMENT))
    if not (~comment | tight).any():
        raise InputError(f"{text.origin} has no rows, only blank lines or comments. Export it again.")

    if delimiter is None:
        sampled = np.flatnonzero(tight if comment.all() else ~comment)[:_SAMPLE_LINES]
        declared = re.match(r'"?sep=([\t -!#-~])"?\n', text.content)
        delimiter = declared[1] if declared else _find_delimiter(lines.take(sampled), text.origin)
    notes = text.notes
    if tight.any():
        comment, notes = _sort_hashtags(text, lines, line, comment, tight, delimiter)
    comments = tuple(lines[: int(comment.argmin())][:100].to_pylist())
    if comment.any():
        lines, line = lines.filter(~comment), line[~comment]

    if count_character(lines, "#"):
        number_last = rf"^(.*\x{ord(delimiter):02x}\s*[-+.,\deE]+)\s+#\s.*$"
        remark = r'^([^"]*?)\s+#(?:\s.*)?$' if delimiter == " " else number_last
        lines = pc.replace_substring_regex(lines, remark, r"\1")
    if delimiter == " " and (count_character(lines, ",") or count_character(lines, ";")):
        lines = pc.utf8_rtrim(lines, ",; \t")
    if delimiter == "\t" and _aligned_by_tabs(lines):
        lines = pc.replace_substring_regex(lines, "\t+", "\t")
    grid = split_lines(text.origin, _with_corner(lines, delimiter), line, delimiter)
    if not len(grid):
        raise InputError(f"{text.origin} has no rows, only empty cells or comments. Export it again.")
    understood = f"{text.encoding} text separated by {_NAMES.get(delimiter, repr(delimiter))}"
    return replace(grid, comments=comments, understood=(understood,), notes=notes)


def _join_quoted_breaks(lines: pa.Array, line: np.ndarray) -> tuple[pa.Array, np.ndarray]:
    """A quoted cell may hold line breaks: its lines become one."""
    odd = np.flatnonzero(as_numpy(pc.count_substring(lines, '"')) % 2).tolist()
    keep, opens, joined = np.ones(len(lines), bool), np.zeros(len(lines), bool), []
    for start, stop in pairwise(odd):
        opening, closing = lines[start].as_py(), lines[stop].as_py()
        if (
            keep[start]
            and not re.match(_COMMENT, opening)
            and re.search(r'(?:^|[,;\t ])"(?:[^"]|"")*+$', opening)
            and re.match(r'(?:[^"]|"")*+"(?:[,;\t ]|$)', closing)
        ):
            joined.append("\n".join(lines[start : stop + 1].to_pylist()))
            opens[start], keep[start + 1 : stop + 1] = True, False
    if not joined:
        return lines, line
    return pc.replace_with_mask(lines, pa.array(opens), pa.array(joined, lines.type)).filter(keep), line[keep]


def _find_delimiter(lines: pa.Array, origin: str) -> str:
    within = int(np.searchsorted(np.cumsum(as_numpy(pc.binary_length(lines))), _SAMPLE_BYTES))
    sample = pc.replace_substring_regex(lines[: within + 3], r'"(?:[^"]|"")*"', "_").to_pylist()
    sample = [text for text in sample if text.strip(",;\t ")] or sample
    top = [text.replace('"', "").replace(",\t", ",") for text in lines[:10].to_pylist()]
    for delimiter in "\t;,|":
        if delimiter in sample[-1] and any(end_columns(text.split(delimiter)) for text in top):
            return delimiter

    # Titles are at the top, so the lower half tells.
    body = sample[len(sample) // 2 :]
    found = [
        delimiter
        for delimiter in "\t;,"
        if 2 * sum(_separates(delimiter, text) for text in body) >= len(body)
    ]
    if not found:
        return " "
    best = max(found, key=lambda delimiter: _regularity(sample, delimiter))
    words = [text.split() for text in body]
    if _regularity(body, None) < 1 or len(words[0]) < 2:
        return best
    if best == "\t":
        return _tabs_or_spaces(sample, body, origin)
    return " " if _lies_inside_words(best, body) else best


def _lies_inside_words(mark: str, body: list[str]) -> bool:
    """Whether, in lines that spaces split evenly, the mark is a decimal comma or part of a few names."""
    if any(re.search(rf"{mark}\s|\s{mark}", text) for text in body):
        return False
    rows = [text.split() for text in body]
    if mark == "," and all(is_number(word) for row in rows for word in row):
        return True
    if len(rows[0]) < 3:
        return False
    numeric = [column for column in zip(*rows, strict=True) if all(map(is_number, column))]
    has_decimals = any(mark in word for column in numeric for word in column)
    return has_decimals or (bool(numeric) and _regularity(body, mark) < 1)


def _separates(delimiter: str, text: str) -> bool:
    if delimiter == "\t":
        text = re.sub(r"([,;])\t", r"\1", text)
    return delimiter in text.strip().rstrip(delimiter)


def _regularity(sample: list[str], delimiter: str | None) -> float:
    """The share of lines that split into the most common number of cells."""
    return max(Counter(len(text.split(delimiter)) for text in sample).values()) / len(sample)


def _aligned_by_tabs(lines: pa.Array) -> bool:
    """Whether runs of tabs line up a few columns, and do not stand for empty cells."""
    sample = [text.rstrip() for text in lines[:_SAMPLE_LINES].to_pylist()]
    widths = {len(re.split("\t+", text)) for text in sample}
    return len(widths) == 1 and max(widths) <= 4 and any("\t\t" in text for text in sample)


def _tabs_or_spaces(sample: list[str], body: list[str], origin: str) -> str:
    """For lines that have tabs, and that all have the same number of words."""
    if _regularity(sample, None) == 1 and _regularity(sample, "\t") < 1:
        return " "
    rows = [re.split(r"\s*\t\s*", text.strip()) for text in body]
    if not all(any(" " in cell for cell in row) for row in rows):
        return "\t"
    if all(is_number(word) for text in body for word in text.split()):
        return " "
    if all(
        len(row) == 2 and len(" ".join(row).split()) == 3 and is_number(row[1].split()[-1]) for row in rows
    ):
        raise InputError(
            f"{origin} mixes tabs and spaces: {shown(rows[0][1])} may be one name, or a name and a weight. "
            f"Say which separates cells with {flag('delimiter', 'tab|space')}."
        )
    return "\t"


def _sort_hashtags(
    text: Text, lines: pa.Array, line: np.ndarray, comment: np.ndarray, tight: np.ndarray, delimiter: str
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Which lines are comments, where `#ab,cd,1` may be a comment, a row put aside, or the node `#ab`."""
    rows = np.flatnonzero(tight)
    doubtful = split_lines(text.origin, pc.replace_substring(lines.take(rows), '"', ""), rows, delimiter)
    others = split_lines(text.origin, lines.filter(~comment), line[~comment], delimiter)
    model = others if len(others) else doubtful
    last = model.row(len(model) - 1)
    shaped = doubtful[(doubtful.width == len(last)) & (len(last) > 1)]
    if is_number(last[-1]):
        shaped = shaped[as_numpy(pc.match_substring_regex(shaped.column(len(last) - 1), r"^[-+.,\d]"))]
    if len(shaped) and _is_header(shaped.row(0), on_top=bool(comment[: shaped.line[0]].all())):
        shaped = shaped[1:]
    if not len(shaped):
        return comment, text.notes

    if any(pc.any(pc.match_substring_regex(grid.column(1), "^[#%].")).as_py() for grid in (shaped, others)):
        comment = comment.copy()
        comment[shaped.line] = False
        return comment, text.notes
    names = pc.utf8_slice_codeunits(shaped.column(0), 1)
    known = pc.or_(pc.is_in(names, others.cells), pc.ascii_is_decimal(names))
    if pc.all(known).as_py():
        return comment, (*text.notes, f"skipped {counted(len(shaped), 'row')} marked as comments")
    row = int(as_numpy(known).argmin())
    raise InputError(
        f"{text.origin}, line {line[shaped.line[row]]}: {shown(shaped.row(row)[0])} may start a comment or "
        f"be a name. Put a space after the mark for a comment, or put the name in double quotes."
    )


def _is_header(names: list[str], on_top: bool) -> bool:
    if end_columns(names):
        return True
    known = paired_columns(names) or find_column(names, NODE_TABLE_WORDS) is not None
    return bool(on_top and known) and not names[1].startswith(("#", "%"))


def _with_corner(lines: pa.Array, delimiter: str) -> pa.Array:
    """R quotes row names, and writes no header cell above them."""
    top = lines[:2].to_pylist()
    if len(top) < 2 or not all(text.startswith('"') for text in top):
        return lines
    bare = [re.sub(r'"[^"]*"', "_", text).split(None if delimiter == " " else delimiter) for text in top]
    if len(bare[0]) < 2 or len(bare[1]) != len(bare[0]) + 1 or any(cell.strip("_") for cell in bare[0]):
        return lines
    numbered_rows = re.match(r'"\d+"', top[1]) and not re.match(r'"\d+"', top[0])
    if not numbered_rows and "_" in bare[1][1:]:
        return lines
    return pa.concat_arrays([pa.array([f'""{delimiter}{top[0]}'], lines.type), lines[1:]])

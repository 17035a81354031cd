"""The words by which people name columns."""

import re
from collections.abc import Sequence

_END_WORDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("origin", "destination"),
    ("sender", "receiver"),
)
# Too weak to name the ends alone: `start` and `end` are as often times.
_OPPOSITES = (
    *_END_WORDS,
    *(("start", "end"), ("init", "term"), ("tail", "head"), ("parent", "child"), ("pre", "post")),
    ("ego", "alter"),
    *(("a", "b"), ("f", "t"), ("i", "j"), ("u", "v"), ("0", "1"), ("1", "2")),
)
_END_NAME = re.compile(r"(?:node|vertex)?(.*?)(?:node|vertex)?(?:id|name|label)?")

# Less sure than "weight" itself, so their use is noted.
_WEIGHT_WORDS = ("w", "wt", "value", "strength", "count", "score", "correlation", "similarity")
EDGE_IDS = ("edgeid", "linkid", "arcid", "rowid", "suid", "fid", "objectid")
NOT_WEIGHTS = ("", "id", "index", "key", "type", "label", "name", "layer", "layerid", "group", *EDGE_IDS)
TIMES = ("time", "timestamp", "date", "year")
INTERACTIONS = ("interaction", "interactiontype", "relation", "relationship", "predicate", "edgetype")
TOTALS = ("total", "totals", "grandtotal", "sum", "all")
LAYER_WORDS = ("layer", "layerid", "layername")

LONGITUDE = ("longitude", "long", "lon", "lng")
LATITUDE = ("latitude", "lat")
COORDINATES = ("x", "y", "xcoord", "ycoord", *LONGITUDE, *LATITUDE)
NODE_KEYS = ("id", "nodeid", "node", "vertex", "index", "row")
NODE_NAMES = ("label", "nodelabel", "name", "nodename")
NODE_TABLE_WORDS = (*NODE_KEYS, *NODE_NAMES, *LATITUDE, *LONGITUDE, "region", "roi", "group")


def word(name: str) -> str:
    """A column's name without case, spaces or punctuation.

    >>> word(" Node_ID "), word("Unnamed: 0")
    ('nodeid', '')
    """
    return re.sub(r"^unnamed\d+$", "", re.sub(r"[\W_]", "", name.casefold()))


def is_weight_name(name: str) -> bool:
    return "weight" in word(name) or word(name) in _WEIGHT_WORDS


def are_opposites(one: str, other: str) -> bool:
    """Whether two words differ only as an edge's two ends do, and are not times or coordinates.

    >>> are_opposites("startnode", "endnode"), are_opposites("starttime", "endtime")
    (True, False)
    """
    for first, second in (order for pair in _OPPOSITES for order in (pair, pair[::-1])):
        for stem in (one.removeprefix(first), one.removesuffix(first)):
            if stem != one and other in (second + stem, stem + second):
                return stem not in (*TIMES, *COORDINATES) and (bool(stem) or first not in ("start", "end"))
    return False


def find_column(names: Sequence[str], words: Sequence[str]) -> int | None:
    """The column named by the earliest of these words."""
    plain = [word(name) for name in names]
    return next((plain.index(each) for each in words if each in plain), None)


def end_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns that a header names as an edge's two ends.

    >>> end_columns(["weight", "ToNodeId", "FromNodeId"])
    (2, 1)
    """
    plain = [word(name) for name in names[:200]]
    cores = [match[1] if (match := _END_NAME.fullmatch(each[:40])) else each for each in plain]
    for candidates in (plain, cores):
        for source, target in _END_WORDS:
            if source in candidates and target in candidates:
                return candidates.index(source), candidates.index(target)
    return None


def paired_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """The first two columns named alike but for a last 1 and 2, or A and B.

    >>> paired_columns(["score", "gene_a", "gene_b"])
    (1, 2)
    """
    plain = [word(name) for name in names[:200]]
    # What pandas calls the two levels of a stacked matrix.
    if "level0" in plain and "level1" in plain:
        return plain.index("level0"), plain.index("level1")
    for column, name in enumerate(plain):
        for one, two in ("12", "ab", "ij", "uv"):
            if name.endswith(one) and (name[:-1].isalpha() or name in "iu") and name[:-1] + two in plain:
                return column, plain.index(name[:-1] + two)
    return None

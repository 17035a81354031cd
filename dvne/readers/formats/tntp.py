"""TNTP, the format of the Transportation Networks collection: metadata in `<…>`, then one arc a row."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers import limits
from dvne.readers.formats.matrix_market import check_row_count
from dvne.readers.formats.tabular.edge_lists import edge_listing
from dvne.readers.listing import Listing
from dvne.readers.options import ReadOptions
from dvne.readers.tables.grid import split_lines
from dvne.readers.text import Text, as_numpy

_STANDARD = ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll"]


def tntp_listing(text: Text, options: ReadOptions) -> Listing:
    declared = {
        key.upper(): int(value) for key, value in re.findall(r"<([\w ]+)>[ \t]*([0-9]{1,30})\b", text.content)
    }
    if not {"NUMBER OF NODES", "NUMBER OF LINKS"} <= declared.keys():
        raise InputError(
            f"{text.origin} does not declare its <NUMBER OF NODES> and <NUMBER OF LINKS>, so it is no TNTP "
            f"network; a table of trips is none. Name the file that ends in _net.tntp."
        )
    lines, line = text.lines()
    data = ~as_numpy(pc.match_substring_regex(lines, r"^\s*[<~]"))
    body = split_lines(text.origin, pc.utf8_rtrim(lines.filter(data), "; \t"), line[data])
    check_row_count(body, declared["NUMBER OF LINKS"], "link")
    names = _names(lines[: int(data.argmax())].to_pylist(), body.usual_width)
    chosen = options.model_copy(update={"columns": options.columns or (1, 2)})
    listing = edge_listing(replace(body, understood=("TNTP",), notes=text.notes), names, chosen)

    if (through := declared.get("FIRST THRU NODE", 1)) > 1:
        note = f"kept the nodes below {through:,}, which are zones that traffic does not pass through"
        listing = replace(listing, notes=(*listing.notes, note))
    count, ids = declared["NUMBER OF NODES"], listing.labels
    # Some networks keep the ids of the map that they came from.
    if ids.dtype != object and ids[0] >= 1 and ids[-1] <= count:
        limits.check_node_count(count, text.origin)
        source, target = ids[listing.source] - 1, ids[listing.target] - 1
        listing = replace(listing, labels=np.arange(1, count + 1), source=source, target=target)
    return replace(listing, directed=True)


def _names(above: list[str], width: int) -> list[str]:
    """From the last comment above the rows, or else the names that the format gives its columns."""
    header = above[-1].strip("~; \t") if above else ""
    for names in (re.split(r" *\t\s*", header), header.split()):
        if len(names) == width:
            return names
    return [*_STANDARD, "link_type", *(f"column {k + 1}" for k in range(len(_STANDARD) + 1, width))][:width]

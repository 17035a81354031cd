"""GML. NetworkX's reader refuses repeated edges and labels, and loses the order of the edges."""

import html
import re
from typing import Any, NamedTuple

from dvne.readers.formats.attributed.document import Document
from dvne.readers.listing import Listing, shown
from dvne.readers.options import ReadOptions
from dvne.readers.text import Text

_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"|[\[\]]|[^\s\[\]"]+|"')
_KEY = re.compile(r"[^\W\d][\w.]*")
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
# Names that stay as typed, so that `007` is not 7.
_NAMES = ("id", "label", "source", "target", "name")


class Entry(NamedTuple):
    key: str
    value: Any
    line: int


def gml_listing(text: Text, options: ReadOptions) -> Listing:
    document = Document(text)
    graphs = [entry for entry in _parse(document) if entry.key == "graph" and isinstance(entry.value, list)]
    if len(graphs) != 1:
        line = graphs[1].line if graphs else 1
        raise document.refusal(line, f"expected one `graph [ … ]`, and found {len(graphs)}. Keep one a file.")
    directed = any(key == "directed" and value != 0 for key, value, _ in graphs[0].value)
    for key, value, line in graphs[0].value:
        if key not in ("node", "edge"):
            continue
        if not isinstance(value, list):
            raise document.refusal(line, f"expected `{key} [ … ]`. Add the brackets.")
        fields = {entry.key: entry.value for entry in value if not isinstance(entry.value, list)}
        if key == "edge":
            fields.pop("id", None)
            fields.pop("key", None)
            document.add_edge(line, fields.pop("source", None), fields.pop("target", None), directed, fields)
            continue
        fields |= {entry.key: entry.value for entry in _inside(value, "graphics") if entry.key in ("x", "y")}
        # yEd keeps the text that it shows apart, and writes its group boxes as nodes.
        shown_text = [entry.value for entry in _inside(value, "LabelGraphics") if entry.key == "text"]
        if shown_text and not fields.get("label"):
            fields["label"] = shown_text[0]
        if fields.pop("isGroup", 0):
            document.boxes.add(str(fields.get("id")))
        document.add_node(line, fields.pop("id", None), fields)
    # igraph writes `name`, and Newman's data sets call the weight `value`.
    name = "label" if any("label" in node for node in document.nodes.values()) else "name"
    return document.listing("GML", options, name, usual=("weight", "value"))


def _inside(entries: list[Entry], key: str) -> list[Entry]:
    lists = (entry.value for entry in entries if entry.key == key and isinstance(entry.value, list))
    return [entry for each in lists for entry in each]


def _parse(document: Document) -> list[Entry]:
    """Keys and values, where a value is a number, a string or a list of entries."""
    open_lists: list[Entry] = [Entry("", [], 1)]
    key, line = None, 1
    for match in _TOKEN.finditer(document.text.content):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token in ("]", '"'):
            expected = "a key" if key is None else f"a value for {shown(key)}"
            raise document.refusal(line, f"expected {expected}, and found {shown(token)}. Correct the GML.")
        else:
            entry = Entry(key, [] if token == "[" else _value(key, token), line)
            open_lists[-1].value.append(entry)
            if token == "[":
                open_lists.append(entry)
            key, line = None, line + token.count("\n")
    if len(open_lists) > 1 or key is not None:
        unfinished = shown(key or open_lists[-1].key)
        raise document.refusal(line, f"the file ends inside {unfinished}. Copy it again.")
    return open_lists[0].value


def _value(key: str, token: str) -> str | float:
    if token[0] == '"':
        # Only whole entities: html.unescape alone would also turn `R&reg` into `R®`.
        return re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity[0]), token[1:-1])
    if key in _NAMES:
        return token
    try:
        return int(token) if _INTEGER.fullmatch(token) else float(token)
    except ValueError:
        return token

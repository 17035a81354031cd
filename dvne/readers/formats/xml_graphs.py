"""GraphML and GEXF. NetworkX's readers expand XML entities and lose the order of the edges."""

import re
from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from dvne.readers.formats.attributed import Document
from dvne.readers.listing import Listing
from dvne.readers.options import ReadOptions
from dvne.readers.text import Text

_NUMERIC = {"int": int, "integer": int, "long": int, "float": float, "double": float}


def graphml_listing(text: Text, options: ReadOptions) -> Listing:
    document = _GraphML(text).parse()
    # Made-up ids, as igraph and yEd write them, give way to names that tell the nodes apart.
    name = None
    if all(re.fullmatch(r"n?\d+", id_) for id_ in document.nodes):
        for key in ("label", "name"):
            names = {node.get(key, "") for node in document.nodes.values()}
            if len(names - {""}) == len(document.nodes) and all(isinstance(each, str) for each in names):
                name = key
    return document.listing("GraphML", options, name)


def gexf_listing(text: Text, options: ReadOptions) -> Listing:
    return _Gexf(text).parse().listing("GEXF", options, "label")


class _Handler(ContentHandler):
    """What the two formats share: declared attributes with defaults, and nodes that may nest."""

    def __init__(self, text: Text) -> None:
        super().__init__()
        self.document = Document(text)
        self.parser = create_parser()
        # XML allows nothing before its declaration.
        self.content = text.content.lstrip()
        self.blank_lines = text.content.count("\n", 0, len(text.content) - len(self.content))
        self.declared: dict[tuple[str, str], tuple[str, str]] = {}
        self.defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self.declaring: list[tuple[str, str]] = []
        self.open: list[tuple[str, dict[str, Any]]] = []
        self.directed: list[bool] = []
        self.graphs = 0
        self.pieces: list[str] = []

    @property
    def line(self) -> int:
        return self.blank_lines + self.parser.getLineNumber()

    def parse(self) -> Document:
        self.parser.setContentHandler(self)
        try:
            self.parser.feed(self.content)
            self.parser.close()
        except SAXParseException as error:
            problem = f"the XML is malformed ({error.getMessage()}). Export or copy it again."
            raise self.document.refusal(self.blank_lines + (error.getLineNumber() or 1), problem) from None
        except DefusedXmlException:
            problem = "XML entities and outside references are never expanded. Remove the DOCTYPE."
            raise self.document.refusal(self.line, problem) from None
        return self.document

    def characters(self, content: str) -> None:
        self.pieces.append(content)

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag, fields = name.rpartition(":")[2], dict(attrs.items())
        self.pieces.clear()
        if tag == "graph":
            self.graphs += not self.open
            if self.graphs > 1:
                raise self.document.refusal(self.line, "a second graph starts here. Keep one a file.")
            self.directed.append(self.is_directed(fields, default=None))
        elif tag == "hyperedge":
            raise self.document.refusal(self.line, "hyperedges have no Laplacian here. Write them as edges.")
        elif tag in ("node", "edge") and self.directed:
            values = self.defaults[tag] | {key: fields[key] for key in ("label", "weight") if key in fields}
            self.open.append((tag, values))
            if tag == "node":
                self.document.add_node(self.line, fields.get("id"), values)
            else:
                directed = self.is_directed(fields, default=self.directed[-1])
                self.document.add_edge(
                    self.line, fields.get("source"), fields.get("target"), directed, values
                )
        else:
            self.start(tag, fields)

    def endElement(self, name: str) -> None:
        tag = name.rpartition(":")[2]
        if tag == "graph":
            self.directed.pop()
        elif tag in ("node", "edge") and self.directed:
            self.open.pop()
        elif tag == "default":
            for kind, key in self.declaring:
                self.assign(kind, self.defaults[kind], key, "".join(self.pieces))
        else:
            self.end(tag, "".join(self.pieces))
        self.pieces.clear()

    def declare(self, kinds: list[str], key: str, name: str, type_: str) -> None:
        self.declaring = [(kind, key) for kind in kinds if kind in self.defaults]
        self.declared |= dict.fromkeys(self.declaring, (name, type_))

    def assign(self, kind: str, values: dict[str, Any], key: str, text: str) -> None:
        name, type_ = self.declared.get((kind, key), (key, "string"))
        if not name:
            return
        try:
            values[name] = _NUMERIC.get(type_, str)(text)
        except ValueError:
            values[name] = text

    def place(self, fields: dict[str, str]) -> None:
        for axis in ("x", "y"):
            if self.open and re.fullmatch(r"-?\d*\.?\d+(?:[eE][-+]?\d+)?", fields.get(axis, "")):
                self.open[-1][1][axis] = float(fields[axis])

    def is_directed(self, fields: dict[str, str], default: bool | None) -> bool:
        """Of a graph if `default` is None, otherwise of an edge."""
        raise NotImplementedError

    def start(self, tag: str, fields: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, tag: str, text: str) -> None:
        """Only GraphML holds values between tags."""


class _GraphML(_Handler):
    key = ""

    def is_directed(self, fields: dict[str, str], default: bool | None) -> bool:
        if default is None:
            return fields.get("edgedefault") == "directed"
        return fields["directed"] in ("true", "1") if "directed" in fields else default

    def start(self, tag: str, fields: dict[str, str]) -> None:
        if tag == "key":
            key, kind = fields.get("id", ""), fields.get("for", "all")
            # yEd's own keys hold drawings.
            name = "" if "yfiles.type" in fields else fields.get("attr.name", key)
            self.declare(
                ["node", "edge"] if kind == "all" else [kind], key, name, fields.get("attr.type", "")
            )
        elif tag == "data":
            self.key = fields.get("key", "")
        elif tag == "Geometry":
            self.place(fields)

    def end(self, tag: str, text: str) -> None:
        if tag == "data" and self.open and text.strip():
            self.assign(*self.open[-1], self.key, text)
        elif tag == "NodeLabel" and self.open and text.strip():
            self.open[-1][1].setdefault("label", text.strip())


class _Gexf(_Handler):
    kind = "node"

    def is_directed(self, fields: dict[str, str], default: bool | None) -> bool:
        type_ = fields.get("defaultedgetype" if default is None else "type")
        return type_ == "directed" if type_ else bool(default)

    def start(self, tag: str, fields: dict[str, str]) -> None:
        if tag == "attributes":
            self.kind = fields.get("class", "node")
        elif tag == "attribute":
            key = fields.get("id", "")
            self.declare([self.kind], key, fields.get("title", key), fields.get("type", ""))
        elif tag == "attvalue" and self.open:
            kind, key = self.open[-1][0], fields.get("for", fields.get("id", ""))
            is_weight = self.declared.get((kind, key), (key,))[0].lower() == "weight"
            if is_weight and fields.keys() & {"start", "end", "timestamp"}:
                raise self.document.refusal(self.line, "this weight changes with time. Export one moment.")
            self.assign(*self.open[-1], key, fields.get("value", ""))
        elif tag == "position":
            self.place(fields)

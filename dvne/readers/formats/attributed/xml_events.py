"""XML for GraphML and GEXF. NetworkX's readers expand XML entities and lose the order of the edges."""

import re
from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from dvne.readers.formats.attributed.document import Document
from dvne.readers.text import Text

_NUMERIC = {"int": int, "integer": int, "long": int, "float": float, "double": float}


class Handler(ContentHandler):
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
        self.text_before = ""
        self.open_ids: list[str] = []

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
        self.text_before = "".join(self.pieces)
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
            self.open_ids.append(fields.get("id", ""))
            if tag == "node":
                self.document.boxes.update(self.open_ids[-2:-1])
                if "yfiles.foldertype" in fields:
                    self.document.boxes.add(self.open_ids[-1])
                self.document.add_node(self.line, fields.get("id"), values)
            else:
                directed = self.is_directed(fields, default=self.directed[-1])
                self.document.add_edge(
                    self.line, fields.get("source"), fields.get("target"), directed, values
                )
        self.start(tag, fields)

    def endElement(self, name: str) -> None:
        tag = name.rpartition(":")[2]
        if tag == "graph":
            self.directed.pop()
        elif tag in ("node", "edge") and self.directed:
            self.open.pop()
            self.open_ids.pop()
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

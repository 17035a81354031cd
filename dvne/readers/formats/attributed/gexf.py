"""GEXF, which Gephi writes. Its nodes, edges and values may each hold for a time only."""

from dvne.readers.formats.attributed.xml_events import Handler
from dvne.readers.listing import Listing
from dvne.readers.options import ReadOptions, flag
from dvne.readers.text import Text

_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


def gexf_listing(text: Text, options: ReadOptions) -> Listing:
    handler = _Gexf(text)
    document = handler.parse()
    name = "weight" if options.weight is True else str(options.weight).lower()
    if options.weight is not False and name in handler.changing:
        raise document.refusal(
            handler.changing[name],
            f"this weight changes with time. Export one moment, or give {flag('weight', 'none')}.",
        )
    if handler.timed:
        document.notes.append("took all times as one network, and ignored when nodes and edges exist")
    return document.listing("GEXF", options, "label")


class _Gexf(Handler):
    """`changing` has the line at which an edge first gives each attribute a second value."""

    def __init__(self, text: Text) -> None:
        super().__init__(text)
        self.kind = "node"
        self.timed = False
        self.changing: dict[str, int] = {}
        self.values: dict[str, str] = {}

    def is_directed(self, fields: dict[str, str], default: bool | None) -> bool:
        type_ = fields.get("defaultedgetype" if default is None else "type")
        return type_ == "directed" if type_ else bool(default)

    def start(self, tag: str, fields: dict[str, str]) -> None:
        self.timed |= bool(self.open) and not _TIMES.isdisjoint(fields)
        if tag == "edge":
            self.values = {}
        elif tag == "node" and "pid" in fields:
            self.document.boxes.add(fields["pid"])
        elif tag == "attributes":
            self.kind = fields.get("class", "node")
        elif tag == "attribute":
            key = fields.get("id", "")
            self.declare([self.kind], key, fields.get("title", key), fields.get("type", ""))
        elif tag == "attvalue" and self.open:
            kind, key = self.open[-1][0], fields.get("for", fields.get("id", ""))
            value = fields.get("value", "")
            if kind == "edge" and self.values.setdefault(key, value) != value:
                self.changing.setdefault(self.declared.get((kind, key), (key,))[0].lower(), self.line)
            self.assign(*self.open[-1], key, value)
        elif tag == "position":
            self.place(fields)

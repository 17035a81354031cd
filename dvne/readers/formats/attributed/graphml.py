"""GraphML, with the labels and group boxes of yEd's drawings."""

from dvne.readers.formats.attributed.xml_events import Handler
from dvne.readers.listing import Listing
from dvne.readers.options import ReadOptions
from dvne.readers.text import Text


def graphml_listing(text: Text, options: ReadOptions) -> Listing:
    handler = _GraphML(text)
    document = handler.parse()
    # The labels in a drawing are the names that its author sees, even where some repeat.
    return document.listing(
        "GraphML", options, document.telling_name() or ("label" if handler.drawn else None)
    )


class _GraphML(Handler):
    key = ""
    drawn = False
    # A label's text comes before the elements that place it.
    label: str | None = None

    def is_directed(self, fields: dict[str, str], default: bool | None) -> bool:
        if default is None:
            return fields.get("edgedefault") == "directed"
        return fields["directed"] in ("true", "1") if "directed" in fields else default

    def start(self, tag: str, fields: dict[str, str]) -> None:
        if self.label == "":
            self.label = self.text_before or " "
        if tag == "NodeLabel":
            self.label = ""
        elif tag == "key":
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
        elif tag == "NodeLabel":
            label, self.label = " ".join((self.label or text).split()), None
            if self.open and label:
                self.open[-1][1].setdefault("label", label)
                self.drawn = True

"""The Python that NetworkX's `write_edgelist` leaves in its lines: dictionaries and tuples."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.listing import counted, shown
from dvne.readers.options import ReadOptions, flag
from dvne.readers.text import Text

_DICTIONARY = re.compile(r"[ ,;\t]\{(?:'[^\n]*)?\}$", re.MULTILINE)
_TUPLES = r'(?m)^(\([^()"\n]*, [^()"\n]*\))([ ,;\t])(\([^()"\n]*, [^()"\n]*\))'


def as_plain_table(text: Text, options: ReadOptions) -> tuple[Text, ReadOptions]:
    """The text with one value a cell, and the options under which to read that."""
    if re.match(_TUPLES, text.content):
        text = replace(text, content=re.sub(_TUPLES, r'"\1"\2"\3"', text.content))
    if not (found := _DICTIONARY.search(text.content, 0, 5000)):
        return text, options
    known: dict[str, object] = {"weight": True}
    if "\n" not in text.content[: found.start()] and options.format in (None, "edges"):
        known |= {"header": False, "columns": options.columns or (1, 2)}
    return _without_dictionaries(text, options), options.model_copy(update=known)


def _without_dictionaries(text: Text, options: ReadOptions) -> Text:
    """A line's last cell, such as `{'weight': 2}`, becomes `2`."""
    name = "weight" if options.weight is True else str(options.weight)
    edges = len(_DICTIONARY.findall(text.content))
    content, notes = pa.array([text.content], pa.large_string()), text.notes
    if options.weight is not False:
        entry = rf"(?m)\{{.*'{re.escape(name)}': (?:np\.\w+\()?'?([^,)}}']*).*\}}$"
        missing = edges - pc.count_substring_regex(content, entry)[0].as_py()
        if missing == edges and name != "weight":
            raise InputError(
                f"{text.origin}: no edge has the attribute {shown(name)}. "
                f"Choose another with {flag('weight', 'NAME|none')}."
            )
        if missing and (missing < edges or "{'" in text.content):
            notes += (f"gave weight 1 to {counted(missing, 'edge')} without {shown(name)}",)
        content = pc.replace_substring_regex(content, entry, r"\1")
    content = pc.replace_substring_regex(content, r"(?m)\{(?:'.*)?\}$", "1")
    return replace(text, content=content[0].as_py(), notes=notes)

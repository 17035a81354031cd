"""The notes on a sweep's networks, each said once however many subjects it holds for."""

import re

import numpy as np

from dvne.network.core import Network
from dvne.readers.options import flag

# A count in a sentence, and not a number inside a name or a path.
_COUNT = re.compile(r"(?<=\s)([1-9]\d{0,2}(?:,\d{3})*)(?=\s|[,.;](?:\s|$))")


class Notes:
    """Sentences that differ only in their counts become one, which gives the range of each count.

    >>> notes = Notes(networks=3)
    >>> notes.add(["a.csv: dropped 3 self-loops."]), notes.add(["a.csv: dropped 1,200 self-loops."])
    (None, None)
    >>> notes.sentences()
    ['In 2 of 3 networks: a.csv: dropped 3–1,200 self-loops.']
    """

    def __init__(self, networks: int) -> None:
        self._networks = networks
        self._counts: dict[tuple[int, tuple[str, ...]], list[list[int]]] = {}

    def add(self, sentences: list[str]) -> None:
        """All the notes on one network."""
        seen: list[tuple[str, ...]] = []
        for sentence in sentences:
            parts = _COUNT.split(sentence)
            words = tuple(parts[::2])
            # "Layer 1 …" and "Layer 2 …" of one network have the same words, but stay apart.
            rows = self._counts.setdefault((seen.count(words), words), [])
            rows.append([int(count.replace(",", "")) for count in parts[1::2]])
            seen.append(words)

    def sentences(self) -> list[str]:
        sentences = []
        for (_, words), rows in self._counts.items():
            spans = [
                "–".join(f"{end:,}" for end in sorted({min(c), max(c)})) for c in zip(*rows, strict=True)
            ]
            sentence = "".join(word + span for word, span in zip(words, [*spans, ""], strict=True))
            some = f"In {len(rows):,} of {self._networks:,} networks: " if len(rows) < self._networks else ""
            sentences.append(some + sentence)
        return sentences


def disconnection(network: Network) -> list[str]:
    """The note for a disconnected network, if it is one."""
    if network.component_count == 1:
        return []
    return [
        f"The network is disconnected: it has {network.component_count:,} components, and the largest holds "
        f"{np.bincount(network.component).max():,} of its {network.node_count:,} nodes. The values are "
        f"those of the whole network. To keep only that component, use {flag('largest_component')}."
    ]

"""The changed network as a file that dvne and other programs read."""

from pathlib import Path

import numpy as np
import pandas as pd

from dvne.cube.export.graphml import write_network
from dvne.cube.export.tables import write_table
from dvne.network.core import Network

NETWORK_SUFFIXES = (".graphml", ".csv")


def save_changed(network: Network, path: Path) -> list[str]:
    """Returns notes."""
    if path.suffix.lower() == ".graphml":
        write_network(network, path)
        return []
    ends = {"source": network.labels[network.source], "target": network.labels[network.target]}
    notes = write_table(pd.DataFrame({**ends, "weight": network.weight}), path)
    if isolated := np.count_nonzero(network.strength == 0):
        notes.append(
            f"{path} lists only edges, so it lacks the isolated nodes ({isolated:,}), which count in the "
            "entropy. A .graphml file keeps them."
        )
    return notes

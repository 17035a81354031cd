"""Any file or object to a Network."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import scipy.sparse as sp

from dvne.errors import InputError
from dvne.network.core import Network
from dvne.readers.cleaning import clean
from dvne.readers.graphs import networkx_listing
from dvne.readers.labels import number_nodes
from dvne.readers.listing import Listing
from dvne.readers.options import parse_options
from dvne.readers.table import read_table


def read_network(source: Any, **options: Any) -> Network:
    """Read a network from a file or a Python object."""
    chosen = parse_options(options)
    if isinstance(source, Network):
        network = source
    else:
        origin = "the input"
        if isinstance(source, str | os.PathLike):
            origin, source = str(source), read_table(source)
        if hasattr(source, "is_directed"):
            listing = networkx_listing(source, chosen)
        elif isinstance(source, pd.DataFrame) and source.shape[0] != source.shape[1]:
            ends = number_nodes(*(pa.array(source.iloc[:, k].astype(str)) for k in (0, 1)))
            weight = source.iloc[:, 2].to_numpy(float) if source.shape[1] > 2 else np.ones(len(source))
            listing = Listing(origin, (), *ends, weight)
        else:
            matrix = sp.coo_array(source if sp.issparse(source) else np.asarray(source, dtype=float))
            labels = np.arange(matrix.shape[0])
            listing = Listing(origin, (), labels, *matrix.coords, matrix.data * 1.0, True, is_matrix=True)
        network = clean(listing, chosen)
        if not network.edge_count:
            raise InputError(f"{origin} has no edges.")
    return replace(network.largest_component()) if chosen.largest_component else network

"""How a cube carries the networks that it was computed from.

They ride in xarray's `encoding`. As variables they would need dimensions of their own, by which
`to_dataframe` would multiply every row.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dvne.cube.layout import Header
from dvne.network.sample import Sample

if TYPE_CHECKING:
    import xarray as xr

NETWORKS_KEY = "dvne_networks"


@dataclass(frozen=True, eq=False, repr=False)
class Networks:
    """`items` is the whole cube's coordinate of its item dimension. Of the header, only `dimension` and the
    `name` and `values` of each of the `axes` are used."""

    header: Header
    samples: Sequence[Sample]
    items: np.ndarray

    def __deepcopy__(self, _memo: Any) -> "Networks":
        return self


def attach_networks(
    cube: "xr.Dataset", header: Header, samples: Sequence[Sample], items: np.ndarray | None = None
) -> "xr.Dataset":
    """`items` is needed if the cube is a part of the one whose items the samples number."""
    item = header["dimension"]
    networks = Networks(header, samples, cube[item].values if items is None else items)
    # `where` keeps only the coordinate's encoding, and dropping the items keeps only the cube's.
    cube.encoding[NETWORKS_KEY] = cube[item].encoding[NETWORKS_KEY] = networks
    return cube


def sample_axes(header: Header) -> list[Mapping[str, Any]]:
    """The axes along which each point has a network of its own."""
    return [axis for axis in header["axes"] if axis["name"] in ("subject", "replicate")]

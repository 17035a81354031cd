"""The cube's variables, coordinates and attributes, each declared once."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dvne.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1

ITEM_DIMENSIONS = ("edge", "node", "set")
# Each is a dimension, a scalar coordinate or absent. A point of the sweep is one value of each.
POINT_AXES = ("chi", "omega", "subject", "replicate")


@dataclass(frozen=True)
class Variable:
    """A float64 variable. Its dimensions are `leading`, then the point axes; `item` is the item dimension."""

    name: str
    leading: tuple[str, ...]
    long_name: str
    units: str | None = None

    @property
    def attrs(self) -> dict[str, str]:
        return {"long_name": self.long_name} | ({"units": self.units} if self.units else {})


VARIABLES = (
    Variable("delta_entropy", ("item", "beta", "method"), "change of entropy", "bits"),
    Variable("rank", ("item", "beta", "method"), "rank, 1 for the greatest change"),
    Variable("entropy", ("beta",), "entropy of the unchanged network", "bits"),
    Variable("noise_floor", ("beta", "method"), "absolute error bound of delta_entropy", "bits"),
    Variable("weight", ("item",), "weight removed or added"),
)


def item_dimension(cube: "xr.Dataset | xr.DataArray") -> str:
    """`edge`, `node` or `set`; also when a selection has left only one item."""
    for names in (cube.dims, cube.coords):
        for name in ITEM_DIMENSIONS:
            if name in names:
                return name
    raise InputError("This is not a dvne cube: it has no edge, node or set dimension.")


def is_complete(cube: "xr.Dataset | xr.DataArray") -> bool:
    """False if some of the cube's NaNs stand for work that is not done."""
    return cube.attrs.get("status") != "incomplete"


def beta_unit(cube: "xr.Dataset | xr.DataArray") -> str:
    """What β counts, if it is relative to each network; otherwise nothing."""
    return {"slowest": "1/λ₂", "strength": "1/mean strength"}.get(cube.attrs.get("beta_unit", ""), "")


def progress_attributes(complete: bool, engines: list[str], warnings: list[str]) -> dict[str, Any]:
    """The attributes that change as a run goes on."""
    status = "complete" if complete else "incomplete"
    return {"status": status, "engine": ", ".join(engines), "warnings": warnings}

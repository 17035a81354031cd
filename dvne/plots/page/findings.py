"""The report's section on a comparison."""

from typing import Any

import numpy as np
import xarray as xr

from dvne.analysis.statistics.findings import brief, leading_rows, summary
from dvne.plots.findings import finding_figures
from dvne.plots.page.gallery import Picture, embedded

_MOST_ROWS = 50
_CAPTIONS = {
    "effects": "The strongest effects against β. The threshold covers the whole sweep. It is higher, within "
    "the dotted band, for items that fewer subjects have.",
    "matrix": "The significant edges, as a matrix over the nodes.",
    "map": "The significant edges, on the map.",
}


def findings_section(result: xr.Dataset, correction: str, node_table: Any) -> dict[str, Any]:
    heading, rows = leading_rows(result, correction, _MOST_ROWS)
    table = brief(rows, result)
    return {
        "summary": summary(result),
        "notes": [
            text for name in ("warnings", "notes") for text in np.atleast_1d(result.attrs.get(name, []))
        ],
        "heading": heading,
        "columns": [(name, name in result.data_vars) for name in table],
        "rows": table.to_numpy().tolist(),
        "figures": [
            Picture(embedded(figure), _CAPTIONS[kind], "", is_wide=figure.get_figwidth() > 8)
            for kind, figure in finding_figures(result, correction, node_table).items()
        ],
    }

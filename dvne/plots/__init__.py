"""Functions from cubes to figures, and the report.

Each figure function draws on `ax`, or on a new pyplot figure, and returns the axes. Choose the point of the
sweep first, with `dvne.select`.
"""

from dvne.plots.findings import effects
from dvne.plots.greedy import greedy_curves
from dvne.plots.grids import heatmap
from dvne.plots.histograms import distributions
from dvne.plots.lines import cohort_curves, curves, rank_curves
from dvne.plots.maps.chosen import edge_map
from dvne.plots.maps.matrices import matrix
from dvne.plots.maps.ranked import network
from dvne.plots.page.document import report
from dvne.plots.pairs import overlap_curves, rank_scatter
from dvne.plots.timescales import regimes, specific_heat, trust

__all__ = [
    "cohort_curves",
    "curves",
    "distributions",
    "edge_map",
    "effects",
    "greedy_curves",
    "heatmap",
    "matrix",
    "network",
    "overlap_curves",
    "rank_curves",
    "rank_scatter",
    "regimes",
    "report",
    "specific_heat",
    "trust",
]

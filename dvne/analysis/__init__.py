"""Functions from cubes to numbers.

Each keeps the dimensions that it does not use, and most are lazy if the cube is. A result is NaN where its
items are absent, where the cube is unfinished, and where noise swamps the ranking.
"""

from dvne.analysis.centrality import centralities, centrality_correlation
from dvne.analysis.comparison import first_order_trust, rank_correlation, top_overlap
from dvne.analysis.groups import cohort_summary, mean_rank
from dvne.analysis.regimes import ranking_regimes
from dvne.analysis.statistics.cohorts import compare_groups
from dvne.analysis.statistics.findings import findings
from dvne.analysis.statistics.nulls import compare_nulls

__all__ = [
    "centralities",
    "centrality_correlation",
    "cohort_summary",
    "compare_groups",
    "compare_nulls",
    "findings",
    "first_order_trust",
    "mean_rank",
    "rank_correlation",
    "ranking_regimes",
    "top_overlap",
]

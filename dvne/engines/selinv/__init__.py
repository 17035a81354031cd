"""Selected inversion: the entries of a sparse symmetric matrix's inverse on the matrix's own pattern."""

from dvne.engines.selinv.analysis import analyse
from dvne.engines.selinv.costs import Cost, cost
from dvne.engines.selinv.estimates import estimate
from dvne.engines.selinv.inverse import selected_inverse
from dvne.engines.selinv.lanes import LANES

__all__ = ["LANES", "Cost", "analyse", "cost", "estimate", "selected_inverse"]

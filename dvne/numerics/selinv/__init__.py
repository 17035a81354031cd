"""Selected inversion: the entries of a sparse symmetric matrix's inverse on the matrix's own pattern."""

from dvne.numerics.selinv.analysis import analyse
from dvne.numerics.selinv.costs import Cost, cost
from dvne.numerics.selinv.estimates import estimate
from dvne.numerics.selinv.inverse import selected_inverse
from dvne.numerics.selinv.lanes import LANES

__all__ = ["LANES", "Cost", "analyse", "cost", "estimate", "selected_inverse"]

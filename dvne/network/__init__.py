"""Networks on integer nodes, and changes to their Laplacians."""

"""Going on from an output that is already there."""

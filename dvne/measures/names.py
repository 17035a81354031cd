"""What can be computed. This module is light enough for the command line's help."""

METHODS = ("exact", "first-order")
DENSITIES = ("diffusion", "uniform", "random-walk")

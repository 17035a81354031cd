"""What greedy choice offers. This module is light enough for the command line's help."""

ITEMS = ("edges", "nodes", "additions")
GOALS = ("raise", "lower", "keep")
BASELINES = ("one-shot", "first-order", "degree", "betweenness", "random")
DEFAULT_STEPS = 50

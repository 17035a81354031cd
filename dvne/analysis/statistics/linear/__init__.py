"""The linear model of a cohort, and its permutations."""

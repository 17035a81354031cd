"""The data sets and experiments of the paper."""

"""What `compiled.kernel` is made of: Numba's dispatcher, and the files of its cache."""

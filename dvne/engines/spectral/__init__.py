"""The `spectral` engine: one eigendecomposition."""

"""The `polynomial` engine: Chebyshev moments."""

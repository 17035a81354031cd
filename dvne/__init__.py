"""Rank a network's edges by how much removing each changes the von Neumann entropy of diffusion."""

__version__ = "0.1.0"

"""Choosing part of a cube."""

from dvne.cube.select.choices import select_at as select

__all__ = ["select"]

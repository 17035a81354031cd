"""Cubes that `save_cube` wrote, and opening a cube of any kind."""

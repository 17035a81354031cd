"""Functions from cubes to figures."""

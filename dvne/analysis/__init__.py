"""Functions from cubes to numbers."""

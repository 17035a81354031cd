"""Figures whose marks are nodes and edges: maps and matrices."""

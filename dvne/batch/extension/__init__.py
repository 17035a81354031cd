"""Extending a cube to a larger sweep, without computing again what it holds.

An extension is a store of the larger sweep. It is filled inside the cube's own folder, like any other store,
and takes the cube's place once it is complete.
"""

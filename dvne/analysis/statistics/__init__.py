"""Permutation tests over a whole sweep: groups of subjects against each other, and a network against nulls.

A *test* is one item at one β and one point of the sweep. The *family* is all the tests of one call.
"""

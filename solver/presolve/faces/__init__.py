"""Facial reduction: rows of X or Y that are 0 in every feasible point are found, and removed.

docs/internals/faces.md has the reasoning. The search is exact, and in a problem that has no such
rows it converts hardly any number.
"""

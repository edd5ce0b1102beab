"""Finite groups that act on the variables, and the smaller programs that they allow."""

"""Recover low rank, shared vectors and arrows from the entries of constraint matrices."""

from .choice import with_all_factors, with_factors

__all__ = ["with_all_factors", "with_factors"]

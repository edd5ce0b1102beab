"""Recover low rank, shared vectors and arrows from the entries of constraint matrices."""

from .choice import with_factors
from .inspection import ConstraintSurvey, Kind, Survey, survey

__all__ = ["ConstraintSurvey", "Kind", "Survey", "survey", "with_factors"]

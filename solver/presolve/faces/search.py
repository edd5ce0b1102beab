"""The faces of both sides, one side after the other."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ...problem import Problem
from ...state import Side
from .dual import DualSieve
from .primal import PrimalSieve

if TYPE_CHECKING:
    from .steps import Face


def find_faces(problem: Problem, noise: Fraction, first: Side) -> list[Face]:
    """The optimum stays that of the `first` side, whose feasible points are all kept.

    Going back to that side would find nothing more: the other's reduction only relaxes it. A
    contradiction that needs no face is left to the method, which gives its ray.
    """
    faces: list[Face] = []
    for kind in (DualSieve, PrimalSieve)[:: 1 if first == "dual" else -1]:
        if not (sieve := kind(problem, noise)).levels:
            continue
        from .steps import DualFace, PrimalFace

        faces.append(DualFace(sieve) if isinstance(sieve, DualSieve) else PrimalFace(sieve))
        if sieve.contradiction:
            break
        problem = faces[-1].problem
    return faces

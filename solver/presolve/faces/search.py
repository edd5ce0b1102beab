"""The faces of both sides, one side after the other."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ...problem import Problem
from ...state import OTHER_SIDE, Side
from .screen import may_reduce_dual, may_reduce_primal

if TYPE_CHECKING:
    from .steps import Face


def find_faces(problem: Problem, noise: Fraction, first: Side) -> list[Face]:
    """The optimum stays that of the `first` side, whose feasible points are all kept.

    Going back to that side would find nothing more: the other's reduction only relaxes it. A
    contradiction that needs no face is left to the method, which gives its ray.
    """
    faces: list[Face] = []
    for side in (first, OTHER_SIDE[first]):
        if not (may_reduce_dual if side == "dual" else may_reduce_primal)(problem):
            continue
        from .dual import DualSieve
        from .primal import PrimalSieve

        sieve = (DualSieve if side == "dual" else PrimalSieve)(problem, noise)
        if not sieve.levels:
            continue
        from .steps import DualFace, PrimalFace

        faces.append(DualFace(sieve) if isinstance(sieve, DualSieve) else PrimalFace(sieve))
        if sieve.contradiction:
            break
        problem = faces[-1].problem
    return faces

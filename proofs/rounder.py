"""From the solver's points to checked witnesses, and from those to a certificate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import arb

from ..solver.arithmetic.flint_precision import flint_precision
from ..solver.state import Point
from .checker.certificate import Certificate, Claims, Unknown, Witness
from .checker.feasibility import Objective, feasible_objective
from .checker.program import Place
from .checker.sides import SIDES, Primal
from .checker.verdict import OTHER_SIDE, require_claims
from .claims import claims_of
from .rounding.kernels import RoughKernels, exact_kernels, ring_for, rough_kernels, weights_of
from .rounding.witnesses import dual_witness, primal_witness, rounded_multipliers
from .translations.interface import Translation

_SPARE_BITS = 64


class Rounding(NamedTuple):
    """In bits: what is `kept` of each number, the `floor` below which a pivot is 0, if any may be,
    and the `accuracy` of the kernels."""

    kept: int
    floor: int | None
    accuracy: int


class Rounder:
    """Of one certificate, which proves bounds, or an exact optimum, or infeasibility by a ray."""

    def __init__(
        self, translation: Translation, bits: int, *, is_exact: bool = False, is_ray: bool = False
    ) -> None:
        self._translation, self._bits, self._most_bits = translation, bits, bits
        self._is_exact, self._is_ray = is_exact, is_ray
        self._program, self._statement = translation.program(bits, ())
        self._witnesses: dict[str, Witness] = {}
        self._objectives: dict[str, Objective] = {}

    def add(self, points: Mapping[str, Point], how: Rounding, numbers: Sequence[arb] = ()) -> None:
        """Raises NotProved. Kernels and `numbers` may enlarge the field, except for mere bounds."""
        bits = max(self._bits, how.kept + _SPARE_BITS)
        with flint_precision(bits):
            values = {side: self._values(point, side) for side, point in points.items()}
            rough = {side: self._kernels(one, side, how) for side, one in values.items()}
            if self._is_exact or self._is_ray:
                weights = (w for one in rough.values() for w in weights_of(one))
                self._extend([*numbers, *weights], how.accuracy)
            for side in points:
                witness = self._witness(values.pop(side), side, rough[side], how)
                own = SIDES[side](self._program)
                self._objectives[side] = feasible_objective(own, witness, self._is_ray)
                self._witnesses[side] = witness
        self._most_bits = max(self._most_bits, bits)

    def certificate(self, digits: int) -> Certificate | None:
        """Raises NotProved. Its bounds have about so many digits."""
        if not self._witnesses:
            return None
        ring, sign = self._program.ring, self._statement.sign if self._statement else 1
        with flint_precision(self._most_bits):
            if self._is_ray:
                claims = Claims(infeasible=OTHER_SIDE[next(iter(self._witnesses))])
            else:
                claims = claims_of(self._objectives, sign, ring, digits, self._is_exact)
            require_claims(claims, self._objectives, sign, ring)
        return Certificate(ring, self._most_bits, self._statement, claims, self._witnesses)

    def _values(self, point: Point, side: str) -> dict[Unknown, arb]:
        own = self._translation.dual if side == "dual" else self._translation.primal
        return own(point, self._is_ray)

    def _kernels(self, values: Mapping[Unknown, arb], side: str, how: Rounding) -> RoughKernels:
        program, matrices = self._program, dict[int, dict[Place, arb]]()
        if how.floor is None:
            return {}
        if side == "dual":
            for (at, i, j), value in values.items():
                matrices.setdefault(at, {})[i, j] = value
        else:
            multipliers = rounded_multipliers(values, max(how.kept, self._bits))
            for at, matrix in Primal(program).image(multipliers, not self._is_ray).matrices.items():
                matrices[at] = {place: program.ring.ball(one) for place, one in matrix.items()}
        return rough_kernels(program, matrices, how.floor)

    def _extend(self, numbers: Sequence[arb], accuracy: int) -> None:
        ring = self._program.ring
        if further := ring_for(ring, numbers, accuracy).constants[len(ring.constants) :]:
            self._program, self._statement = self._translation.program(self._bits, further)

    def _witness(
        self, values: Mapping[Unknown, arb], side: str, rough: RoughKernels, how: Rounding
    ) -> Witness:
        program, is_ray = self._program, self._is_ray
        kernels = exact_kernels(rough, program.ring, how.accuracy)
        if side == "primal":
            rounded = rounded_multipliers(values, how.kept)
            return primal_witness(program, rounded, kernels, is_ray=is_ray, is_exact=self._is_exact)
        # A model's sums of squares are to meet their identities as they stand.
        is_exact = self._is_exact or self._statement is not None
        return dual_witness(program, values, kernels, how.kept, is_ray=is_ray, is_exact=is_exact)

"""Damped rational functions, which scale a polynomial constraint on the half line."""

from __future__ import annotations

from dataclasses import dataclass

from flint import arb

from ...sdpa_io.sdp.records import Prefactor
from ...solver.arithmetic.numerals import Numerals
from .reals import to_reals

_NEAREST_POLE = "1e-16"


@dataclass(frozen=True)
class DampedRational:
    """χ(t) = constant·baseᵗ / Π(t − pole), at python-flint's current precision."""

    constant: arb
    base: arb
    poles: list[arb]

    @classmethod
    def of(cls, written: Prefactor) -> DampedRational:
        constant, base = to_reals(Numerals.joined([written.constant, written.base]))
        return cls(constant, base, to_reals(written.poles))

    def at(self, points: list[arb]) -> list[arb]:
        """Its values. As in SDPB, a factor t − pole below 10⁻¹⁶ in size counts as 10⁻¹⁶."""
        if self.base <= 0:
            raise ValueError("the prefactor's base is not positive")
        nearest = arb(_NEAREST_POLE)
        values = []
        for point in points:
            denominator = arb(1)
            for pole in self.poles:
                distance = point - pole
                denominator *= nearest if abs(distance) < nearest else distance
            values.append((self.constant * self.base**point / denominator).mid())
        return values


def with_largest_poles(prefactor: Prefactor, count: int) -> Prefactor:
    poles = prefactor.poles
    if len(poles) <= count:
        return prefactor
    kept = sorted(range(len(poles)), key=poles.__getitem__)[len(poles) - count :]
    return Prefactor(prefactor.constant, prefactor.base, poles.take(kept))

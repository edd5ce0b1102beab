"""What a model asks of a symmetry."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, TypeAlias

from ....solver.numbers import Number
from ..polynomials import Polynomial
from ..sampled import Coefficient, SampleSet

SquareBlock: TypeAlias = Sequence[tuple[Coefficient | Number, Sequence[Coefficient | Number]]]
"""Pairs (λ, v) with vectors of one length. With a semidefinite Y they stand for Σ λ·vᵀYv."""


class Symmetry(Protocol):
    """A space of invariant polynomials, with its sample sets and its sums of squares."""

    def is_invariant(self, polynomial: Polynomial) -> bool: ...

    def samples(self, degree: int, on: Sequence[Polynomial], precision: int) -> SampleSet:
        """A minimal unisolvent set for the invariants up to `degree`, good for the set S(on)."""

    def check_samples(self, samples: SampleSet, degree: int) -> None:
        """Raise ValueError unless a user's set is minimal unisolvent for those invariants."""

    def squares(self, degree: int, samples: SampleSet) -> Sequence[SquareBlock]:
        """Blocks that add up to the invariant sums of squares of at most this even degree."""

"""A polynomial matrix program, with every number as it was written."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, chain, pairwise

from ...solver.arithmetic.numerals import Numerals
from ..errors import InputWarning


@dataclass(frozen=True)
class Polynomials:
    """A list of polynomials in one variable: all coefficients in a row, constant terms first."""

    coefficients: Numerals
    lengths: tuple[int, ...]

    @classmethod
    def of(cls, polynomials: Iterable[Sequence[str]]) -> Polynomials:
        lists = list(polynomials)
        return cls(Numerals.of(chain.from_iterable(lists)), tuple(map(len, lists)))

    def __len__(self) -> int:
        return len(self.lengths)

    def spans(self) -> Iterator[range]:
        """For each polynomial, the indices of its coefficients."""
        return (range(*ends) for ends in pairwise(accumulate(self.lengths, initial=0)))


@dataclass(frozen=True)
class DampedRational:
    """The function constant·baseᵗ / Π(t − pole). The first two are numerals."""

    constant: str
    base: str
    poles: Numerals


@dataclass(frozen=True)
class PmpBlock:
    """The constraint Σ zᵢWᵢ(t) ⪰ 0 for t ≥ 0. A field that the file omits is None.

    `entries` holds the upper triangle, in the order (0,0), (0,1), (1,1), (0,2), …, and each entry
    lists its polynomial in W₀, …, W_N. `bases` are those of the even and the odd part. `path` and
    `place` say where the block was read.
    """

    dim: int
    entries: tuple[Polynomials, ...]
    prefactor: DampedRational | None = None
    reduced_prefactor: DampedRational | None = None
    max_num_poles: int | None = None
    sample_points: Numerals | None = None
    sample_scalings: Numerals | None = None
    reduced_sample_scalings: Numerals | None = None
    bases: tuple[Polynomials, Polynomials] | None = None
    path: str = field(default="", compare=False)
    place: int | str | None = field(default=None, compare=False)

    @property
    def degree(self) -> int:
        """Coefficients that are written as 0 count."""
        return max(1, *(max(entry.lengths, default=1) for entry in self.entries)) - 1


@dataclass(frozen=True)
class Pmp:
    """Maximise objective·z subject to normalization·z = 1 and the blocks.

    Without a normalization, z₀ = 1.
    """

    objective: Numerals
    normalization: Numerals | None
    blocks: tuple[PmpBlock, ...]
    warnings: tuple[InputWarning, ...] = field(default=(), compare=False)

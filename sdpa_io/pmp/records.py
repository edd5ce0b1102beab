"""A polynomial matrix program, with every number as it was written."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise

from ...solver.arithmetic.numerals import Numerals
from ...solver.records import field, record
from ..errors import InputError, InputWarning
from ..sdp.records import Prefactor


@record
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


@record
class PmpBlock:
    """The constraint Σ zᵢWᵢ(t) ⪰ 0 for t ≥ 0. A field that the file omits is None.

    `entries` holds the upper triangle, in the order (0,0), (0,1), (1,1), (0,2), …, and each entry
    lists its polynomial in W₀, …, W_N. `bases` are those of the even and the odd part. The block
    starts in line `line` of `path`, where it is number `index`, counted from 0.
    """

    dim: int
    entries: tuple[Polynomials, ...]
    prefactor: Prefactor | None = None
    reduced_prefactor: Prefactor | None = None
    max_num_poles: int | None = None
    sample_points: Numerals | None = None
    sample_scalings: Numerals | None = None
    reduced_sample_scalings: Numerals | None = None
    bases: tuple[Polynomials, Polynomials] | None = None
    path: str = field(default="", compare=False)
    line: int | None = field(default=None, compare=False)
    index: int = field(default=0, compare=False)

    @property
    def degree(self) -> int:
        """Coefficients that are written as 0 count."""
        return max(1, *(max(entry.lengths, default=1) for entry in self.entries)) - 1

    def kept_poles(self, limit: int | None = None) -> int:
        """How many poles the reduced prefactor keeps, under its own limit and this one."""
        reduced = self.reduced_prefactor or self.prefactor
        limits = (len(reduced.poles) if reduced else 0, self.max_num_poles, limit)
        return min(count for count in limits if count is not None and count >= 0)

    def point_count(self, limit: int | None = None) -> int:
        poles = len(self.prefactor.poles) if self.prefactor else 0
        return self.degree + 1 - poles + self.kept_poles(limit)

    def error(self, message: str) -> InputError:
        return InputError(self.path, self.line, f"block {self.index}: {message}")


@record
class Pmp:
    """Maximise objective·z subject to normalization·z = 1 and the blocks.

    Without a normalization, z₀ = 1. `files` are all that were read, lists included.
    """

    objective: Numerals
    normalization: Numerals | None
    blocks: tuple[PmpBlock, ...]
    warnings: tuple[InputWarning, ...] = field(default=(), compare=False)
    files: tuple[str, ...] = field(default=(), compare=False)

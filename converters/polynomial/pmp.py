"""A polynomial matrix program as SDPB's semidefinite program, by sampling."""

from __future__ import annotations

import os
from array import array
from collections.abc import Iterable, Iterator
from itertools import accumulate, repeat
from operator import mul
from typing import TYPE_CHECKING

from ...sdpa_io.errors import InputError
from ...sdpa_io.limits import check_memory
from ...sdpa_io.pmp.records import Pmp, PmpBlock, Polynomials
from ...sdpa_io.sdp.digits import number_format, printed_digits
from ...sdpa_io.sdp.records import PmpInfo, Sdp, SdpBlock
from ...solver.arithmetic.linalg import product
from ...solver.arithmetic.matrix import MAX_BITS, WORD_BITS, BlockMatrix, Shape, words_for
from ...solver.arithmetic.numerals import Numerals
from .normalization import Elimination

if TYPE_CHECKING:
    from flint import arb

    from .sampling import Sampling

_GUARD_BITS = 128
_BYTES_A_NUMERAL = 9  # the shortest, with its place
_BYTES_A_BALL = 64  # of python-flint, without its digits


def pmp_to_sdp(pmp: Pmp, precision: int, max_num_poles: int | None = None) -> Sdp:
    """The SDP that SDPB 3.1's `pmp2sdp` makes, with the decimal digits that it writes.

    `precision` is in bits, and is rounded up to a multiple of 64. Each reduced prefactor keeps at
    most `max_num_poles` poles, unless that is negative. A block that cannot be sampled raises
    InputError.
    """
    if not 1 <= precision <= MAX_BITS:
        raise ValueError(f"the precision is {precision}, expected 1 to {MAX_BITS} bits")
    path = pmp.files[0] if pmp.files else "PMP"
    check_memory(path, "sampling it", _least_bytes(pmp, precision, max_num_poles))
    converter = _Converter(pmp, WORD_BITS * words_for(precision))
    try:
        constant, objective = converter.objective(pmp.objective)
    except ValueError as error:
        raise InputError(path, None, f"in the normalised objective, {error}") from None
    blocks = tuple(converter.block(block, max_num_poles) for block in pmp.blocks)
    return Sdp(constant, objective, blocks, pmp.normalization)


def _least_bytes(pmp: Pmp, precision: int, max_num_poles: int | None) -> int:
    """The SDP, if c and B are all zeros, and the balls of the largest block's bases."""
    points = [max(block.point_count(max_num_poles), 0) for block in pmp.blocks]
    rows = sum(count * len(block.entries) for count, block in zip(points, pmp.blocks, strict=True))
    bases = sum(count**2 for count in points) * printed_digits(precision)
    balls = max(points, default=0) ** 2 * (_BYTES_A_BALL + precision // 8)
    return rows * len(pmp.objective) * _BYTES_A_NUMERAL + bases + balls


class _Converter:
    def __init__(self, pmp: Pmp, bits: int) -> None:
        self._bits = min(bits + _GUARD_BITS, MAX_BITS)
        self._format = number_format(bits)
        self._elimination = Elimination(pmp.normalization, len(pmp.objective), self._bits)

    def objective(self, objective: Numerals) -> tuple[Numerals, Numerals]:
        elimination = self._elimination
        if elimination.only_reorders:
            return objective.take([elimination.index]), objective.take(elimination.others)
        constant, rest = elimination.split(objective.rounded(self._bits))
        return self._decimals(constant), self._decimals(rest)

    def block(self, block: PmpBlock, max_num_poles: int | None) -> SdpBlock:
        # python-flint is slow to import, and `z_from_y` does without.
        from ...solver.arithmetic.flint_precision import flint_precision
        from .sampling import sampling_of

        try:
            with flint_precision(self._bits):
                return self._sampled(block, sampling_of(block, max_num_poles, self._bits))
        except ValueError as error:
            raise block.error(str(error)) from None

    def _sampled(self, block: PmpBlock, sampling: Sampling) -> SdpBlock:
        count, length = len(sampling.points), block.degree + 1
        powers = self._column(_scaled_powers(sampling, length)).reshaped([Shape(count, length)])
        negated = powers.times(-1)
        c, free = [], []
        for entry in block.entries:
            constant, rest = self._elimination.split(self._coefficient_matrix(entry, length))
            c.append(self._decimals(product(powers, constant, transpose_b=True)))
            free.append(self._decimals(product(negated, rest, transpose_b=True)))
        even, odd, *samples = (
            self._decimals(self._column(reals))
            for reals in (
                *sampling.bases,
                sampling.points,
                sampling.scalings,
                sampling.reduced_scalings,
            )
        )
        path = block.path and os.path.abspath(block.path)
        info = PmpInfo(path, sampling.prefactor, sampling.reduced_prefactor, *samples)
        return SdpBlock(
            block.dim, count, even, odd, Numerals.joined(c), Numerals.joined(free), info
        )

    def _coefficient_matrix(self, entry: Polynomials, length: int) -> BlockMatrix:
        """One row for each polynomial, filled up with zeros."""
        positions = array("q")
        for row, count in enumerate(entry.lengths):
            positions.extend(range(row * length, row * length + count))
        values = entry.coefficients.rounded(self._bits)
        return BlockMatrix.scattered([Shape(len(entry), length)], positions, values)

    def _column(self, reals: Iterable[arb]) -> BlockMatrix:
        from .reals import to_column

        return to_column(reals, self._bits)

    def _decimals(self, matrix: BlockMatrix) -> Numerals:
        return Numerals.listed(self._format.join(matrix))


def _scaled_powers(sampling: Sampling, length: int) -> Iterator[arb]:
    """Row k of this matrix is sₖ·(1, tₖ, tₖ², …)."""
    for point, scaling in zip(sampling.points, sampling.scalings, strict=True):
        yield from accumulate(repeat(point, length - 1), mul, initial=scaling)

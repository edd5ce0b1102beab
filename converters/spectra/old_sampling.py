"""The default sample points of SDPB 3.0 and earlier, for the solutions that they left."""

from __future__ import annotations

from flint import arb

from ...sdpa_io.pmp.records import Pmp, PmpBlock
from ...sdpa_io.sdp.records import Prefactor
from ...solver.arithmetic.flint_precision import flint_precision
from ...solver.arithmetic.numerals import Numerals
from ...solver.precision import carried_bits
from ...solver.records import replace
from ..polynomial.reals import to_column


def with_old_sampling(pmp: Pmp, precision: int) -> Pmp | None:
    """None if the program gives all its points, or has what those releases could not read."""
    if all(block.sample_points for block in pmp.blocks) or any(map(_is_reduced, pmp.blocks)):
        return None
    bits = carried_bits(precision)
    with flint_precision(bits):
        return replace(pmp, blocks=tuple(_sampled(block, bits) for block in pmp.blocks))


def _is_reduced(block: PmpBlock) -> bool:
    return block.reduced_prefactor is not None or block.max_num_poles is not None


def _sampled(block: PmpBlock, bits: int) -> PmpBlock:
    """tₖ = π²(4k − 1)² / (−64K·ln(3 − 2√2)), and χ is e⁻ᵗ even for a constant."""
    count = block.degree + 1
    unit = arb.pi() ** 2 / (-64 * count * (3 - 2 * arb(2).sqrt()).log())
    points = to_column((unit * (4 * k - 1) ** 2 for k in range(count)), bits)
    base = Numerals.from_matrix(to_column([arb(-1).exp()], bits))
    return replace(
        block,
        sample_points=block.sample_points or Numerals.from_matrix(points),
        prefactor=block.prefactor or Prefactor(Numerals.of([1]), base, Numerals.of([])),
    )

"""The spectrum of one block."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from flint import arb

from ...sdpa_io.limits import MAX_DEGREE
from ...sdpa_io.sdp.digits import number_format, printed_digits
from ...sdpa_io.sdp.pmp_info import SampledBlock
from ...solver.arithmetic.flint_precision import flint_precision
from ...solver.arithmetic.numerals import Numerals
from ...solver.precision import carried_bits, nominal_bits
from ...solver.records import NamedTuple
from ..decimals import bits_of
from ..polynomial.prefactors import DampedRational
from ..polynomial.reals import to_column, to_reals
from .samples import Samples, shown, value_at
from .weights import fitted_vectors
from .zeros import find_zeros

_GUARD_BITS = 128
_BITS_A_POINT = 8  # lost on the way from samples to coefficients
_LEAST_DATA_BITS = 128  # shorter numbers were typed, not rounded


class SolvedBlock(NamedTuple):
    """`slacks` is c − By. Without `x` there is no λ."""

    sampled: SampledBlock
    slacks: Numerals
    x: Numerals | None


class Request(NamedTuple):
    """Up to SDPB 3.0, λ belongs to the bare polynomials: it is √χ times the later one."""

    precision: int
    threshold: Fraction
    max_zero: Fraction
    bare_lambda: bool = False


class FoundZeros(NamedTuple):
    """Each zero has a λ, which is empty without x."""

    zeros: list[arb]
    lambdas: list[list[arb]]
    error: arb


def spectrum_of(block: SolvedBlock, request: Request, warn: Callable[[str], None]) -> FoundZeros:
    """Raises ValueError, with the reason why this block has none."""
    bits, count = nominal_bits(request.precision), len(block.sampled.info.sample_points)
    if (degree := block.sampled.dim * (count - 1)) > MAX_DEGREE:
        raise ValueError(f"the determinant has degree {degree}, expected at most {MAX_DEGREE}")
    working_bits = bits + _GUARD_BITS + _BITS_A_POINT * count
    with flint_precision(working_bits):
        threshold, max_zero = to_reals(Numerals.of([request.threshold, request.max_zero]))
        slacks, noise = to_reals(block.slacks), _noise(block.slacks, bits)
        zeros = find_zeros(Samples(block.sampled), slacks, threshold, max_zero, noise, warn)
    if block.x is None:
        return FoundZeros(zeros, [[] for _ in zeros], arb(0))
    with flint_precision(2 * working_bits):
        samples = Samples(block.sampled)
        vectors, error = fitted_vectors(samples, to_reals(block.x), zeros, warn)
        whole = DampedRational.of(block.sampled.info.prefactor) if request.bare_lambda else None
        lambdas = []
        for zero, vector in zip(zeros, vectors, strict=True):
            square = (value_at(whole, zero) if whole else 1) / samples.prefactor_at(zero)
            if not (square > 0 and square.is_finite()):
                raise ValueError(f"the prefactor is not positive at the zero {shown(zero)}")
            lambdas.append([(one * square.sqrt()).mid() for one in vector])
        return FoundZeros(zeros, lambdas, error.mid())


def decimal(number: arb, precision: int) -> str:
    """With SDPB's digits. At a distant zero, λ may be beyond the range of our own numbers."""
    try:
        return number_format(precision).join(to_column([number], carried_bits(precision)))
    except ValueError:
        return number.str(printed_digits(precision), radius=False)


def _noise(slacks: Numerals, bits: int) -> arb:
    """c − By cancels, by an amount that is not recorded: a quarter of its bits are distrusted."""
    written = max(bits_of(max(slacks.significant_digits())), _LEAST_DATA_BITS)
    return arb(2) ** (-3 * min(bits, written) // 4)

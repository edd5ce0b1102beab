"""`spectrum`, for Python."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

from ...sdpa_io.data import SdpaData
from ...sdpa_io.errors import InputError, InputWarning, Path
from ...solver.numbers import Number
from ...solver.parameters import in_range
from ...solver.precision import nominal_bits
from ...solver.records import NamedTuple
from ...solver.state import Result
from ..formats import load
from .blocks import Request, spectrum_of
from .solutions import computed_blocks

if TYPE_CHECKING:
    from flint import arb
    from mpmath import mpf


class BlockSpectrum(NamedTuple):
    """`lambdas` has a vector for each of the `zeros`. `error` is the part of x that they miss."""

    path: str
    zeros: list[mpf]
    lambdas: list[list[mpf]]
    error: mpf


def spectrum(
    problem: Path,
    solution: Path | Result,
    *,
    threshold: Number,
    max_zero: Number = 0,
    precision: int | None = None,
) -> list[BlockSpectrum]:
    """The zeros of each block of a solved polynomial program, and λ as SDPB 3.1 defines it.

    `problem` is the program, or the SDP that `pmp2sdp` made of it. `solution` is the outDir of
    `sdpb`, or what `solve` returned. A minimum is a zero if it is lower than its surroundings by
    the factor `threshold`, and not above a positive `max_zero`. `precision` is by default enough
    for the problem's digits, and at least 448 bits.

    Raises InputError, also for a block that has no spectrum, and warns with InputWarning.
    """
    depth = in_range("threshold", threshold, above=0)
    limit = in_range("max_zero", max_zero, at_least=0)
    loaded = load(problem)
    path, found = loaded.path, list(loaded.warnings)
    if isinstance(loaded.record, SdpaData):
        raise InputError(path, None, "found an SDPA file, expected a polynomial program or its SDP")
    bits = nominal_bits(loaded.default_precision() if precision is None else precision)
    source = solution.point if isinstance(solution, Result) else solution
    spectra = []
    for index, block in enumerate(computed_blocks(path, loaded.record, source, bits, True, found)):
        notes: list[str] = []
        try:
            zeros, lambdas, error = spectrum_of(block, Request(bits, depth, limit), notes.append)
        except ValueError as failure:
            raise InputError(path, None, f"block {index}: {failure}") from None
        found += (InputWarning(path, None, f"block {index}: {note}") for note in notes)
        vectors = [_numbers(vector, bits) for vector in lambdas]
        source_path = block.sampled.info.path
        spectra.append(
            BlockSpectrum(source_path, _numbers(zeros, bits), vectors, *_numbers([error], bits))
        )
    for warning in found:
        warnings.warn(warning, stacklevel=2)
    return spectra


def _numbers(reals: list[arb], bits: int) -> list[mpf]:
    from mpmath import libmp

    from ...solver.arithmetic.mpmath_types import LongNumber

    dyadics = (map(int, real.man_exp()) for real in reals)
    return [LongNumber.of(libmp.from_man_exp(m, e, bits, "n")) for m, e in dyadics]

"""Numbers as NumPy's doubles, for the steps that only steer a computation."""

from __future__ import annotations

from array import array
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .matrix import WORD_BITS, ZERO_EXPONENT, BlockMatrix, Shape

_FOLDS = 4
_LANES = 1 << _FOLDS
_OFFSET = 6  # 6 ± 1 has one exponent, so that a mantissa is a fixed-point number
_FRACTION_BITS = WORD_BITS - _OFFSET.bit_length()


def scaled_doubles(numbers: BlockMatrix) -> NDArray[np.float64]:
    """All entries to within 2⁻⁵³, times the power of two that brings the largest to [½, 1].

    Fetching an entry costs far more than arithmetic, so they are packed into long mantissas first.
    """
    count = len(numbers)
    top = int(np.asarray(numbers.exponents()).max(initial=ZERO_EXPONENT))
    if top == ZERO_EXPONENT:
        return np.zeros(count)
    places = np.arange(-(-count // _LANES) * _LANES, dtype=np.int64)
    shapes = [Shape(len(places), len(places), True)]
    padded = numbers.take(array("q", (places % count).tobytes())).reshaped(shapes)
    offsets = BlockMatrix.identity(shapes, WORD_BITS, _OFFSET)
    packed = offsets.plus(Fraction(2) ** -top, padded.with_bits(WORD_BITS))
    for _ in range(_FOLDS):
        bits = packed.bits
        high, low = (
            packed.take(array("q", places[first : len(packed) : 2].tobytes())).with_bits(2 * bits)
            for first in (0, 1)
        )
        packed = high.plus(Fraction(1, 1 << bits), low)
    digits = b"".join(packed.native.get(at)[1] for at in range(len(packed)))
    fixed = np.frombuffer(digits, ">u8")[:count] - np.uint64(_OFFSET << _FRACTION_BITS)
    return np.ldexp(fixed.view(np.int64).astype(np.float64), -_FRACTION_BITS)

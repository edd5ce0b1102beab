"""Numbers as NumPy's doubles, for the steps that only steer a computation."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .matrix import WORD_BITS, ZERO_EXPONENT, BlockMatrix

_LEAST_SHIFT = -1200  # what lies below this underflows in any case


def scaled_doubles(numbers: BlockMatrix) -> NDArray[np.float64]:
    """All entries, times the power of two that brings the largest between ½ and 1."""
    entries = map(numbers.with_bits(WORD_BITS).native.get, range(len(numbers)))
    negative, digits, exponents = zip(*entries, strict=True)
    mantissas = np.frombuffer(b"".join(digits), ">u8").astype(np.float64)
    powers = np.where(mantissas != 0, exponents, ZERO_EXPONENT)
    shifts = np.maximum(powers - powers.max(), _LEAST_SHIFT) - WORD_BITS
    signed = np.where(np.frombuffer(bytes(negative), bool), -mantissas, mantissas)
    return np.ldexp(signed, shifts.astype(np.intc))

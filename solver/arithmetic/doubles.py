"""Numbers as NumPy's doubles, for the steps that only steer a computation."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .matrix import ZERO_EXPONENT, BlockMatrix


def scaled_doubles(numbers: BlockMatrix) -> NDArray[np.float64]:
    """All entries to within 2⁻⁵³, times the power of two that brings the largest to [½, 1]."""
    top = int(np.asarray(numbers.exponents()).max(initial=ZERO_EXPONENT))
    doubles: NDArray[np.float64] = np.frombuffer(numbers.native.doubles(top), np.float64).copy()
    return doubles

"""Every limit on input, as docs/reference/formats.md lists them. Past one, a reader refuses."""

from __future__ import annotations

from ..solver.arithmetic._native import (
    MAX_BINARY_EXPONENT,
    MAX_DECIMAL_EXPONENT,
    MAX_NUMERAL_LENGTH,
)
from ..solver.parallel.memory import shortage
from ..solver.precision import MAX_PRECISION
from .errors import InputError, Path

__all__ = ["MAX_BINARY_EXPONENT", "MAX_DECIMAL_EXPONENT", "MAX_NUMERAL_LENGTH", "MAX_PRECISION"]

MAX_VARIABLES = 10**8
MAX_BLOCKS = 10**8
MAX_BLOCK_SIZE = 10**6
MAX_DIAGONAL_SIZE = 10**8
MAX_INTEGER = 10**18 - 1
MAX_DEGREE = 10_000
MAX_NESTING = 100
MAX_REREAD_FILES = 1000  # lists that each name the next twice would never end
MAX_OPTION_LENGTH = 10_000
MAX_DENSE_NUMBERS = 10**10

# Of a certificate.
MAX_RING_VARIABLES = 1000
MAX_CONSTANTS = 16
MAX_FIELD_DEGREE = 64
MAX_CONSTANT_POWER = 200

# Beyond a free allowance, a file may stand for only so many times its own size.
MAX_EXPANSION = 500
FREE_UNPACKED_BYTES = 1 << 28
FREE_OMITTED_TERMS = 10**6


def check_expansion(path: Path, unpacked: int, packed: int) -> None:
    if unpacked > max(FREE_UNPACKED_BYTES, MAX_EXPANSION * packed):
        message = (
            f"{packed} bytes unpack to {unpacked} or more, expected at most "
            f"{FREE_UNPACKED_BYTES >> 20} MiB or {MAX_EXPANSION} times the packed size"
        )
        raise InputError(path, None, message, "if that is right, unpack it first")


def check_memory(path: Path, subject: str, needed: int) -> None:
    """`subject` is what needs so many bytes, as in "reading it"."""
    if complaint := shortage(needed):
        raise InputError(path, None, f"not enough memory: {subject} {complaint}")

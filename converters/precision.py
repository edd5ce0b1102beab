"""The precision that a file was written from, which is the default for converting it."""

from __future__ import annotations

from collections.abc import Iterator

from ..sdpa_io.data import SdpaData
from ..sdpa_io.errors import Path
from ..sdpa_io.header import read_header
from ..sdpa_io.pmp.records import Pmp
from ..sdpa_io.sdp.records import Sdp
from ..solver.arithmetic.matrix import WORD_BITS
from ..solver.arithmetic.numerals import Numerals
from ..solver.precision import MAX_PRECISION, nominal_bits
from .decimals import bits_of

LEAST_PRECISION = 448  # what SDPB's default amounts to


def written_precision(record: SdpaData | Pmp | Sdp, path: Path) -> int:
    figures = read_header(record.comments, path).figures if isinstance(record, SdpaData) else None
    if figures:
        bits = bits_of(figures) - WORD_BITS  # our products have a word to spare
    else:
        bits = bits_of(max(max(part.significant_digits(), default=0) for part in _numbers(record)))
    return nominal_bits(min(max(bits, LEAST_PRECISION), MAX_PRECISION))


def _numbers(record: SdpaData | Pmp | Sdp) -> Iterator[Numerals]:
    yield record.objective
    if isinstance(record, SdpaData):
        yield record.entries.values
    elif isinstance(record, Sdp):
        yield record.constant
        for block in record.blocks:
            yield from (*block.bases, block.c, block.B)
    else:
        for matrix in record.blocks:
            yield from (entry.coefficients for entry in matrix.entries)

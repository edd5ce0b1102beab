"""Sizes and objectives in words, for the report of a conversion."""

from __future__ import annotations

from fractions import Fraction

from ..sdpa_io.data import SdpaData
from ..sdpa_io.sdp.records import Sdp
from ..solver.arithmetic.printing import NumberFormat
from .decimals import exact_text

_DIGITS_SHOWN = 40


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


def sdpa_size(data: SdpaData) -> str:
    variables, blocks = len(data.objective), len(data.block_sizes)
    return (
        f"SDPA data ({counted(variables, 'variable')}, {counted(blocks, 'block')}, "
        f"{counted(len(data.entries), 'number')} in its matrices)"
    )


def sdp_size(sdp: Sdp) -> str:
    return (
        f"an SDP ({counted(sdp.constraint_count, 'constraint')}, "
        f"{counted(sdp.free_count, 'free variable')}, {counted(len(sdp.blocks), 'block')})"
    )


def objective_relation(sign: int, constant: Fraction, whose: str = "SDPB's") -> str:
    """`constant` is the one in the SDPA file's comments."""
    total = "SDPA's objective"
    if constant:
        shown = exact_text(abs(constant))
        if len(shown) > _DIGITS_SHOWN:
            shown = f"about {NumberFormat('%.Fg', _DIGITS_SHOWN)(abs(constant))}"
        total += f" {'+' if constant > 0 else '-'} {shown}"
    if sign < 0:
        total = f"-({total}), with primal and dual exchanged"
    return f"{whose} objective = {total}"

"""Run the kernels on a block, and turn what they find into a factored form."""

from __future__ import annotations

from collections.abc import Sequence

from ...arithmetic.low_rank import MAX_BITS, FactorFinder, Outline
from ...arithmetic.numerals import Numerals
from ...arithmetic.tables import gather
from ...problem import Block, Entries, Factored
from ...records import NamedTuple
from .screen import is_arrow, useful_rank


class Plan(NamedTuple):
    """Which matrices get which form, by their place among the finder's outlines."""

    low_rank: list[int]
    arrows: list[int]


def finder_for(block: Block, bits: int) -> FactorFinder | None:
    """None for a block that is not one of plain entries, each at a place of its own."""
    terms = block.terms
    if block.diagonal or len(block.vectors) or bits > MAX_BITS:
        return None
    finder = FactorFinder(block.size, block.owners, terms.rows, terms.columns, terms.values, bits)
    return None if finder.has_repeats() else finder


def plan_for(outlines: Sequence[Outline], ranks: Sequence[int | None]) -> Plan:
    plan = Plan([], [])
    for at, (outline, rank) in enumerate(zip(outlines, ranks, strict=True)):
        if rank and rank <= useful_rank(outline):
            plan.low_rank.append(at)
        elif outline.shafts and is_arrow(outline):
            plan.arrows.append(at)
    return plan


def factored_form(block: Block, finder: FactorFinder, plan: Plan) -> Factored:
    """The matrices outside the plan keep their entries, as written."""
    owners, terms, vectors, plain, deviation = finder.factors(*plan)
    entries = block.terms
    return Factored(
        owners + gather(block.owners, plain),
        Entries(
            terms.rows + gather(entries.rows, plain),
            terms.columns + gather(entries.columns, plain),
            Numerals.joined([Numerals.from_matrix(terms.values), entries.values.take(plain)]),
        ),
        Entries(vectors.rows, vectors.columns, Numerals.from_matrix(vectors.values)),
        deviation,
    )

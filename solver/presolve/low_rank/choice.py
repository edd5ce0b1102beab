"""Whether to use a factored form, and which."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice

from ...arithmetic.low_rank import Outline
from ...engine.operator import ConstraintMap
from ...parallel.side_by_side import side_by_side
from ...problem import Block, Factored, Problem
from ...records import NamedTuple, replace
from ..costs import LEAST_FACTORED
from .screen import promising_entries, rank_limits
from .search import Plan, factored_form, finder_for, plan_for

# Factors must replace this share of a block's entries: a dictionary has its price for all.
_LEAST_SHARE = 0.3
_SECONDS_AN_ENTRY = 1e-6
_MARGIN = 0.85
# A form that deviates by more than the working precision serves for only a part of a solve.
_BITS_LOST_IF_EXACT = 16
_HANDICAP_IF_INEXACT = 2


class Choice(NamedTuple):
    factored: Factored
    plan: Plan
    cost: float


def with_all_factors(problem: Problem, bits: int, threads: int) -> Problem:
    tasks = [(block, len(one.rhs), bits) for one in problem.clusters for block in one.blocks]
    seconds = [len(block.terms) * _SECONDS_AN_ENTRY for block in problem.blocks]
    blocks = iter(side_by_side(lambda at: with_factors(*tasks[at]), seconds, threads))
    clusters = (
        one.alike(blocks=tuple(islice(blocks, len(one.blocks)))) for one in problem.clusters
    )
    return replace(problem, clusters=tuple(clusters))


def with_factors(block: Block, constraint_count: int, bits: int) -> Block:
    """The block with `factored` set, if that makes an iteration cheaper; else the block itself."""
    choice = choose(block, constraint_count, bits)
    return block if choice is None else replace(block, factored=choice.factored)


def choose(block: Block, constraint_count: int, bits: int) -> Choice | None:
    if len(block.terms) < LEAST_FACTORED or (finder := finder_for(block, bits)) is None:
        return None
    outlines = finder.outlines
    if promising_entries(outlines) < _LEAST_SHARE * len(block.terms):
        return None
    limits = rank_limits(outlines, block.size)
    if not _is_enough(block, outlines, plan_for(outlines, limits)):
        return None
    plan = plan_for(outlines, finder.find_ranks(limits))
    if not _is_enough(block, outlines, plan):
        return None

    def priced(plan: Plan) -> Choice:
        factored = factored_form(block, finder, plan)
        return Choice(factored, plan, factored_cost(block, factored, constraint_count, bits))

    choices = [priced(plan)]
    arrows_alone = plan_for(outlines, [None] * len(outlines))
    if plan.low_rank and _is_enough(block, outlines, arrows_alone):
        choices.append(priced(arrows_alone))
    limit = _MARGIN * counted_cost(block, block, constraint_count, bits)
    return _best((choice for choice in choices if choice.cost < limit), bits)


def counted_cost(block: Block, form: Block | Factored, constraint_count: int, bits: int) -> float:
    """The nanoseconds that an iteration spends on a block's matrices in this form."""
    block = replace(block, owners=form.owners, terms=form.terms, vectors=form.vectors)
    return ConstraintMap([(constraint_count, [block])], bits).cost()


def factored_cost(block: Block, factored: Factored, constraint_count: int, bits: int) -> float:
    """With the two passes over the entries that measure each iterate."""
    nanoseconds_for_entry = 10 + (bits / 100) ** 2
    measuring = 2 * len(block.terms) * nanoseconds_for_entry
    return counted_cost(block, factored, constraint_count, bits) + measuring


def _is_enough(block: Block, outlines: Sequence[Outline], plan: Plan) -> bool:
    entries = sum(outlines[at].entries for at in plan.low_rank + plan.arrows)
    return entries >= _LEAST_SHARE * len(block.terms)


def _best(choices: Iterable[Choice], bits: int) -> Choice | None:
    def burden(choice: Choice) -> float:
        exact = choice.factored.deviation * 2 ** (bits - _BITS_LOST_IF_EXACT) <= 1
        return choice.cost * (1 if exact else _HANDICAP_IF_INEXACT)

    return min(choices, key=burden, default=None)

"""What structure a block has, whether or not it pays."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from typing import Literal

from ...arithmetic.low_rank import FactorFinder, Outline
from ...problem import Block, Factored
from ...records import NamedTuple
from .choice import Choice, choose, counted_cost, factored_cost
from .screen import is_dense, rank_limits
from .search import factored_form, finder_for, plan_for

Kind = Literal["entries", "symmetric", "nonsymmetric", "arrow", "kronecker"]

_HIGHEST_RANK = 16
_MOST_ROWS_IF_SPARSE = 128


class ConstraintSurvey(NamedTuple):
    """`rank` is None if the matrix is not of low rank, or was not looked at."""

    constraint: int
    rank: int | None
    kind: Kind


class Survey(NamedTuple):
    """The form that a solve uses, or if it uses none, the one that was found.

    `constraints` has those with entries in the block. Unit vectors are not counted. Costs are the
    counted nanoseconds of an iteration. Without any factors, `deviation` and `factored_cost` are
    None.
    """

    constraints: tuple[ConstraintSurvey, ...]
    vectors: int
    shared_vectors: int
    used: bool
    deviation: Fraction | None
    plain_cost: float
    factored_cost: float | None


def survey(block: Block, constraint_count: int, bits: int) -> Survey:
    """Looks further than `with_factors`: at higher ranks, and in blocks of any size."""
    plain_cost = counted_cost(block, block, constraint_count, bits)
    finder = finder_for(block, bits)
    if finder is None:
        unseen = (ConstraintSurvey(owner, None, "entries") for owner in sorted(set(block.owners)))
        return Survey(tuple(unseen), 0, 0, False, None, plain_cost, None)

    outlines = finder.outlines
    limits = map(_rank_limit, outlines, rank_limits(outlines, block.size))
    ranks = finder.find_ranks([min(limit, max(block.size - 1, 1)) for limit in limits])
    used = choose(block, constraint_count, bits)
    choice = used or _unused_choice(block, finder, ranks, constraint_count, bits)
    kinds = _kinds(block, outlines, choice) if choice else {}
    constraints = tuple(
        ConstraintSurvey(outline.constraint, rank, kinds.get(outline.constraint, "entries"))
        for outline, rank in zip(outlines, ranks, strict=True)
    )
    if choice is None:
        return Survey(constraints, 0, 0, False, None, plain_cost, None)
    users = _users(block.size, choice.factored)
    shared = sum(count > 1 for count in users.values())
    deviation = choice.factored.deviation
    return Survey(constraints, len(users), shared, bool(used), deviation, plain_cost, choice.cost)


def _rank_limit(outline: Outline, limit_in_solve: int) -> int:
    affordable = is_dense(outline) or outline.rows <= _MOST_ROWS_IF_SPARSE
    return max(_HIGHEST_RANK, limit_in_solve) if affordable else 0


def _unused_choice(
    block: Block, finder: FactorFinder, ranks: list[int | None], constraint_count: int, bits: int
) -> Choice | None:
    plan = plan_for(finder.outlines, ranks)
    if not any(plan):
        return None
    factored = factored_form(block, finder, plan)
    return Choice(factored, plan, factored_cost(block, factored, constraint_count, bits))


def _users(size: int, factored: Factored) -> Counter[int]:
    """How many constraints have each vector."""
    terms = factored.terms
    pairs = {
        pair
        for indices in (terms.rows, terms.columns)
        for pair in zip(factored.owners, indices, strict=True)
    }
    return Counter(column for _, column in pairs if column >= size)


def _kinds(block: Block, outlines: list[Outline], choice: Choice) -> dict[int, Kind]:
    """For the constraints that have vectors."""
    factored = choice.factored
    terms = list(zip(factored.owners, factored.terms.rows, factored.terms.columns, strict=True))
    with_vectors = {owner for owner, row, column in terms if max(row, column) >= block.size}
    nonsymmetric = {owner for owner, row, column in terms if row != column}
    arrows = with_vectors & {outlines[at].constraint for at in choice.plan.arrows}
    low_rank = with_vectors - arrows
    kinds: dict[int, Kind] = dict.fromkeys(arrows, "arrow")
    if _is_kronecker(block, low_rank):
        return kinds | dict.fromkeys(low_rank, "kronecker")
    for owner in low_rank:
        kinds[owner] = "nonsymmetric" if owner in nonsymmetric else "symmetric"
    return kinds


def _is_kronecker(block: Block, constraints: set[int]) -> bool:
    """Whether each of these matrices is A ⊗ E_rs, or each is E_rs ⊗ A, and not all have r = s."""
    entries = zip(block.owners, block.terms.rows, block.terms.columns, strict=True)
    places = [entry for entry in entries if entry[0] in constraints]

    def fits(parts: list[int]) -> bool:
        found: dict[int, set[int]] = {}
        for owner, row, column in places:
            pair = {parts[row], parts[column]}
            if found.setdefault(owner, pair) != pair:
                return False
        return any(len(pair) > 1 for pair in found.values())

    rows = range(block.size)
    return any(
        fits([row % count for row in rows]) or fits([row * count // block.size for row in rows])
        for count in range(2, block.size // 2 + 1)
        if block.size % count == 0
    )

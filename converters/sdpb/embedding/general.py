"""The primal of any problem as SDPB's dual, with y = x.

A block with one sample point and the basis (1) says that the matrix c − By is semidefinite. So
each X = Σ xₜAₜ − C is one such block, with c = −C and B = −A. Equalities on x would leave no
interior if they became two inequalities, and are solved for some of the x instead.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import accumulate, pairwise

from ....sdpa_io.sdp.records import Sdp, SdpBlock
from ....solver.arithmetic.numerals import Numerals
from ....solver.presolve.costs import require_memory
from ....solver.presolve.elimination import Elimination
from ....solver.presolve.reduction import cluster_starts, free_matrix, in_columns, numbering
from ....solver.presolve.relations import Accuracy
from ....solver.presolve.removal import dense
from ....solver.problem import Block, Entries, Problem
from ....solver.records import replace
from ...decimals import exact_text, figures_for, negated, to_decimals
from .layout import filled


def inequalities(problem: Problem, numbers: Sequence[int], precision: int) -> tuple[Sdp, list[int]]:
    """The SDP, and for each y its number among `numbers`, which name and order the problem's x.

    The blocks must have plain entries.
    """
    dims = [dim for block in problem.blocks for dim in _dims(block)]
    starts = list(accumulate((dim * (dim + 1) // 2 for dim in dims), initial=0))
    height, order = starts[-1], sorted(range(len(numbers)), key=numbers.__getitem__)
    require_memory([], height * len(order) // 4, precision)  # most are zeros, which are short
    c, B = _minus_matrices(problem)
    B = in_columns(B, numbering(order))
    costs = negated(Numerals.joined(cluster.rhs for cluster in problem.clusters).take(order))
    rhs, constant = filled(c, height, 1), Numerals.of([exact_text(-problem.constant)])
    kept = sorted(numbers)
    if problem.free_count:
        accuracy, figures = Accuracy.at(precision), figures_for(precision)
        require_memory([], height * len(order), accuracy.bits)
        equations = in_columns(free_matrix(problem).transposed(), numbering(order))
        dual = Problem((), costs, -problem.constant)
        elimination = Elimination(
            dual,
            B,
            dense(equations, problem.free_count, len(order), accuracy.bits),
            problem.free_objective.rounded(accuracy.bits),
        )
        (rhs, B), dual = elimination.substitute(rhs, B), elimination.with_objective(dual)
        kept = [kept[at] for at in elimination.kept]
        rhs, costs, constant = (
            to_decimals(part, figures)
            for part in (rhs, dual.free_objective, Numerals.of([dual.constant]))
        )
        whole = to_decimals(dense(B, height, len(kept), accuracy.bits), figures)
    else:
        whole = filled(B, height, len(kept))
    one, none, width = Numerals.of([1]), Numerals.of(()), len(kept)
    blocks = tuple(
        SdpBlock(dim, 1, one, none, rhs.take(range(a, b)), whole.take(range(a * width, b * width)))
        for dim, (a, b) in zip(dims, pairwise(starts), strict=True)
    )
    return Sdp(constant, costs, blocks), kept


def _dims(block: Block) -> list[int]:
    return [1] * block.size if block.diagonal else [block.size]


def _minus_matrices(problem: Problem) -> tuple[Entries, Entries]:
    """−C as one column, and each −Aₜ as column t, with a row for each of SDPB's constraints."""
    constants, columns, start = [], [], 0
    for cluster, first in zip(problem.clusters, cluster_starts(problem), strict=False):
        for block in cluster.blocks:
            zeros = array("q", [0]) * len(block.objective)
            owners = array("q", [first + owner for owner in block.owners])
            constants.append(_packed(block.objective, zeros, block.diagonal, start))
            columns.append(_packed(block.terms, owners, block.diagonal, start))
            start += block.size if block.diagonal else block.size * (block.size + 1) // 2
    c, B = (
        replace(whole, values=negated(whole.values))
        for whole in map(Entries.joined, (constants, columns))
    )
    return c, B


def _packed(upper: Entries, owners: array[int], diagonal: bool, start: int) -> Entries:
    places = zip(upper.rows, upper.columns, strict=True)
    rows = array("q", [start + r + (0 if diagonal else s * (s + 1) // 2) for r, s in places])
    return Entries(rows, owners, upper.values)

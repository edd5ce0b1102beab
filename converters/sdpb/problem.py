"""SDPB's SDP as the solver's problem: one cluster for each block, with its bases as factors.

The two agree on which side is the primal, so x, X, y and Y keep their meaning. Empty semidefinite
blocks are left out.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator

from ...sdpa_io.sdp.records import Sdp, SdpBlock
from ...sdpa_io.sdp.solution import Outcome
from ...solver.arithmetic.linalg import minus_product
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.numerals import Numerals
from ...solver.problem import Block, Cluster, Entries, Problem
from ...solver.state import Result, Status

_ONE_AND_HALF = Numerals.of([1, "0.5"])
_REASONS = {
    Status.OPTIMAL: "found primal-dual optimal solution",
    Status.DUAL_FEASIBLE: "found dual feasible solution",
    Status.PRIMAL_FEASIBLE: "found primal feasible solution",
    Status.DUAL_JUMP: "dual feasible jump detected",
    Status.PRIMAL_JUMP: "primal feasible jump detected",
    Status.ITERATION_LIMIT: "maxIterations exceeded",
    Status.TIME_LIMIT: "maxRuntime exceeded",
    Status.PRIMAL_STEP_TOO_SMALL: "primal step too small",
    Status.DUAL_STEP_TOO_SMALL: "dual step too small",
    Status.COMPLEMENTARITY_LIMIT: "maxComplementarity exceeded",
    Status.STOPPED: "SIGTERM signal received",
    # The columns of B contradict b. SDPB has no reason for that, and this much is true.
    Status.PRIMAL_INFEASIBLE: "found dual feasible solution",
}


def sdp_to_problem(sdp: Sdp) -> Problem:
    clusters = (_cluster(block, sdp.free_count) for block in sdp.blocks)
    return Problem(tuple(clusters), sdp.objective, sdp.constant[0])


def has_reason(result: Result) -> bool:
    """SDPB has none for a breakdown, which is an error there."""
    return result.status in _REASONS


def to_outcome(result: Result, seconds: int) -> Outcome:
    """Of a run that has a reason."""
    measures = result.measures
    objectives = measures.primal_objective, measures.dual_objective
    errors = measures.primal_error, measures.dual_error
    return Outcome(_REASONS[result.status], *objectives, result.assessment.gap, *errors, seconds)


def slacks(sdp: Sdp, y: BlockMatrix) -> Iterator[BlockMatrix]:
    """c − By for each block."""
    for block in sdp.blocks:
        c, shape = block.c.rounded(y.bits), Shape(len(block.c), len(y))
        yield minus_product(c, block.B.rounded(y.bits).reshaped([shape]), y) if len(y) else c


def _cluster(block: SdpBlock, free_count: int) -> Cluster:
    parities = zip(block.basis_heights, block.bases, strict=True)
    blocks = tuple(_psd_block(block, height, basis) for height, basis in parities if height)
    return Cluster(blocks, block.c, _full(block.B, range(len(block.c)), range(free_count)))


def _psd_block(block: SdpBlock, height: int, basis: Numerals) -> Block:
    """The dictionary is I ⊗ basis, so each constraint has a single term."""
    size, points = block.dim * height, block.points

    def samples(row: int, offset: int) -> range:
        return range(offset + row * points, offset + (row + 1) * points)

    vectors = Entries.joined(
        _full(basis, range(r * height, (r + 1) * height), samples(r, 0)) for r in range(block.dim)
    )
    rows, columns, weights = array("q"), array("q"), array("q")
    for s in range(block.dim):
        for r in range(s + 1):
            rows.extend(samples(r, size))
            columns.extend(samples(s, size))
            weights += array("q", [r != s]) * points
    terms = Entries(rows, columns, _ONE_AND_HALF.take(weights))
    return Block(size, owners=array("q", range(len(terms))), terms=terms, vectors=vectors)


def _full(values: Numerals, rows: range, columns: range) -> Entries:
    """A matrix that has all its entries, row by row."""
    row_indices = array("q")
    for row in rows:
        row_indices += array("q", [row]) * len(columns)
    return Entries(row_indices, array("q", columns) * len(rows), values)

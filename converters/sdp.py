"""SDPB's SDP as the solver's problem: one cluster for each block, with its bases as factors.

The two agree on which side is the primal, so x, X, y and Y keep their meaning. Empty semidefinite
blocks are left out.
"""

from __future__ import annotations

from array import array

from ..sdpa_io.sdp.records import Sdp, SdpBlock
from ..solver.arithmetic.numerals import Numerals
from ..solver.problem import Block, Cluster, Entries, Problem

_ONE_AND_HALF = Numerals.of([1, "0.5"])


def sdp_to_problem(sdp: Sdp) -> Problem:
    clusters = (_cluster(block, sdp.free_count) for block in sdp.blocks)
    return Problem(tuple(clusters), sdp.objective, sdp.constant[0])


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

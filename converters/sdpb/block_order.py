"""Which block of SDPB's binary checkpoint is which block of the problem.

SDPB deals blocks out by their measured times, and stores no numbers with them. Among blocks of
equal sizes the dual equations decide: from SDPB's own start, every step scales all their residuals
alike, so that

    c − By − Tr(A Y) = a·c − b·Tr(A)

holds to rounding in each block with its own Y, for one pair (a, b), which is 0 once y is feasible.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from fractions import Fraction
from random import Random

from ...sdpa_io.errors import InputError
from ...sdpa_io.sdp.checkpoint import Index
from ...sdpa_io.sdp.rank_files import StoredBlock, read_rank_files, sizes_of, stacked
from ...sdpa_io.sdp.records import Sdp, SdpBlock
from ...sdpa_io.sdp.solution import part_files
from ...solver.arithmetic.linalg import product
from ...solver.arithmetic.matrix import BlockMatrix, Shape, diagonal_positions
from ...solver.records import NamedTuple
from ...solver.state import Point
from .partitioned import PartitionedSdp
from .problem import slacks

_SUMS = 3  # two to find a and b, and one to test them
_MARGIN = 1000  # by which a block's own Y must fit better than any other
_ROUNDING = Fraction(1, 1 << 40)
_Vector = list[Fraction]


class _Sums(NamedTuple):
    """Of a block's equations, with some random weights. `matrices` has a row for each sum."""

    slack: _Vector
    c: _Vector
    trace: _Vector
    matrices: BlockMatrix


def stored_point(directory: str, index: Index, sdp: PartitionedSdp, bits: int) -> Point:
    """Each rank gets its own blocks of it. Raises InputError."""
    partition, comm = sdp.partition, sdp.partition.comm
    stored: list[StoredBlock] = []

    def read() -> BlockMatrix:
        y, stored[:] = read_rank_files(directory, index, sdp.sizes, bits)
        return y

    y = comm.by_first(read)
    sums = partition.joined(map(_sums, sdp.own.blocks, slacks(sdp.own, y)))
    order = comm.by_first(lambda: _order(directory, sdp.sizes, sums, stored))

    def parcel(rank: int) -> Point:
        own = partition.by_rank[rank]
        x, X, Y = (
            stacked([getattr(stored[order[block]], part) for block in own], bits).reshaped(
                list(part_files(sdp.sizes, part, own).values())
            )
            for part in ("x", "X", "Y")
        )
        return Point(x, X.symmetric_part(), y, Y.symmetric_part())

    return comm.scatter(parcel)


def _sums(block: SdpBlock, slack: BlockMatrix) -> _Sums:
    bits, random = slack.bits, Random(0)
    c, count = block.c.rounded(bits), block.constraint_count
    squares = [Shape(size, size) for size in block.psd_sizes if size]
    weights = [[random.randrange(1 << 30, 1 << 31) for _ in range(count)] for _ in range(_SUMS)]
    columns = [BlockMatrix.from_fractions([Shape(count, 1)], one, bits) for one in weights]
    matrices = [_combined(block, one) for one in columns]
    return _Sums(
        [one.dot(slack) for one in columns],
        [one.dot(c) for one in columns],
        [sum(one.take(diagonal_positions(squares)).fractions(), Fraction(0)) for one in matrices],
        stacked(matrices, bits),
    )


def _combined(block: SdpBlock, weights: BlockMatrix) -> BlockMatrix:
    """Σ wₚAₚ, but with all of each off-diagonal tile above the diagonal: Y is symmetric."""
    parts, points, bits = [], block.points, weights.bits
    pairs = [(r, s) for s in range(block.dim) for r in range(s + 1)]
    for height, basis in zip(block.basis_heights, block.bases, strict=True):
        if not height:
            continue
        vectors, size = basis.rounded(bits).reshaped([Shape(height, points)]), block.dim * height
        tiles, places = [], array("q")
        for at, (r, s) in enumerate(pairs):
            own = weights.take(range(at * points, (at + 1) * points))
            diagonal = BlockMatrix.scattered(
                [Shape(points, points)], array("q", range(0, points**2, points + 1)), own
            )
            tiles.append(product(product(vectors, diagonal), vectors, transpose_b=True))
            for row in range(r * height, (r + 1) * height):
                places.extend(range(row * size + s * height, row * size + (s + 1) * height))
        parts.append(BlockMatrix.scattered([Shape(size, size)], places, stacked(tiles, bits)))
    return stacked(parts, bits)


def _order(
    directory: str, sdp: Sdp, sums: Sequence[_Sums], stored: Sequence[StoredBlock]
) -> list[int]:
    """For each block, its place among the stored ones."""
    places: dict[tuple[int, ...], list[int]] = {}
    for place, one in enumerate(stored):
        places.setdefault(one.sizes, []).append(place)
    rows = {
        sizes: stacked([stored[at].Y for at in own], stored[0].Y.bits).reshaped(
            [Shape(len(own), len(stored[own[0]].Y))]
        )
        for sizes, own in places.items()
    }
    candidates = [places[sizes_of(block)] for block in sdp.blocks]
    residuals = list(map(_residuals, sums, (rows[sizes_of(block)] for block in sdp.blocks)))

    def order_with(a: Fraction, b: Fraction) -> list[int]:
        """Up to the first block that is in doubt."""
        order: dict[int, None] = {}
        for own, found, options in zip(sums, residuals, candidates, strict=True):
            expected = [a * c - b * trace for c, trace in zip(own.c, own.trace, strict=True)]
            misfits = _row_norms(found - _repeated(expected, found))
            bound = _MARGIN * min(misfits)
            best, *rivals = (
                at for at, misfit in zip(options, misfits, strict=True) if misfit <= bound
            )
            if not all(_are_alike(stored[best], stored[at]) for at in rivals):
                break
            free = (
                at for at in options if at not in order and _are_alike(stored[best], stored[at])
            )
            if (place := next(free, None) if best in order else best) is None:
                break
            order[place] = None
        return [*order]

    largest_first = sorted(range(len(sums)), key=lambda at: -sdp.blocks[at].constraint_count)
    pivot = next((at for at in largest_first if _determinant(sums[at])), largest_first[0])
    factors = _fitting_factors(sums[pivot], residuals[pivot])
    in_doubt = 0
    for a, b in (*factors, (Fraction(0), Fraction(0))):
        if len(order := order_with(a, b)) == len(stored):
            return order
        in_doubt = max(in_doubt, len(order))
    message = (
        f"SDPB does not record which stored block is block {in_doubt}, and its equations single "
        f"out none of the {len(candidates[in_doubt])} that have its sizes"
    )
    hint = "the checkpoint is another problem's, or its run began at such a one"
    raise InputError(directory, None, message, hint)


def _residuals(sums: _Sums, candidates: BlockMatrix) -> BlockMatrix:
    """A row for each row of `candidates`, which is a Y."""
    matrices = sums.matrices.reshaped([Shape(_SUMS, candidates.shapes[0].columns)])
    traces = product(candidates, matrices, transpose_b=True)
    return _repeated(sums.slack, traces) - traces


def _determinant(sums: _Sums) -> Fraction:
    """Of the equations for a and b, or 0 if c and Tr(A) are parallel but for rounding."""
    left, right = sums.c[1] * sums.trace[0], sums.c[0] * sums.trace[1]
    return left - right if abs(left - right) > _ROUNDING * abs(left) else Fraction(0)


def _fitting_factors(sums: _Sums, residuals: BlockMatrix) -> list[tuple[Fraction, Fraction]]:
    """The a and b of each stored block that meets the third sum with them too."""
    c, t, determinant, fits = sums.c, sums.trace, _determinant(sums), []
    for start in range(0, len(residuals), _SUMS):
        r = residuals.take(range(start, start + _SUMS)).fractions()
        if determinant:
            a = (r[1] * t[0] - r[0] * t[1]) / determinant
            b = (r[1] * c[0] - r[0] * c[1]) / determinant
        else:
            a, b = Fraction(0), -r[0] / (t[0] or 1)
        if (miss := abs(a * c[2] - b * t[2] - r[2])) <= _ROUNDING * abs(r[2]):
            fits.append((miss, a, b))
    return [(a, b) for _, a, b in sorted(fits)]


def _repeated(row: _Vector, like: BlockMatrix) -> BlockMatrix:
    once = BlockMatrix.from_fractions([Shape(_SUMS, 1)], row, like.bits)
    return once.take([*range(_SUMS)] * (len(like) // _SUMS)).reshaped(like.shapes)


def _row_norms(matrix: BlockMatrix) -> list[Fraction]:
    starts = range(0, len(matrix), _SUMS)
    return [matrix.take(range(start, start + _SUMS)).max_abs() for start in starts]


def _are_alike(one: StoredBlock, other: StoredBlock) -> bool:
    """Then their order does not matter."""
    pairs = ((one.x, other.x), (one.X, other.X), (one.Y, other.Y))
    return all((u - v).max_abs() <= _ROUNDING * u.max_abs() for u, v in pairs)

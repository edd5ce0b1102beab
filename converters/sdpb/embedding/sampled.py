"""Recognising a cluster as one of SDPB's blocks.

It has C = 0 and one or two semidefinite blocks, which are cut into dim × dim tiles. Each pair
r ≤ s has `points` constraints, and the k-th is a multiple of sym(e_r e_sᵀ) ⊗ vₖvₖᵀ in both blocks.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from math import isqrt

from ....sdpa_io.sdp.records import SdpBlock
from ....solver.arithmetic.linalg import product
from ....solver.arithmetic.matrix import WORD_BITS, BlockMatrix, Shape
from ....solver.arithmetic.numerals import Numerals
from ....solver.precision import carried_bits
from ....solver.presolve.reduction import scalar_parts
from ....solver.problem import Block, Cluster
from ....solver.records import NamedTuple
from ...decimals import figures_for, to_decimals
from .layout import filled


class _Slot(NamedTuple):
    """A constraint's place in SDPB's order."""

    s: int
    r: int
    k: int


def sampled_block(
    cluster: Cluster, free_count: int, precision: int, accuracy: int
) -> SdpBlock | None:
    """None unless every entry agrees with that form to `accuracy` bits."""
    parts = _parts(cluster)
    if not parts or any(part.objective for part in parts):
        return None
    count, order = len(cluster.rhs), sum(part.size for part in parts)
    dim = 2 * count // order - 1
    if dim < 1 or order * (dim + 1) != 2 * count or order % dim:
        return None
    points = order // dim
    heights = [height for height in ((points + 1) // 2, points // 2) if height]
    if [part.size for part in parts] != [dim * height for height in heights]:
        return None
    slots = _slots(parts, dim, points)
    if len(slots) != count:
        return None

    bits = carried_bits(precision) + WORD_BITS
    scales: dict[int, Fraction] = {}
    bases = [Numerals.of(())] * 2
    for parity, part in enumerate(parts):
        basis = _Basis(part, heights[parity], points, slots, bits)
        if not basis.explains(scales, accuracy):
            return None
        bases[parity] = to_decimals(basis.values, figures_for(precision))

    divisors = {
        owner: divisor
        for owner, slot in slots.items()
        if abs((divisor := scales[owner] * (1 if slot.r == slot.s else 2)) - 1) * 2**accuracy > 1
    }
    sequence = sorted(slots, key=slots.__getitem__)
    c = _rows(cluster.rhs, 1, sequence, divisors, precision)
    B = _rows(filled(cluster.free, count, free_count), free_count, sequence, divisors, precision)
    return SdpBlock(dim, points, bases[0], bases[1], c, B)


def _parts(cluster: Cluster) -> list[Block]:
    """The semidefinite blocks, the larger first. A scalar is one of size 1."""
    if sum(block.size if block.diagonal else 1 for block in cluster.blocks) > 2:
        return []
    parts = []
    for block in cluster.blocks:
        rows = [[row] for row in range(block.size)]
        parts += scalar_parts(block, rows) if block.diagonal else [block]
    return sorted(parts, key=lambda part: -part.size)


def _slots(parts: Sequence[Block], dim: int, points: int) -> dict[int, _Slot]:
    """For each constraint that has entries. Empty unless the tiles are filled as they must be."""
    tiles: set[tuple[int, int, int]] = set()
    for part in parts:
        height = part.size // dim
        places = zip(part.owners, part.terms.rows, part.terms.columns, strict=True)
        tiles.update((owner, column // height, row // height) for owner, row, column in places)
    slots: dict[int, _Slot] = {}
    seen: Counter[tuple[int, int]] = Counter()
    for owner, s, r in sorted(tiles):
        if owner in slots or seen[s, r] == points:
            return {}
        slots[owner] = _Slot(s, r, seen[s, r])
        seen[s, r] += 1
    return slots


class _Basis:
    """The vₖ of one semidefinite block, from the first rows of the matrices in tile (0, 0)."""

    def __init__(
        self, block: Block, height: int, points: int, slots: dict[int, _Slot], bits: int
    ) -> None:
        self._block, self._height, self._points, self._slots = block, height, points, slots
        self._entries = block.terms.values.rounded(bits)
        first_rows: dict[int, dict[int, int]] = {}
        rows, columns = block.terms.rows, block.terms.columns
        corner = [at for at, column in enumerate(columns) if column < height]
        for at in sorted(corner, key=lambda at: (rows[at], columns[at])):
            known = first_rows.setdefault(slots[block.owners[at]].k, {})
            if not known or rows[at] == rows[next(iter(known.values()))]:
                known[columns[at]] = at
        inverse_roots = [Fraction(0)] * points
        sources, samples, positions = array("q"), array("q"), array("q")
        for k, known in first_rows.items():
            inverse_roots[k] = 1 / _signed_root(self._entries[next(iter(known.values()))], bits)
            sources.extend(known.values())
            samples.extend([k] * len(known))
            positions.extend(column * points + k for column in known)
        factors = BlockMatrix.from_fractions([Shape(points, 1)], inverse_roots, bits)
        values = _entrywise(factors.take(samples), self._entries.take(sources))
        self.values = BlockMatrix.scattered([Shape(height, points)], positions, values)

    def explains(self, scales: dict[int, Fraction], accuracy: int) -> bool:
        """Whether each matrix is its scale times vₖvₖᵀ. Scales that are not yet known are added."""
        block, entries = self._block, self._entries
        if not self._has_all_entries():
            return False
        if not block.owners:
            return True
        samples = [self._slots[owner].k for owner in block.owners]
        left, right = (
            self.values.take(
                at % self._height * self._points + k for at, k in zip(side, samples, strict=True)
            )
            for side in (block.terms.rows, block.terms.columns)
        )
        products = _entrywise(left, right)
        if len(products.nonzero()) < len(entries):
            return False
        for at, owner in enumerate(block.owners):
            if owner not in scales:
                scales[owner] = entries[at] / products[at]
        known = [scales.get(owner, 0) for owner in range(len(self._slots))]
        factors = BlockMatrix.from_fractions([Shape(len(known), 1)], known, entries.bits)
        expected = _entrywise(factors.take(block.owners), products)
        errors = (expected - entries).exponents()
        sizes = entries.exponents()
        return all(error <= size - accuracy for error, size in zip(errors, sizes, strict=True))

    def _has_all_entries(self) -> bool:
        lengths = Counter(position % self._points for position in self.values.nonzero())
        found = Counter(self._block.owners)
        for owner, (s, r, k) in self._slots.items():
            length = lengths[k]
            if found[owner] != (length * (length + 1) // 2 if r == s else length**2):
                return False
        return True


def _entrywise(left: BlockMatrix, right: BlockMatrix) -> BlockMatrix:
    """The product of two columns."""
    diagonal = [Shape(len(left), len(left), True)]
    return product(left.reshaped(diagonal), right.reshaped(diagonal)).reshaped(left.shapes)


def _signed_root(value: Fraction, bits: int) -> Fraction:
    """√|value| to at least so many bits, with the sign of the value."""
    radicand = abs(value.numerator) * value.denominator
    root = Fraction(isqrt(radicand << 2 * bits), value.denominator << bits)
    return root if value > 0 else -root


def _rows(
    matrix: Numerals,
    width: int,
    sequence: Sequence[int],
    divisors: dict[int, Fraction],
    precision: int,
) -> Numerals:
    """The rows in this sequence. Those without a divisor keep their text."""
    rows = []
    for row in sequence:
        numbers = matrix.take(range(row * width, (row + 1) * width))
        if row in divisors:
            numbers = Numerals.of(value / divisors[row] for value in numbers)
            numbers = to_decimals(numbers, figures_for(precision))
        rows.append(numbers)
    return Numerals.joined(rows)

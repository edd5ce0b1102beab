"""The program of a file, with each number as it is written there."""

from __future__ import annotations

from functools import cache
from itertools import accumulate
from typing import TYPE_CHECKING

from flint import fmpq

from ...sdpa_io import Numerals, SdpaData
from ...sdpa_io.header import read_header
from ...solver.arithmetic.numerals import numeral_value
from .certificate import Constraint, Squares, Statement, Term, Variable
from .numbers import ONE, ZERO, Ring
from .program import OBJECTIVE, Block, Pairing, Program, place_of, upper_triangle
from .statement import statement_program

if TYPE_CHECKING:
    from collections.abc import Sequence

    from ...sdpa_io.pmp.records import Pmp, Polynomials
    from ...sdpa_io.sdp.records import Sdp

PMP_VARIABLE = "x"


def rational(text: str) -> fmpq:
    return fmpq(*numeral_value(text).as_integer_ratio())


def rationals(numbers: Numerals) -> list[fmpq]:
    return list(map(cache(rational), numbers.texts()))


def file_program(record: SdpaData | Sdp | Pmp, path: str, ring: Ring) -> Program:
    """The ring has one variable for a PMP, and else none."""
    if isinstance(record, SdpaData):
        return _sdpa_program(record, path, ring)
    if isinstance(record, tuple):
        return _sdp_program(record, ring)
    return statement_program(_pmp_statement(record, ring), ring)


def _sdpa_program(data: SdpaData, path: str, ring: Ring) -> Program:
    """Maximise ⟨F₀, Y⟩ with ⟨Fₖ, Y⟩ − cₖ = 0. Each entry of a diagonal block is a block."""
    sizes = data.block_sizes
    blocks = [Block(max(size, 1)) for size in sizes for _ in range(max(-size, 1))]
    starts = list(accumulate((max(-size, 1) for size in sizes), initial=0))
    entries = zip(*data.entries.indices, rationals(data.entries.values), strict=True)
    for k, number, row, column, value in entries:
        at, place = starts[number - 1], place_of(row - 1, column - 1)
        if sizes[number - 1] < 0:
            at, place = at + row - 1, (0, 0)
        if value:
            form = k - 1 if k else OBJECTIVE
            blocks[at].entries[place].append((form, value if row == column else 2 * value))
    constant = rational(read_header(data.comments, path).constant)
    return Program(ring, blocks, [*(-c for c in rationals(data.objective)), constant])


def _sdp_program(sdp: Sdp, ring: Ring) -> Program:
    """Maximise constant + b·y with Tr(A_p Y) + (By)_p − c_p = 0, as `SdpBlock` has them."""
    blocks, offsets = [], list[fmpq]()
    free = [Block(1, is_free=True) for _ in range(sdp.free_count)]
    for y, value in zip(free, rationals(sdp.objective), strict=True):
        y.entries[0, 0].append((OBJECTIVE, value))
    for one in sdp.blocks:
        first, dim, points = len(offsets), one.dim, one.points
        offsets += (-c for c in rationals(one.c))
        for at, value in enumerate(rationals(one.B)):
            free[at % len(free)].entries[0, 0].append((first + at // len(free), value))
        for height, basis in zip(one.basis_heights, map(rationals, one.bases), strict=True):
            if not height:
                continue
            blocks.append(block := Block(dim * height))
            for k in range(points):
                zeros = [ZERO] * height
                v = [zeros * r + basis[k::points] + zeros * (dim - 1 - r) for r in range(dim)]
                for r, s in upper_triangle(dim):
                    form = first + (s * (s + 1) // 2 + r) * points + k
                    block.pairings.append(Pairing(form, ONE, v[r], v[s]))
    return Program(ring, blocks + free, offsets + rationals(sdp.constant))


def _pmp_statement(pmp: Pmp, ring: Ring) -> Statement:
    """Maximise a·z with n·z = 1 and Σ zᵢWᵢ(x) ⪰ 0 for x ≥ 0.

    A matrix of degree d is semidefinite there just if it is σ₀ + xσ₁, with terms of degree ≤ d.
    """
    x = ring.context.gen(0)

    def form(weights: Sequence[object]) -> list[Term]:
        return [Term(weight, at, (0, 0)) for at, weight in enumerate(weights)]

    def polynomials(given: Polynomials) -> list[object]:
        values = rationals(given.coefficients)
        return [ring.summed(dict(enumerate(values[at] for at in own))) for own in given.spans()]

    normalization = [ONE] if pmp.normalization is None else rationals(pmp.normalization)
    constraints = [Constraint([[*form(normalization), Term(-ONE)]])]
    for block in pmp.blocks:
        listed = (block.entries[s * (s + 1) // 2 + r] for r, s in upper_triangle(block.dim))
        heights = {None: block.degree // 2 + 1, 0: (block.degree + 1) // 2}
        squares = [
            Squares(on, [(ONE, [[x**k for k in range(height)]] * block.dim)])
            for on, height in heights.items()
            if height
        ]
        constraints.append(
            Constraint([form(polynomials(one)) for one in listed], block.dim, [x], squares)
        )
    unknowns = [Variable(f"z[{at}]", 1, True) for at in range(len(pmp.objective))]
    return Statement(1, unknowns, form(rationals(pmp.objective)), constraints)

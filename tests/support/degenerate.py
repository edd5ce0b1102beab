"""Seeded problems without an interior, in integers, with both optima known from mathematics.

    primal:  minimise b·x    with  X = Σ xₜAₜ − C ⪰ 0
    dual:    maximise ⟨C, Y⟩  with  ⟨Aₜ, Y⟩ = bₜ,  Y ⪰ 0

`member` gives one of `FAMILIES`, and `hidden` disguises it. A matrix is the upper triangle
{(block, row, column): value}, counted from 1.
"""

import random
from math import inf, lcm
from typing import NamedTuple

from disguises import plain_problem
from flint import fmpq_mat, fmpz_mat


class Optimum(NamedTuple):
    """An infeasible primal has +inf and an unbounded one −inf. The dual has the opposite."""

    value: float  # an integer, if finite
    attained: bool = False
    interior: bool = False  # the side has a strictly feasible point

    def mapped(self, factor, offset):
        return self._replace(value=factor * self.value + offset)


class Known(NamedTuple):
    sizes: list
    b: list
    C: dict
    A: list
    primal: Optimum
    dual: Optimum

    def __repr__(self):
        return f"<Known: blocks {self.sizes}, primal {self.primal}, dual {self.dual}>"

    @property
    def infeasible_sides(self):
        empty = {"primal": self.primal.value == inf, "dual": self.dual.value == -inf}
        return [side for side in empty if empty[side]]

    @property
    def problem(self):
        return plain_problem(self.sizes, self.b, self._entries())

    @property
    def text(self):
        """In SDPA's sparse format."""
        lines = [[len(self.b)], [len(self.sizes)], self.sizes, self.b]
        lines += [[*place, value] for place, value in sorted(self._entries().items())]
        return "".join(" ".join(map(str, line)) + "\n" for line in lines)

    def _entries(self):
        return {
            (number, *place): value
            for number, matrix in enumerate([self.C, *self.A])
            for place, value in matrix.items()
            if value
        }


def moments(order, rng):
    """The relaxation of min wx with x ≥ 0 and x² ≥ a, after Waki, Nakata and Muramatsu (2012).

    In wx − λ = σ₀ + xσ₁ + (x² − a)σ₂ no leading terms cancel, so σ₂ = 0 and λ = −σ₀ ≤ 0. Moments
    with m₁ = 0 have m₂ = 0 by the second block, and m₂ ≥ a by the third.
    """
    sizes = [order + 1, order, order]
    by_degree = [{} for _ in range(2 * order + 1)]
    for block, weight in enumerate([{0: 1}, {1: 1}, {0: -rng.randint(1, 3), 2: 1}], 1):
        for _, i, j in _places([sizes[block - 1]]):
            for degree, value in weight.items():
                by_degree[i + j - 2 + degree][block, i, j] = value
    b = [rng.randint(1, 5)] + [0] * (2 * order - 1)
    C = _combined([-1], by_degree[:1])
    return Known(sizes, b, C, by_degree[1:], Optimum(0, interior=True), Optimum(0, attained=True))


def weakly_infeasible_chain(n, rng):
    """The chain leaves only Yₙₙ, yet Yₙ₋₁,ₙ ≠ 0 is asked. The primal has an interior and no ray."""
    A = [*_chain(n - 1, n, rng), {(1, n, n): 1}, {(1, n - 1, n): 1}]
    b = [0] * (n - 1) + [rng.randint(1, 5), _signed(rng)]
    return Known([n], b, {(1, n, n): _signed(rng)}, A, Optimum(-inf, interior=True), Optimum(-inf))


def singular_chain(n, rng):
    """The objective is Yₙ₋₁,ₙ, which the chain makes 0. Then Xₙₙ = 0 would need Xₙ₋₁,ₙ = 0."""
    A, b = [*_chain(n - 1, n, rng), {(1, n, n): 1}], [0] * (n - 1) + [rng.randint(1, 5)]
    C = {(1, n - 1, n): _signed(rng)}
    return Known([n], b, C, A, Optimum(0, interior=True), Optimum(0, attained=True))


def attained_chain(n, rng):
    """The same chain with the objective −Yₙ₋₁,ₙ₋₁, so that x = 0 is optimal."""
    C = {(1, n - 1, n - 1): -rng.randint(1, 5)}
    return singular_chain(n, rng)._replace(C=C, primal=Optimum(0, attained=True, interior=True))


def gap(size, rng, primal_depth=1):
    """A finite gap. The two sides need `size` steps of facial reduction between them.

    A chain in Y makes its entry (depth, hub) 0, and so Yₙₙ = g. A chain in X makes the row `hub`
    0, and with it the only x that has a cost.
    """
    depth, hub, n = size - primal_depth, size, size + 1
    g, w = rng.randint(1, 5), rng.randint(1, 5)
    A = _chain(depth, hub, rng)
    A += [{(1, k, k): 1, (1, k - 1, n): _signed(rng)} for k in range(depth + 2, hub + 1)]
    A += [{(1, depth, hub): _signed(rng), (1, n, n): 1}]
    b = [0] * (len(A) - 1) + [g]
    return Known([n], b, {(1, n, n): -w}, A, Optimum(0, True), Optimum(-w * g, True))


def two_sided_gap(size, rng):
    return gap(size, rng, primal_depth=size // 2)


def infinite_gap(n, rng):
    """The chain makes Yₙ₋₁,ₙ = 0, which is asked not to be. Xₙₙ ≡ 0 leaves no x with a cost."""
    A, b = [*_chain(n - 1, n, rng), {(1, n - 1, n): 1}], [0] * (n - 1) + [_signed(rng)]
    return Known([n], b, {(1, 1, 1): -rng.randint(1, 5)}, A, Optimum(0, True), Optimum(-inf))


def arrow(n, rng):
    """min wXₙₙ with a free diagonal and a fixed last column: only Y = wEₙₙ is feasible."""
    A, b = [{(1, k, k): 1} for k in range(1, n + 1)], [0] * (n - 1) + [rng.randint(1, 5)]
    C = {(1, k, n): _signed(rng) for k in range(1, n)}
    return Known([n], b, C, A, Optimum(0, interior=True), Optimum(0, attained=True))


def neither_attained(n, rng):
    return beside(singular_chain(n, rng), mirrored(arrow(n, rng)))


def both_infeasible(n, rng):
    return beside(weakly_infeasible_chain(n, rng), mirrored(weakly_infeasible_chain(2, rng)))


def well_posed(rng):
    """min p²x₁ + q²x₂ with x₁x₂ ≥ r²."""
    p, q, r = (rng.randint(1, 4) for _ in range(3))
    optimum = Optimum(2 * p * q * r, attained=True, interior=True)
    A = [{(1, 1, 1): 1}, {(1, 2, 2): 1}]
    return Known([2], [p * p, q * q], {(1, 1, 2): r}, A, optimum, optimum)


FAMILIES = {
    family.__name__: family
    for family in (
        moments,
        weakly_infeasible_chain,
        singular_chain,
        attained_chain,
        gap,
        two_sided_gap,
        infinite_gap,
        arrow,
        neither_attained,
        both_infeasible,
    )
}


def member(family, size, seed, mirror=False):
    """Of any size from 2, with its rows, blocks and constraints in a random order.

    By the seed modulo 3, the optima are the family's own, or moved by a shift of x, or moved by
    a well-posed block beside the others.
    """
    rng = random.Random(f"{family} {size} {seed}")
    known = FAMILIES[family](size, rng)
    if mirror:
        known = mirrored(known)
    if seed % 3 == 1:
        known = shifted(known, [_signed(rng) if cost else 0 for cost in known.b])
    elif seed % 3 == 2:
        known = beside(known, well_posed(rng))
    return permuted(known, rng)


def mirrored(known):
    """The same pair with X and Y exchanged: the new Aₜ span what is orthogonal to the old ones."""
    places = _places(known.sizes)
    rows = [
        [matrix.get(place, 0) * _multiplicity(place) for place in places] + [right]
        for matrix, right in zip(known.A, known.b, strict=True)
    ]
    echelon = fmpq_mat(rows).rref()[0].tolist()
    pivots = {places[next(at for at, value in enumerate(row) if value)]: row for row in echelon}
    A = [
        _in_integers({place: 1} | {pivot: -row[at] for pivot, row in pivots.items()})[0]
        for at, place in enumerate(places)
        if place not in pivots
    ]
    # The new X is `scale` times the old Y, and the new Y is the old X.
    origin, scale = _in_integers({pivot: row[-1] for pivot, row in pivots.items()})
    b, offset = [-_inner(known.C, matrix) for matrix in A], _inner(known.C, origin)
    primal, dual = known.dual.mapped(-scale, offset), known.primal.mapped(-scale, offset)
    return Known(known.sizes, b, _combined([-1], [origin]), A, primal, dual)


def shifted(known, shift):
    """In the variables x + shift."""
    offset = sum(cost * step for cost, step in zip(known.b, shift, strict=True))
    C = _combined([1, *shift], [known.C, *known.A])
    return known._replace(
        C=C, primal=known.primal.mapped(1, offset), dual=known.dual.mapped(1, offset)
    )


def beside(first, second):
    """The direct sum."""

    def moved(matrix):
        return {(block + len(first.sizes), i, j): value for (block, i, j), value in matrix.items()}

    def total(one, other, infeasible):
        value = infeasible if infeasible in (one.value, other.value) else one.value + other.value
        return Optimum(value, one.attained and other.attained, one.interior and other.interior)

    return Known(
        first.sizes + second.sizes,
        first.b + second.b,
        first.C | moved(second.C),
        first.A + [moved(matrix) for matrix in second.A],
        total(first.primal, second.primal, inf),
        total(first.dual, second.dual, -inf),
    )


def permuted(known, rng):
    """Constraints also change their signs and scales."""

    def shuffle(count):
        return dict(enumerate(rng.sample(range(1, count + 1), count), 1))

    blocks, rows = shuffle(len(known.sizes)), [shuffle(size) for size in known.sizes]

    def moved(matrix, factor=1):
        return {
            (blocks[block], *sorted((rows[block - 1][i], rows[block - 1][j]))): factor * value
            for (block, i, j), value in matrix.items()
        }

    order = [(t - 1, _signed(rng)) for t in shuffle(len(known.b)).values()]
    return known._replace(
        sizes=[known.sizes[block - 1] for block in sorted(blocks, key=blocks.get)],
        b=[factor * known.b[t] for t, factor in order],
        C=moved(known.C),
        A=[moved(known.A[t], factor) for t, factor in order],
    )


def hidden(known, seed):
    """After a unimodular change of basis in each block, and an invertible mixing of constraints."""
    rng = random.Random(f"hidden {seed}")
    bases, places = [_unimodular(size, rng) for size in known.sizes], _places(known.sizes)

    def in_new_basis(matrix):
        blocks = [fmpz_mat(size, size) for size in known.sizes]
        for (block, i, j), value in matrix.items():
            blocks[block - 1][i - 1, j - 1] = blocks[block - 1][j - 1, i - 1] = value
        blocks = [U.transpose() * M * U for U, M in zip(bases, blocks, strict=True)]
        return [blocks[block - 1][i - 1, j - 1] for block, i, j in places]

    def as_matrix(row):
        return {place: int(value) for place, value in zip(places, row, strict=True) if value}

    rows = [[*in_new_basis(matrix), right] for matrix, right in zip(known.A, known.b, strict=True)]
    mixed = (_invertible(len(rows), rng) * fmpz_mat(rows)).tolist()
    return known._replace(
        b=[int(row[-1]) for row in mixed],
        C=as_matrix(in_new_basis(known.C)),
        A=[as_matrix(row[:-1]) for row in mixed],
    )


def _chain(depth, hub, rng):
    """Y₁₁ = 0, and Yₖₖ is a multiple of the entry (k − 1, hub): the rows up to `depth` are 0."""
    links = [{(1, k, k): 1, (1, k - 1, hub): _signed(rng)} for k in range(2, depth + 1)]
    return [{(1, 1, 1): 1}, *links]


def _signed(rng):
    return rng.choice((-3, -2, -1, 1, 2, 3))


def _places(sizes):
    return [
        (block, i, j)
        for block, size in enumerate(sizes, 1)
        for i in range(1, size + 1)
        for j in range(i, size + 1)
    ]


def _multiplicity(place):
    return 1 if place[1] == place[2] else 2


def _inner(one, other):
    return sum(value * other.get(place, 0) * _multiplicity(place) for place, value in one.items())


def _combined(weights, matrices):
    total = {}
    for weight, matrix in zip(weights, matrices, strict=True):
        for place, value in matrix.items():
            total[place] = total.get(place, 0) + weight * value
    return total


def _in_integers(matrix):
    scale = lcm(*(int(value.denominator) for value in matrix.values()))
    return {place: int(value * scale) for place, value in matrix.items() if value}, scale


def _unimodular(size, rng):
    def triangular():
        return fmpz_mat(
            [[rng.choice((-1, 1)) * (j <= i) for j in range(size)] for i in range(size)]
        )

    return triangular() * triangular().transpose()


def _invertible(size, rng):
    """Not unimodular: a product of large triangular matrices is exponentially ill-conditioned."""
    while True:
        mixing = fmpz_mat(size, size, [rng.randint(-2, 2) for _ in range(size * size)])
        if mixing.rank() == size:
            return mixing

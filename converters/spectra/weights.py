"""The primal solution as a sum over the zeros τ: sₖxₖ = Σ ℓₖ(τ)·wwᵀ, with a vector w for each.

The ℓₖ are the Lagrange polynomials of the sample points. x counts an entry off the diagonal twice.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import arb, arb_mat

from .samples import Samples, shown
from .symmetric import eigenpairs, pairs, unpacked


def fitted_vectors(
    samples: Samples, x: Sequence[arb], zeros: Sequence[arb], warn: Callable[[str], None]
) -> tuple[list[list[arb]], arb]:
    """Each w, and the Frobenius norm of what they leave unexplained."""
    scaled = arb_mat(
        [
            [value * scaling for value, scaling in zip(entry, samples.scalings, strict=True)]
            for entry in samples.by_entry(x)
        ]
    ).transpose()
    if not zeros:
        return [], _norm(scaled)
    if len(zeros) > len(samples.points):
        warn(f"{len(samples.points)} points do not determine lambda at {len(zeros)} zeros")
    lagrange = arb_mat([samples.lagrange(zero) for zero in zeros]).transpose()
    counts = [1 if row == column else 2 for row, column in pairs(samples.dim)]
    vectors = []
    for zero, fit in zip(zeros, _least_squares(lagrange, scaled).tolist(), strict=True):
        entries = [entry / count for entry, count in zip(fit, counts, strict=True)]
        value, direction = eigenpairs(unpacked(entries, samples.dim))[-1]
        if value < 0:
            warn(f"at {shown(zero)}, lambda is 0 in place of the root of {shown(value)}")
        # The sign is free: the largest entry is made positive.
        length = value.sqrt() if value > 0 else arb(0)
        length *= max(direction, key=abs).sgn()
        vectors.append([length * one for one in direction])
    squares = [
        [count * w[r] * w[c] for count, (r, c) in zip(counts, pairs(samples.dim), strict=True)]
        for w in vectors
    ]
    return vectors, _norm(scaled - lagrange * arb_mat(squares))


def _least_squares(matrix: arb_mat, right: arb_mat) -> arb_mat:
    """The shortest solution. The zeros differ, so the rank is full.

    The normal equations square the condition, which the working precision allows for.
    """
    transpose = matrix.transpose()
    if matrix.ncols() > matrix.nrows():
        return transpose * _solved(matrix * transpose, right)
    return _solved(transpose * matrix, transpose * right)


def _solved(gram: arb_mat, right: arb_mat) -> arb_mat:
    """With a unit diagonal, since a distant zero has a column of quite another size."""
    size = gram.nrows()
    scale = arb_mat(size, size)
    for at in range(size):
        scale[at, at] = gram[at, at].rsqrt().mid()
    try:
        return scale * (scale * gram * scale).solve(scale * right)
    except ZeroDivisionError:
        raise ValueError("the zeros cannot be told apart at this precision") from None


def _norm(matrix: arb_mat) -> arb:
    return sum((entry.mid() ** 2 for entry in matrix.entries()), arb(0)).sqrt()

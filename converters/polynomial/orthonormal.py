"""Polynomials that are orthonormal for a weight on finitely many points of a line."""

from __future__ import annotations

from flint import arb, arb_mat, ctx

from ...solver.arithmetic.flint_precision import flint_precision

_SLACK_BITS = 32
_ATTEMPTS = 8


def orthonormal_samples(points: list[arb], weights: list[arb], count: int) -> list[list[arb]]:
    """Row i holds √weightₖ·qᵢ(pointₖ), for qᵢ of degree i with a positive leading coefficient.

    The rows are orthonormal to python-flint's current precision, less a few bits. At least `count`
    different points need a positive weight; else this raises ValueError.
    """
    if count == 0:
        return []
    tolerance = arb((1, _SLACK_BITS - ctx.prec))
    # The recurrence loses digits where a few points carry nearly all the weight.
    for attempt in range(_ATTEMPTS):
        with flint_precision(ctx.prec << attempt):
            rows = _by_recurrence(points, weights, count)
            matrix = arb_mat(rows)
            gram = matrix * matrix.transpose()
            pairs = ((i, j) for i in range(count) for j in range(i + 1))
            if all(abs(gram[i, j] - int(i == j)) < tolerance for i, j in pairs):
                return rows
    raise ValueError(f"the sample points and scalings admit no {count} orthonormal polynomials")


def _by_recurrence(points: list[arb], weights: list[arb], count: int) -> list[list[arb]]:
    rows: list[list[arb]] = []
    row, previous = [weight.sqrt() for weight in weights], [arb(0)] * len(points)
    while True:
        norm = _dot(row, row).sqrt().mid()
        row = [(value / norm).mid() for value in row]
        rows.append(row)
        if len(rows) == count:
            return rows
        raised = [point * value for point, value in zip(points, row, strict=True)]
        centre = _dot(raised, row)
        terms = zip(raised, row, previous, strict=True)
        previous, row = row, [(a - centre * b - norm * c).mid() for a, b, c in terms]


def _dot(left: list[arb], right: list[arb]) -> arb:
    return (arb_mat(1, len(left), left) * arb_mat(len(right), 1, right))[0, 0].mid()

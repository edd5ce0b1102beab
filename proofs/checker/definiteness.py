"""The proof that every symmetric matrix within some balls is positive definite.

For any W: if W·M·Wᵀ has a positive diagonal that dominates its rows, it is definite, and so is M.
The W that we try is only a guess, so `inverse_factor` need not be trusted.
"""

from __future__ import annotations

from flint import arb, arb_mat


def is_definite(matrix: arb_mat) -> bool:
    try:
        return is_definite_by(inverse_factor(matrix.mid()), matrix)
    except Indefinite:
        return False


def is_definite_by(W: arb_mat, matrix: arb_mat) -> bool:
    rows = (W * matrix * W.transpose()).tolist()
    return all(2 * row[at] > sum(map(abs, row), arb(0)) for at, row in enumerate(rows))


class Indefinite(Exception):
    def __init__(self, vector: arb_mat) -> None:
        self.vector = vector


def inverse_factor(matrix: arb_mat) -> arb_mat:
    """Approximately the inverse of the Cholesky factor, by halves so that products do the work."""
    order = matrix.nrows()
    if order == 1:
        if not matrix[0, 0] > 0:
            raise Indefinite(arb_mat([[1]]))
        return arb_mat([[matrix[0, 0].rsqrt().mid()]])
    rows, half = matrix.tolist(), order // 2
    try:
        first = inverse_factor(arb_mat([row[:half] for row in rows[:half]]))
    except Indefinite as failure:
        raise Indefinite(arb_mat(failure.vector.tolist() + [[0]] * (order - half))) from None
    below = (arb_mat([row[:half] for row in rows[half:]]) * first.transpose()).mid()
    complement = arb_mat([row[half:] for row in rows[half:]]) - below * below.transpose()
    eliminator = -(below * first).mid()
    try:
        second = inverse_factor(complement.mid())
    except Indefinite as failure:
        top = (eliminator.transpose() * failure.vector).mid()
        raise Indefinite(arb_mat(top.tolist() + failure.vector.tolist())) from None
    corner = (second * eliminator).mid().tolist()
    upper = [row + [0] * (order - half) for row in first.tolist()]
    return arb_mat(upper + [a + b for a, b in zip(corner, second.tolist(), strict=True)])

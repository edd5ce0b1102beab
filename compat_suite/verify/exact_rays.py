"""Proofs of infeasibility: an exact rational ray near the printed one.

The printed ray is moved by the least relative change that makes its equations hold exactly. Rows
of its matrix that seem to be 0 but for rounding count as further equations. Such guesses decide
only whether a proof is found, since every candidate is then checked against the definition.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from flint import arb, fmpq, fmpq_mat

from ...proofs.checker.problems import rationals
from ...sdpa_io import Numerals, SdpaData
from .definiteness import Blocks, diagonals, is_proved_definite, squares
from .matrices import places

Form: TypeAlias = Mapping[int, fmpq]

_ZERO = fmpq(0)
_NEGLIGIBLE = fmpq(1, 2**32)  # relative; the 13 digits of sdpa_dd stay below it
# Each of these keeps one attempt to some seconds.
_MOST_COEFFICIENTS = 2_000_000  # of the equations as a dense matrix
_MOST_PRODUCT_WORK = 10**11  # multiplications times bits
_MOST_ELIMINATION_WORK = 10**12  # the order cubed, times bits squared
_MOST_POLYNOMIAL_WORK = 10**5  # the order squared, times words


class ExactProblem:
    """Matrices are laid out as the values of `Blocks`."""

    def __init__(self, data: SdpaData) -> None:
        self._sizes, self._c = data.block_sizes, rationals(data.objective)
        self._diagonals = list(diagonals(data.block_sizes))
        values = rationals(data.entries.values)
        self._entries = [
            (matrix, min(place, mirror), max(place, mirror), value)
            for (matrix, place, mirror), value in zip(places(data), values, strict=True)
            if value
        ]

    def has_primal_ray_near(self, printed: Numerals) -> bool:
        """Whether we find Y ⪰ 0 with ⟨Fₖ, Y⟩ = 0 and ⟨F₀, Y⟩ > 0. Upper triangles count."""
        forms: list[dict[int, fmpq]] = [{} for _ in range(len(self._c) + 1)]
        for matrix, upper, lower, value in self._entries:
            forms[matrix][upper] = value if upper == lower else 2 * value
        objective, *equations = forms
        given = rationals(printed)

        def is_ray(Y: Sequence[fmpq]) -> bool:
            vanishes = not any(_value(form, Y) for form in equations)
            return vanishes and _value(objective, Y) > 0 and self._is_semidefinite(Y)

        for flat in self._flat_rows(given, {}):
            Y, scales = list(given), {}
            for at, (i, j) in enumerate(self._diagonals):
                if i in flat or j in flat:
                    Y[at] = _ZERO
                elif i <= j:
                    scales[at] = fmpq(2) ** ((_exponent(given[i]) + _exponent(given[j])) // 2)
            if is_ray(_projected(Y, scales, equations)):
                return True
        return False

    def has_dual_ray_near(self, printed: Numerals) -> bool:
        """Whether we find x with Σ xₖFₖ ⪰ 0 and c·x < 0."""
        forms: defaultdict[int, dict[int, fmpq]] = defaultdict(dict)
        for matrix, upper, _, value in self._entries:
            if matrix:
                forms[upper][matrix - 1] = value
        given = rationals(printed)

        def combination(x: Sequence[fmpq]) -> list[fmpq]:
            return [_value(forms.get(at, {}), x) for at in range(len(self._diagonals))]

        def is_ray(x: Sequence[fmpq]) -> bool:
            return _value(dict(enumerate(self._c)), x) < 0 and self._is_semidefinite(combination(x))

        if is_ray(given):
            return True
        scales = {k: fmpq(2) ** _exponent(value) for k, value in enumerate(given) if value}
        terms = {
            at: sum((abs(value * given[k]) for k, value in form.items()), _ZERO)
            for at, form in forms.items()
            if self._diagonals[at] == (at, at)
        }
        for flat in self._flat_rows(combination(given), terms):
            equations = [form for at, form in forms.items() if flat & {*self._diagonals[at]}]
            if is_ray(_projected(given, scales, equations)):
                return True
        return False

    def _flat_rows(self, matrix: Sequence[fmpq], terms: Form) -> list[set[int]]:
        """Guesses at the rows that should be 0, each named by the place of its diagonal entry.

        That entry is negligible beside the `terms` that it sums, or also beside the largest one.
        """
        rows = [i for i, j in self._diagonals if i == j]
        floor = _NEGLIGIBLE * max(matrix[i] for i in rows)
        cancelled = {i for i in rows if matrix[i] <= _NEGLIGIBLE * terms.get(i, _ZERO)}
        small = {i for i in rows if matrix[i] <= floor}
        return [cancelled] if small <= cancelled else [cancelled, cancelled | small]

    def _is_semidefinite(self, upper: Sequence[fmpq]) -> bool:
        return all(map(_is_semidefinite, squares(self._sizes, upper)))


def _value(form: Form, point: Sequence[fmpq]) -> fmpq:
    return sum((coefficient * point[at] for at, coefficient in form.items()), _ZERO)


def _exponent(value: fmpq) -> int:
    return value.p.bit_length() - value.q.bit_length()


def _bits(values: Iterable[fmpq]) -> int:
    return max((value.height_bits() for value in values), default=0)


def _projected(point: list[fmpq], scales: Form, equations: Sequence[Form]) -> list[fmpq]:
    """A multiple of the nearest solution in units of `scales`; the point if that would take long.

    An entry without a scale must be 0 if it is in an equation, and stays as it is.
    """
    if not any(_value(form, point) for form in equations):
        return point
    rows = [{at: v * scales[at] for at, v in form.items() if at in scales} for form in equations]
    rows = list(filter(None, rows))
    columns = {at: column for column, at in enumerate({at: None for row in rows for at in row})}
    order, count = min(len(rows), len(columns)), len(rows) * len(columns)
    bits = _bits(value for row in rows for value in row.values())
    if count > _MOST_COEFFICIENTS or count * order * bits > _MOST_PRODUCT_WORK:
        return point
    A = fmpq_mat(len(rows), len(columns))
    for number, row in enumerate(rows):
        for at, value in row.items():
            A[number, columns[at]] = value
    if len(rows) > order:
        A = A.transpose() * A  # which has the same kernel
    start = fmpq_mat([[point[at] / scales[at]] for at in columns])
    multipliers = _solution(A * A.transpose(), A * start)
    if multipliers is None:
        return point
    # Without its long denominator, the sums that check it need no long greatest common divisors.
    whole, denominator = multipliers.numer_denom()
    moved = [value * denominator for value in point]
    for at, change in zip(columns, (A.transpose() * fmpq_mat(whole)).entries(), strict=True):
        moved[at] -= change * scales[at]
    return moved


def _solution(gram: fmpq_mat, right: fmpq_mat) -> fmpq_mat | None:
    """Of equations that have one, but may depend on each other. None if that would take long."""
    order = gram.nrows()
    if order**3 * _bits(gram.entries()) ** 2 > _MOST_ELIMINATION_WORK:
        return None
    rows = [a + b for a, b in zip(gram.tolist(), right.tolist(), strict=True)]
    echelon, rank = fmpq_mat(rows).rref()
    solution = fmpq_mat(order, 1)
    for row in echelon.tolist()[:rank]:
        solution[next(at for at, value in enumerate(row) if value), 0] = row[-1]
    return solution


def _is_semidefinite(upper: Sequence[Sequence[fmpq]]) -> bool:
    """Of the symmetric matrix with this upper triangle. False also where no proof is cheap."""
    every = range(len(upper))
    used = [i for i in every if any(upper[min(i, j)][max(i, j)] for j in every)]
    values, order = [upper[min(i, j)][max(i, j)] for i in used for j in used], len(used)
    if not used or is_proved_definite(Blocks((order,), list(map(arb, values)))):
        return True
    if order * order * (1 + _bits(values) // 64) > _MOST_POLYNOMIAL_WORK:
        return False
    # The roots are real, so none is negative exactly if the coefficients alternate in sign.
    polynomial = fmpq_mat(order, order, values).charpoly()
    return all(polynomial[k] * (-1) ** (order - k) >= 0 for k in range(order))

"""The bound of Bachoc and Vallentin on the size of a spherical code.

The points of a code have inner products of at most `cos`. Let Pₖ be the Gegenbauer polynomials,
and Yₖ(u, v, t) the zonal matrices of three points, averaged over the orders of u, v and t. Take
aₖ ≥ 0 and Fₖ ⪰ 0, and put F = Σ ⟨Fₖ, Yₖ⟩. If Σ aₖPₖ(u) + 3F(u, u, 1) ≤ −1 for each pair, and
F(u, v, t) ≤ 0 for each triple, then no code has more than 1 + Σ aₖ + F(1, 1, 1) points.
"""

from __future__ import annotations

from fractions import Fraction
from operator import mul
from typing import Any

from ....solver.numbers import Number, exact
from ....solver.precision import DEFAULT_PRECISION
from ....solver.rules.sdpa import SdpaRules
from ..bases import chebyshev_basis, gegenbauer_basis
from ..modelling.matrix_variables import MatrixVariable
from ..modelling.model import Model
from ..polynomials import Polynomial, at_least, variables
from ..symmetry.families import symmetric_group

_FEWEST_FEASIBLE_DIGITS = 30
# Rounding at the default precision leaves residuals of up to 1e-58 at degree 16.
_MOST_FEASIBLE_DIGITS = 48


def model(
    dimension: int,
    degree: int,
    cos: Number = Fraction(1, 2),
    formulation: str = "factors",
    precision: int = DEFAULT_PRECISION,
) -> Model:
    """With polynomials of twice this degree. The solution has the matrices a0, …, F0, …"""
    at_least(3, "the dimension", dimension)
    at_least(1, "the degree", degree)
    if not -1 < exact(cos) < 1:
        raise ValueError(f"the cosine must be between -1 and 1, found {cos}")
    if formulation not in ("factors", "free"):
        raise ValueError(f"the formulation must be 'factors' or 'free', found {formulation!r}")
    program = Model(precision)

    def semidefinite(name: str, size: int) -> MatrixVariable:
        if formulation == "factors":
            return program.psd(name, size)
        matrix = program.symmetric(name, size)
        program.constrain_nonnegative(matrix.tolist())
        return matrix

    F = [semidefinite(f"F{k}", degree - k + 1) for k in range(degree + 1)]
    a = [semidefinite(f"a{k}", 1)[0, 0] for k in range(2 * degree + 1)]

    def two_points(u: Polynomial) -> Any:
        return sum(map(mul, a, gegenbauer_basis(2 * degree, dimension, u)))

    def three_points(u: Polynomial, v: Polynomial, t: Polynomial) -> Any:
        """Each Yₖ is three terms of rank 1. Chebyshev polynomials stand in for the powers."""
        terms = []
        for x, y, z in [(u, v, t), (v, t, u), (t, u, v)]:
            norm = (1 - x**2) * (1 - y**2)
            zonal = gegenbauer_basis(degree, dimension - 1, z - x * y, squared_norm=norm)
            left, right = chebyshev_basis(degree, x), chebyshev_basis(degree, y)
            for matrix, weight in zip(F, zonal, strict=True):
                terms.append(matrix.rank_one(left[: matrix.size], right[: matrix.size]) * weight)
        return sum(terms) / 3

    u, v, t = variables("u v t")
    one, group = Polynomial(1), symmetric_group(u, v, t)
    interval = (u + 1) * (exact(cos) - u)
    triples = group.invariant_description([interval, 1 + 2 * u * v * t - u**2 - v**2 - t**2])
    program.minimise(1 + two_points(one) + three_points(one, one, one))
    program.constrain_nonnegative(-1 - two_points(u) - 3 * three_points(u, u, one), interval)
    program.constrain_nonnegative(
        -three_points(u, v, t), triples, degree=2 * degree, symmetry=group
    )
    return program


def defaults(
    dimension: int, degree: int, cos: Number = Fraction(1, 2), formulation: str = "factors"
) -> tuple[int, SdpaRules]:
    """The precision and the parameters that SDPA's rules need. Our own method needs none."""
    # A residual moves the optimum by its product with the solution, which grows with the degree.
    digits = min(max(3 * degree, _FEWEST_FEASIBLE_DIGITS), _MOST_FEASIBLE_DIGITS)
    return DEFAULT_PRECISION, SdpaRules(
        feasibility=Fraction(1, 10**digits), region="1e10", lower_bound=None, upper_bound=None
    )

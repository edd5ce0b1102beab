"""A result that holds a ray: what it shows about the feasibility of one side.

For a feasible x and a semidefinite Y,   ⟨F₀, Y⟩ ≤ Σ xₖ⟨Fₖ, Y⟩ ≤ max |xₖ| · Σ |⟨Fₖ, Y⟩|.
For a feasible Y and Σ xₖFₖ ⪰ −δI,       −c·x = −⟨Σ xₖFₖ, Y⟩ ≤ δ · trace Y.

The *gain* is the left side. Errors count relative to it, so that shrinking a ray hides none.
Any ray at all makes these true, so what is shown rests on the numbers exactly as printed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ...sdpa_io.result import INFEASIBLE_SIDES, Side
from .balls import ball_of, balls, divided, dot, largest, printed, range_of, total
from .definiteness import Blocks, Spectrum, diagonals, spectrum
from .exact_rays import ExactProblem
from .judgement import excess, leeway_of, order_of, residual_behind, with_tolerance
from .matrices import Matrices
from .records import Certificate, Range, Verification
from .sdpa import SdpaSolution

_PARTS = {"primal": "Y", "dual": "x"}
_WRONG_SIGNS = {"primal": "F0.Y is not positive", "dual": "c.x is not negative"}


class _Measured(NamedTuple):
    """For every ray that would be printed so, and before the division by the gain."""

    residual: Range
    matrix: Spectrum
    errors: dict[str, Range]


class _Inequality(NamedTuple):
    """gain ≤ size · loss, for the size of any feasible point."""

    gain: Fraction
    loss: Fraction


def judge_ray(
    solution: SdpaSolution, side: Side, tolerance: Fraction | None, notes: Sequence[str]
) -> Verification:
    claims = with_tolerance(solution.claims, tolerance)
    limit = claims.feasibility_tolerance
    faults: list[str] = []
    certificate, matrix, worst = Certificate(side), None, None
    doubt: str | None = f"the result has no {_PARTS[side]}, so the ray cannot be checked"
    if _PARTS[side] in solution.parts:
        ray = (_PrimalRay if side == "primal" else _DualRay)(solution)
        gain = ray.gain()
        residual, matrix, errors = ray.measured(limit * max(gain.high, Fraction(0)))
        if gain.high <= 0:
            faults.append(f"the ray's objective has the wrong sign: {_WRONG_SIGNS[side]}")
        else:
            least = {name: error.low / gain.high for name, error in errors.items()}
            allowed = limit * leeway_of(claims)
            faults += [excess(name, low, limit) for name, low in least.items() if low > allowed]
        if gain.low > 0:
            worst = max(error.high for error in errors.values()) / gain.low
        infeasible, size = _shown(ray, limit)
        objective = gain if side == "primal" else Range(-gain.high, -gain.low)
        relative = divided(residual, gain) if gain.low > 0 else None
        certificate = Certificate(side, infeasible, size, objective, relative)
        doubt = None if faults or infeasible else _doubt(gain, size)
    if len(INFEASIBLE_SIDES[solution.phase]) > 1:
        notes = [*notes, f"the phase names both sides, and the ray is for the {side} alone"]
    holds, definiteness = not (faults or doubt), matrix.definiteness if matrix else None
    return Verification(
        holds=holds,
        proved=holds and certificate.infeasible,
        conclusive=not doubt,
        holds_to=worst,
        reasons=(doubt,) if doubt else tuple(faults),
        notes=tuple(notes),
        gap_tolerance=claims.gap_tolerance,
        feasibility_tolerance=limit,
        tolerance_source=claims.tolerance_source,
        X_definite=definiteness if side == "dual" else None,
        Y_definite=definiteness if side == "primal" else None,
        certificate=certificate,
    )


def _shown(ray: _PrimalRay | _DualRay, limit: Fraction) -> tuple[bool, Fraction | None]:
    """Whether the side is proved infeasible, and else the size below which it has no point."""
    if ray.has_exact_neighbour():
        return True, None
    useful = [one for one in ray.inequalities(limit) if one.gain > 0]
    if any(one.loss == 0 for one in useful):
        return True, None
    return False, max((one.gain / one.loss for one in useful), default=None)


def _doubt(gain: Range, size: Fraction | None) -> str | None:
    if gain.low <= 0:
        return "the digits printed leave the sign of the ray's objective open"
    return None if size else "the ray excludes no point once its matrix is made semidefinite"


class _Ray:
    def __init__(self, solution: SdpaSolution) -> None:
        self._data, self._parts = solution.data, solution.parts
        self._matrices, self._digits = Matrices(solution.data), solution.digits
        self._printed = {
            name: printed(list(part.texts()), how) for name, (part, how) in solution.parts.items()
        }

    def _blocks(self, values: list[arb]) -> Blocks:
        return Blocks(self._data.block_sizes, values).symmetric_part()


class _PrimalRay(_Ray):
    """Y ⪰ 0 with ⟨Fₖ, Y⟩ = 0 and ⟨F₀, Y⟩ > 0."""

    def gain(self) -> Range:
        return range_of(self._matrices.inner_products(self._blocks(self._printed["Y"]).values)[0])

    def measured(self, limit: Fraction) -> _Measured:
        Y = self._blocks(self._printed["Y"])
        residual, found = largest(self._matrices.inner_products(Y.values)[1:]), spectrum(Y, limit)
        errors = {"ray's residual": residual, "negative part of Y": found.deficit}
        return _Measured(residual, found, errors)

    def has_exact_neighbour(self) -> bool:
        return ExactProblem(self._data).has_primal_ray_near(self._parts["Y"][0])

    def inequalities(self, limit: Fraction) -> Iterator[_Inequality]:
        Y = self._blocks(balls(self._parts["Y"][0].texts()))
        # A larger diagonal undoes what printing did to a definite Y, however its rows are scaled.
        for factor in (arb(1), 1 + order_of(Y) * arb(10) ** (1 - self._digits)):
            swollen = _with_diagonal(Y, factor, arb(0))
            deficit = spectrum(swollen, limit).deficit.high
            semidefinite = _with_diagonal(swollen, arb(1), ball_of(deficit).upper())
            gain, *residuals = self._matrices.inner_products(semidefinite.values)
            yield _Inequality(range_of(gain).low, range_of(total(map(abs, residuals))).high)
            if not deficit:
                return


class _DualRay(_Ray):
    """X = Σ xₖFₖ ⪰ 0 with c·x < 0."""

    def gain(self) -> Range:
        return self._gain(self._printed["x"])

    def _gain(self, x: list[arb]) -> Range:
        return range_of(-dot(balls(self._data.objective.texts()), x))

    def measured(self, limit: Fraction) -> _Measured:
        implied = self._matrices.combination(self._printed["x"])
        if "X" not in self._printed:
            found = spectrum(implied, limit * order_of(implied))
            residual = residual_behind(found, implied)
            return _Measured(residual, found, {"ray's residual with any X": residual})
        X = self._blocks(self._printed["X"])
        residual = largest([a - b for a, b in zip(implied.values, X.values, strict=True)])
        found = spectrum(X, limit)
        errors = {"ray's residual": residual, "negative part of X": found.deficit}
        return _Measured(residual, found, errors)

    def has_exact_neighbour(self) -> bool:
        return ExactProblem(self._data).has_dual_ray_near(self._parts["x"][0])

    def inequalities(self, limit: Fraction) -> Iterator[_Inequality]:
        x = balls(self._parts["x"][0].texts())
        deficit = spectrum(self._matrices.combination(x), limit).deficit
        yield _Inequality(self._gain(x).low, deficit.high)


def _with_diagonal(blocks: Blocks, factor: arb, shift: arb) -> Blocks:
    places = zip(blocks.values, diagonals(blocks.sizes), strict=True)
    return blocks._replace(values=[v * factor + shift if i == j else v for v, (i, j) in places])

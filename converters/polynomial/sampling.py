"""The sample points, scalings and bases of one block of a polynomial matrix program."""

from __future__ import annotations

from typing import NamedTuple

from flint import arb, arb_poly

from ...sdpa_io.pmp.records import PmpBlock, Polynomials
from ...sdpa_io.sdp.records import Prefactor
from ...solver.arithmetic.numerals import Numerals
from .half_line_points import half_line_points
from .orthonormal import orthonormal_samples
from .prefactors import DampedRational, with_largest_poles
from .reals import to_column, to_reals


class Sampling(NamedTuple):
    """`bases` are the sampled even and odd basis, row by row."""

    prefactor: Prefactor
    reduced_prefactor: Prefactor
    points: list[arb]
    scalings: list[arb]
    reduced_scalings: list[arb]
    bases: tuple[list[arb], list[arb]]


def sampling_of(block: PmpBlock, max_num_poles: int | None, bits: int) -> Sampling:
    """What the block gives, completed by the defaults. Raises ValueError.

    python-flint's precision must be `bits`.
    """
    prefactor = block.prefactor or _default_prefactor(block.degree, bits)
    whole = block.reduced_prefactor or prefactor
    reduced = with_largest_poles(whole, block.kept_poles(max_num_poles))
    count = block.point_count(max_num_poles)
    if count < 1:
        removed = len(prefactor.poles) - len(reduced.poles)
        raise ValueError(
            f"removing {removed} poles at degree {block.degree} leaves no sample point"
        )

    damped = DampedRational.of(reduced)
    points = _given(block.sample_points, "sample points", count) or half_line_points(damped, count)
    scalings = _given(block.sample_scalings, "sample scalings", count)
    scalings = scalings or DampedRational.of(prefactor).at(points)
    reduced_scalings = _given(block.reduced_sample_scalings, "reduced sample scalings", count)
    if not reduced_scalings:
        is_reduced = block.reduced_prefactor is not None or reduced is not whole
        reduced_scalings = damped.at(points) if is_reduced else scalings
    _check_samples(points, reduced_scalings)

    odd_weights = [point * weight for point, weight in zip(points, reduced_scalings, strict=True)]
    even, odd = block.bases or (None, None)
    bases = (
        _sampled_basis(even, "even", points, reduced_scalings, (count + 1) // 2),
        _sampled_basis(odd, "odd", points, odd_weights, count // 2),
    )
    return Sampling(prefactor, reduced, points, scalings, reduced_scalings, bases)


def _default_prefactor(degree: int, bits: int) -> Prefactor:
    base = Numerals.from_matrix(to_column([arb(-1 if degree else 0).exp()], bits))
    return Prefactor(Numerals.of([1]), base, Numerals.of([]))


def _given(numerals: Numerals | None, name: str, count: int) -> list[arb]:
    if numerals is None:
        return []
    if len(numerals) != count:
        raise ValueError(f"found {len(numerals)} {name}, expected {count}")
    return to_reals(numerals)


def _check_samples(points: list[arb], scalings: list[arb]) -> None:
    first_index: dict[object, int] = {}
    for index, (point, scaling) in enumerate(zip(points, scalings, strict=True)):
        if point < 0 and len(points) > 1:
            raise ValueError(f"sample point {index} is negative")
        if (first := first_index.setdefault(point.man_exp(), index)) != index:
            raise ValueError(f"sample points {first} and {index} are equal")
        if not scaling > 0:
            raise ValueError(f"the scaling at sample point {index} is not positive")


def _sampled_basis(
    given: Polynomials | None, parity: str, points: list[arb], weights: list[arb], height: int
) -> list[arb]:
    if given is None:
        if len(points) == 1:  # SDPB leaves the basis of a constant block unnormalised
            return [weights[0].sqrt()] if height else []
        return [value for row in orthonormal_samples(points, weights, height) for value in row]
    if len(given) < height:
        raise ValueError(f"the {parity} basis has {len(given)} polynomials, expected {height}")
    coefficients, roots = to_reals(given.coefficients), [weight.sqrt() for weight in weights]
    basis = [arb_poly(coefficients[span.start : span.stop]) for span in given.spans()]
    samples = list(zip(points, roots, strict=True))
    return [root * polynomial(point) for polynomial in basis[:height] for point, root in samples]

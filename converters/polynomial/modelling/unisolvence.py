"""Whether values on a sample set determine a polynomial, decided modulo a large prime."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import prod

from flint import nmod_mat

from ....solver.arithmetic.matrix import WORD_BITS, BlockMatrix
from ..polynomials import Polynomial, variables
from ..sampled import SampledPolynomial, SampleSet
from ..vandermonde import greedy_points

# Full rank modulo a prime proves full rank. This one is not near a power of two or of ten.
_PRIME = 3141592653589793239


def require_count(samples: SampleSet, dimension: int, space: str) -> None:
    if len(samples) < dimension:
        raise ValueError(
            f"the sample set is not unisolvent: it has too few points, {len(samples)}, "
            f"for {space}, which need {dimension}"
        )
    if len(samples) > dimension:
        raise ValueError(
            f"the sample set has too many points, {len(samples)}, for {space}, which need "
            f"{dimension}; the others would repeat constraints"
        )


def require_unisolvent(samples: SampleSet, basis: Sequence[Polynomial], space: str) -> None:
    """Raise ValueError unless the set is minimal unisolvent for `space`, spanned by `basis`."""
    require_count(samples, len(basis), space)
    terms = [dict(Polynomial(one.over(samples.names)).terms()) for one in basis]
    monomials = list({powers for one in terms for powers in one})
    highest = max(map(max, monomials))
    values = []
    for point in samples:
        tables = [[pow(x, k, _PRIME) for k in range(highest + 1)] for x in map(_residue, point)]
        values.append([prod(map(list.__getitem__, tables, one)) % _PRIME for one in monomials])
    coefficients = [[_residue(one[m]) if m in one else 0 for one in terms] for m in monomials]
    if (nmod_mat(values, _PRIME) * nmod_mat(coefficients, _PRIME)).rank() < len(basis):
        raise ValueError(
            f"the sample set is not unisolvent: among {space}, one other than 0 vanishes at all "
            f"its {len(samples)} points"
        )


def unisolvent_subset(
    samples: SampleSet, basis: Callable[[SampleSet], Sequence[SampledPolynomial]]
) -> tuple[int, ...]:
    """The numbers of well-placed samples, one for each polynomial of the basis."""

    def rows(bits: int) -> list[BlockMatrix]:
        return [one.diagonal for one in basis(samples.with_precision(bits - WORD_BITS))]

    return tuple(greedy_points(rows))


def unisolvent_part(
    samples: SampleSet, basis: Callable[[SampleSet], Sequence[SampledPolynomial]]
) -> SampleSet:
    """The same, as a set of its own."""
    points = (samples.points[at] for at in unisolvent_subset(samples, basis))
    return SampleSet(variables(samples.names), points, samples.precision)


def _residue(value: Fraction) -> int:
    return value.numerator * pow(value.denominator, _PRIME - 2, _PRIME) % _PRIME

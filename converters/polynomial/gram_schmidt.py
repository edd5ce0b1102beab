"""Sampled polynomials that are orthonormal on their samples, at any precision."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from operator import getitem

from ...solver.arithmetic.matrix import WORD_BITS, BlockMatrix
from ...solver.origins import SAMPLES, Origin, least_bits, recomputed
from .evaluation import split_rows
from .sampled import SampledPolynomial, SampleSet
from .vandermonde import Orthonormal, orthonormalised


def orthonormal_basis(
    samples: SampleSet, given: Callable[[SampleSet], Sequence[SampledPolynomial]]
) -> tuple[list[SampledPolynomial], Orthonormal]:
    """From those `given` on the same points, at the precision needed. Raises DependentRow."""
    latest: list[SampledPolynomial] = []

    def rows(bits: int) -> list[BlockMatrix]:
        latest[:] = given(samples.with_precision(bits - WORD_BITS))  # it adds a word
        return [one.diagonal for one in latest]

    found = orthonormalised(rows, samples.bits)
    # `given` is not kept: it may be a user's function, of variables that change later.
    origins = [one.origin for one in latest]
    whole = Origin(_again, SAMPLES, origins, limit=least_bits(one.limit for one in origins))
    basis = [
        SampledPolynomial(samples, row, latest[at].degree, origin=Origin(getitem, whole, at))
        for at, row in enumerate(split_rows(found.values, len(samples)))
    ]
    return basis, found


def change_of(origins: Sequence[Origin], samples: SampleSet) -> list[list[Fraction]]:
    """For each polynomial of the orthonormal basis, its coefficients in those it was made from."""
    weights = orthonormal_basis(samples, partial(recomputed, origins))[1].change.fractions()
    return [weights[at : at + len(origins)] for at in range(0, len(weights), len(origins))]


def _again(samples: SampleSet, origins: Sequence[Origin]) -> list[SampledPolynomial]:
    return orthonormal_basis(samples, partial(recomputed, origins))[0]

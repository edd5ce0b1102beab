"""A model's identities on the same points with more bits, and how many of those are right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ....solver.precision import carried_bits, nominal_bits
from ..origins import least_bits, recomputed
from ..sampled import Coefficient, SampledPolynomial, SampleSet
from .expressions import Term, Vector
from .identities import Identity


def at_precision(identities: Sequence[Identity], precision: int) -> Sequence[Identity]:
    """Those that are sampled finely enough stay. If all are, this is `identities` itself."""
    coarse: dict[SampleSet | None, list[Identity]] = {}
    for identity in identities:
        if identity.samples and identity.samples.bits < carried_bits(precision):
            coarse.setdefault(identity.samples, []).append(identity)
    if not coarse:
        return identities
    finer = {samples: samples.with_precision(precision) for samples in coarse if samples}
    images: dict[Coefficient, Coefficient] = {}
    for old, new in finer.items():
        sampled = list(dict.fromkeys(_sampled(coarse[old])))
        images.update(zip(sampled, recomputed([one.origin for one in sampled], new), strict=True))

    def image(one: Coefficient) -> Coefficient:
        return images.get(one, one) if isinstance(one, SampledPolynomial) else one

    def vector(old: Vector) -> Vector:
        return old if old.is_unit else Vector(old.start, tuple(map(image, old.entries)))

    def term(old: Term) -> Term:
        return Term(image(old.weight), old.unknown, vector(old.left), vector(old.right))

    return [
        one._replace(terms=list(map(term, one.terms)), samples=finer[one.samples])
        if one.samples in finer
        else one
        for one in identities
    ]


def sampled_bits(identities: Sequence[Identity]) -> int | None:
    """None if nothing is sampled. The samples' spare word is left for the rounding errors."""
    return least_bits(nominal_bits(one.samples.precision) for one in identities if one.samples)


def limit_of(identities: Sequence[Identity]) -> int | None:
    """The bits beyond which no precision makes the values better."""
    return least_bits(one.origin.limit for one in _sampled(identities))


def _sampled(identities: Sequence[Identity]) -> Iterator[SampledPolynomial]:
    used = (
        one for identity in identities for term in identity.terms for one in term.coefficients()
    )
    return (one for one in used if isinstance(one, SampledPolynomial))

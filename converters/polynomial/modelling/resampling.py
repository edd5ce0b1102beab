"""A model's identities on the same points with more bits, and how many of those are right."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ....solver.origins import least_bits, recomputed
from ....solver.precision import carried_bits, nominal_bits
from ..polynomials import Polynomial, refined_polynomials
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
    images: dict[int, Coefficient] = {}
    for old, new in finer.items():
        sampled = list(dict.fromkeys(_sampled(coarse[old])))
        again = recomputed([one.origin for one in sampled], new)
        images.update(zip(map(id, sampled), again, strict=True))
    return [
        one._replace(terms=_replaced(one.terms, images), samples=finer[one.samples])
        if one.samples in finer
        else one
        for one in identities
    ]


def lazy_polynomials(identities: Sequence[Identity], objective: Sequence[Term]) -> list[Polynomial]:
    """The coefficients that have lazy reals in them."""
    sums = [objective, *(one.terms for one in identities)]
    used = (one for terms in sums for term in terms for one in term.coefficients())
    return list(
        {id(one): one for one in used if isinstance(one, Polynomial) and one.origin}.values()
    )


def with_constants(
    identities: Sequence[Identity], objective: Sequence[Term], precision: int
) -> tuple[Sequence[Identity], Sequence[Term]]:
    """With numbers in place of the lazy reals, fine enough for this precision and all samples."""
    if not (lazy := lazy_polynomials(identities, objective)):
        return identities, objective
    bits = max([carried_bits(precision), *(one.samples.bits for one in identities if one.samples)])
    images = dict(zip(map(id, lazy), refined_polynomials(lazy, bits), strict=True))
    finer = [one._replace(terms=_replaced(one.terms, images)) for one in identities]
    return finer, _replaced(objective, images)


def _replaced(terms: Iterable[Term], images: Mapping[int, Coefficient]) -> list[Term]:
    """`images` has other coefficients for some, by their id."""

    def image(one: Coefficient) -> Coefficient:
        return images.get(id(one), one)

    def vector(old: Vector) -> Vector:
        return old if old.is_unit else Vector(old.start, tuple(map(image, old.entries)))

    return [
        Term(image(old.weight), old.unknown, vector(old.left), vector(old.right)) for old in terms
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

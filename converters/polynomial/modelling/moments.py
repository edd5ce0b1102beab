"""A constraint's multiplier: a weight at each sample, and so a linear function of polynomials."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count, takewhile
from operator import mul
from typing import Any

from ....solver.arithmetic.matrix import BlockMatrix, Shape
from ....solver.arithmetic.to_mpmath import to_number
from ....solver.numbers import exact
from ..bases import graded_exponents
from ..polynomials import Polynomial, ring, variables
from ..sampled import SampleSet
from ..symmetry.candidates import permutes_axes
from ..symmetry.group import Group
from .identities import Identity
from .imposing import Imposed, Share
from .statements import Statement
from .values import complex_number, shaped


class Multipliers:
    """`first` has the position in `x` of each identity's first sample, by the identity's id."""

    def __init__(
        self, statement: Statement, imposed: Imposed, first: Mapping[int, int], x: BlockMatrix
    ) -> None:
        self.statement, self._imposed, self._first, self._x = statement, imposed, first, x

    def constant(self) -> Any:
        values = self._exact(only_constant=True).get(Polynomial(1), {} if self._is_plain else None)
        if values is None:
            raise ValueError("the constraint has no constant term to change: see its moments")
        return self._shaped(values)

    def moments(self) -> dict[Polynomial, Any]:
        return {monomial: self._shaped(values) for monomial, values in self.exact.items()}

    @cached_property
    def exact(self) -> dict[Polynomial, dict[tuple[int, bool], Fraction]]:
        """For each monomial, by the place of an entry and whether it is the imaginary part."""
        return self._exact(only_constant=False)

    @cached_property
    def _is_plain(self) -> bool:
        return not any(one.samples for one in self._imposed.identities)

    def _exact(self, only_constant: bool) -> dict[Polynomial, dict[tuple[int, bool], Fraction]]:
        found: defaultdict[Polynomial, defaultdict[tuple[int, bool], Fraction]]
        found = defaultdict(lambda: defaultdict(Fraction))
        for identity, shares in self._shared():
            for monomial, value in self._of(identity, only_constant):
                for at, is_imag, factor in shares:
                    found[monomial][at, is_imag] += factor * value
        return {monomial: dict(found[monomial]) for monomial in sorted(found, key=_degree)}

    def _shared(self) -> Iterator[tuple[Identity, Sequence[Share]]]:
        for module, shares in zip(*self._imposed, strict=True):
            for number, identity in enumerate(module.identities):
                if own := shares.get(identity.place or number):
                    yield identity, own

    def _of(self, identity: Identity, only_constant: bool) -> Iterator[tuple[Polynomial, Fraction]]:
        start, samples = self._first[id(identity)], identity.samples
        weights = self._x.take(range(start, start + identity.size))
        if samples is None or only_constant:
            if isinstance(identity.span, int) or any(not any(m) for m in identity.span):
                yield _ONE, sum(weights.fractions(), Fraction(0))
            return
        points = [samples.points[at] for at in identity.chosen or range(len(samples))]
        images, exponents = self._orbits(samples.names, points, identity.span)
        monomials = [Polynomial(ring(samples.names).from_dict({m: 1})) for m in exponents]
        copies = len(images) // len(points)
        column = weights.take([*range(len(points))] * copies)
        on = SampleSet(variables(samples.names), images, weights.bits)
        column = column.with_bits(on.bits).reshaped([Shape(len(on), len(on), True)])
        for monomial, values in zip(monomials, on.evaluate(monomials), strict=True):
            yield monomial, values.diagonal.dot(column) / copies

    def _orbits(
        self, names: Sequence[str], points: Sequence[Sequence[Fraction]], span: Any
    ) -> tuple[Sequence[Sequence[Fraction]], Sequence[tuple[int, ...]]]:
        """The points under each element in turn, and the monomials whose mean they tell."""
        group, ones = self.statement.choices.symmetry, [1] * len(names)
        if group is not None and not isinstance(group, Group):
            raise ValueError("moments need the elements of the symmetry: give it as a Group")
        if group and not isinstance(span, int) and not permutes_axes(group._group.doubles):
            whole = takewhile(lambda k: span.issuperset(graded_exponents(k, ones)), count())
            span = max(whole, default=frozenset())
        exponents = graded_exponents(span, ones) if isinstance(span, int) else sorted(span)
        if group is None:
            return points, exponents
        axes = [group._names.index(name) for name in names]
        elements = (
            [[exact(one[i, j]) for j in axes] for i in axes] for one in group._group.elements
        )
        return [
            [sum(map(mul, row, point), Fraction(0)) for row in rows]
            for rows in elements
            for point in points
        ], exponents

    def _shaped(self, values: Mapping[tuple[int, bool], Fraction]) -> Any:
        """In an entry whose polynomial lacks the monomial, it has no moment."""
        from mpmath import nan

        def number(at: int, is_imag: bool) -> Any:
            if (at, is_imag) not in values and not is_imag and not self._is_plain:
                return nan
            return to_number(values.get((at, is_imag), Fraction(0)), self._x.bits)

        statement = self.statement
        entries = [
            complex_number(number(at, False), number(at, True))
            if statement.imag
            else number(at, False)
            for at in range(len(statement.real))
        ]
        return shaped(entries, statement.shape)


_ONE = Polynomial(1)


def _degree(monomial: Polynomial) -> int:
    return monomial.degree

"""Sample sets, and polynomials that are known only by their values on one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from operator import add, getitem, mul
from typing import Any, TypeAlias

from ...solver.arithmetic.linalg import product
from ...solver.arithmetic.matrix import WORD_BITS, BlockMatrix
from ...solver.arithmetic.numerals import Numerals
from ...solver.lazy_reals import LazyReal, refined
from ...solver.numbers import Number, exact, is_symbolic
from ...solver.origins import SAMPLES, Origin
from ...solver.precision import DEFAULT_PRECISION, carried_bits
from .evaluation import Evaluator, as_values, split_rows
from .polynomials import (
    Polynomial,
    as_polynomial,
    at_least,
    number_or_none,
    refined_polynomials,
    variable_names,
)
from .polynomials import variables as named


class SampleSet:
    """Exact points, with one coordinate for each of `variables`; for one variable, plain numbers.

    Values on it carry `bits` bits, which is enough for a model of this `precision`.
    """

    def __init__(
        self,
        variables: Polynomial | Sequence[Polynomial],
        points: Iterable[Sequence[Number] | Number],
        precision: int = DEFAULT_PRECISION,
    ) -> None:
        self.names = variable_names(variables)
        self.precision, self.bits = precision, carried_bits(precision)
        coordinates = refined((x for point in points for x in self._point(point)), self.bits)
        self.points = tuple(zip(*[iter(coordinates)] * len(self.names), strict=True))
        if not self.points:
            raise ValueError("a sample set needs at least one point")
        self._evaluator = Evaluator(self.points, self.bits)
        self._known: dict[Polynomial, SampledPolynomial] = {}

    def _point(self, given: Any) -> tuple[Fraction, ...]:
        number = number_or_none(given)
        point = tuple(map(exact, given)) if number is None else (number,)
        if len(point) != len(self.names):
            raise ValueError(f"expected a coordinate for each of {self.names}, found {given!r:.80}")
        return point

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[tuple[Fraction, ...]]:
        return iter(self.points)

    def __repr__(self) -> str:
        return f"<{len(self)} samples of {', '.join(self.names)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return SampleSet, (named(self.names), self.points, self.precision)

    def with_precision(self, precision: int) -> SampleSet:
        """The same points, as a new set."""
        return SampleSet(named(self.names), self.points, precision)

    def evaluate(self, polynomials: Iterable[Coefficient | Number]) -> list[SampledPolynomial]:
        """Their values here. One call for many is fastest, and none is evaluated twice."""
        listed = list(map(as_coefficient, polynomials))
        ordinary = (one for one in listed if isinstance(one, Polynomial))
        if new := list(dict.fromkeys(one for one in ordinary if one not in self._known)):
            finer = refined_polynomials(new, self.bits)
            rows = self._evaluator.values([one.over(self.names) for one in finer])
            together = Origin(SampleSet.evaluate, SAMPLES, new)
            for at, (one, row) in enumerate(zip(new, rows, strict=True)):
                origin = Origin(getitem, together, at)
                self._known[one] = SampledPolynomial(self, row, one.degree, origin=origin)
        if any(isinstance(one, SampledPolynomial) and one.samples is not self for one in listed):
            raise ValueError("polynomials that were sampled on different sample sets do not mix")
        return [self._known[one] if isinstance(one, Polynomial) else one for one in listed]

    def polynomials(self, values: Any, degrees: Sequence[int]) -> list[SampledPolynomial]:
        """One for each row of a matrix that has a column for each sample, with these degrees."""
        if isinstance(values, BlockMatrix):
            rows = split_rows(values, len(self))
        else:
            rows = values.tolist() if hasattr(values, "tolist") else list(values)
        if len(rows) != len(degrees):
            raise ValueError(f"expected {len(rows)} degrees, one a row, found {len(degrees)}")
        return [SampledPolynomial(self, *pair) for pair in zip(rows, degrees, strict=True)]


class SampledPolynomial:
    """A polynomial of at most this `degree`, given by one value for each of `samples`.

    It mixes with numbers, ordinary polynomials and others on the same `SampleSet` object.
    `diagonal` has the values, rounded to the sample set's bits, and `origin` can compute them with
    more. Numbers that come without an origin are exact as they are written.
    """

    __slots__ = ("_multiples", "degree", "diagonal", "origin", "samples")
    _op_priority = Polynomial._op_priority

    def __init__(
        self,
        samples: SampleSet,
        values: Iterable[Number] | BlockMatrix,
        degree: int,
        *,
        origin: Origin | None = None,
    ) -> None:
        if not isinstance(values, BlockMatrix):
            numbers = refined(map(exact, values), samples.bits)
            written = Numerals.of(numbers)
            kept = numbers if LazyReal in map(type, numbers) else written
            origin = origin or Origin(SampledPolynomial, SAMPLES, kept, degree)
            values = written.rounded(samples.bits)
        elif origin is None:  # the result of arithmetic that we did not see
            limit = min(values.bits, samples.bits) - WORD_BITS
            origin = Origin(SampledPolynomial, SAMPLES, values, degree, limit=limit)
        self.origin: Origin = origin
        if len(values) != len(samples):
            raise ValueError(f"expected {len(samples)} values, one a sample, found {len(values)}")
        if values.bits != samples.bits:
            values = values.with_bits(samples.bits)
        self.samples, self.diagonal = samples, as_values(values)
        self.degree = at_least(0, "a degree", degree)
        # The same multiple of a basis recurs in many blocks. As one object, it is converted once.
        self._multiples: dict[Polynomial, SampledPolynomial] = {}

    @property
    def values(self) -> list[Fraction]:
        return self.diagonal.fractions()

    @property
    def real(self) -> SampledPolynomial:
        return self

    def conjugate(self) -> SampledPolynomial:
        return self

    def _partner(self, other: Any) -> SampledPolynomial | None:
        is_polynomial = isinstance(other, Polynomial | SampledPolynomial) or is_symbolic(other)
        if is_polynomial or number_or_none(other) is not None:
            return self.samples.evaluate([other])[0]
        return None

    def _result(
        self, step: Callable[..., Any], operand: Origin | Fraction, values: BlockMatrix, degree: int
    ) -> SampledPolynomial:
        origin = Origin(step, self.origin, operand)
        return SampledPolynomial(self.samples, values, degree, origin=origin)

    def __add__(self, other: Coefficient | Number) -> SampledPolynomial:
        if (partner := self._partner(other)) is None:
            return NotImplemented
        degree = max(self.degree, partner.degree)
        return self._result(add, partner.origin, self.diagonal + partner.diagonal, degree)

    def __sub__(self, other: Coefficient | Number) -> SampledPolynomial:
        return NotImplemented if (partner := self._partner(other)) is None else self + -partner

    def __rsub__(self, other: Polynomial | Number) -> SampledPolynomial:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> SampledPolynomial:
        if isinstance(other, Polynomial) or is_symbolic(other):
            if (other := as_polynomial(other)) not in self._multiples:
                factor = self.samples.evaluate([other])[0] if other.degree else other.constant()
                self._multiples[other] = self * factor
            return self._multiples[other]
        if (number := number_or_none(other)) is not None:
            if number == 1:
                return self
            degree = self.degree if number else 0
            [factor] = refined([number], self.samples.bits)
            return self._result(mul, number, self.diagonal.times(factor), degree)
        if (partner := self._partner(other)) is None:
            return NotImplemented
        values = product(self.diagonal, partner.diagonal)
        return self._result(mul, partner.origin, values, self.degree + partner.degree)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, divisor: Number) -> SampledPolynomial:
        return self * (1 / exact(divisor))

    def __neg__(self) -> SampledPolynomial:
        return self * -1

    def __pow__(self, power: int) -> SampledPolynomial:
        [result] = self.samples.evaluate([1])
        for _ in range(at_least(0, "a power", power)):
            result *= self
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(SampledPolynomial, origin=self.origin), (
            self.samples,
            self.diagonal,
            self.degree,
        )

    def __repr__(self) -> str:
        return f"<polynomial of degree {self.degree} on {len(self.samples)} samples>"


Coefficient: TypeAlias = Polynomial | SampledPolynomial


def as_coefficient(value: Coefficient | Number) -> Coefficient:
    return value if isinstance(value, SampledPolynomial) else as_polynomial(value)

"""A model's coefficients as exact polynomials, by doing again what made them.

Sampled values and lazy reals remember their origins. Here each constant in them becomes a symbol.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb, ctx, fmpq, fmpq_mat

from ...converters.polynomial import constants, gram_schmidt, polynomials
from ...converters.polynomial.bases import monomial_basis
from ...converters.polynomial.polynomials import Polynomial, all_names, rational, variables
from ...converters.polynomial.sampled import SampledPolynomial, SampleSet
from ...converters.polynomial.symmetry.group import Group
from ...solver import numbers
from ...solver.arithmetic.flint_precision import flint_precision
from ...solver.arithmetic.numerals import Numerals
from ...solver.lazy_reals import LazyReal
from ...solver.origins import SAMPLES, Origin
from ..checker.numbers import ONE, ZERO, Constant, Exact, Ring, monomial_of
from ..rounding.fields import Field, unused_name, with_root

_RECOGNITION_BITS = (128, 512, 2048)  # for each dimension of the field
_ARITHMETIC = (operator.add, operator.sub, operator.mul, operator.neg)


def in_ring(value: Polynomial, ring: Ring) -> Exact:
    if not value.degree:
        return rational(value.constant())
    return ring.reduced(value.over(ring.names).project_to_context(ring.context))


class Constants:
    """Those met so far. Their `ring` has all of the model's variables, whose names they avoid."""

    def __init__(self, names: Sequence[str]) -> None:
        self.ring = Ring(names)

    def exact(self, value: Polynomial) -> Exact:
        return in_ring(value, self.ring)

    def number(self, value: Exact) -> Polynomial:
        """In the constants alone, so that the variables of other polynomials keep their order."""
        if type(value) is fmpq:
            return Polynomial(value)
        return Polynomial(Polynomial(value).over([one.name for one in self.ring.constants]))

    def pi(self) -> Polynomial:
        if all(one.relation for one in self.ring.constants):
            own = Constant(unused_name(self.ring, "pi"))
            self.ring = Ring(self.ring.variables, [*self.ring.constants, own])
        return variables([next(one.name for one in self.ring.constants if not one.relation)])[0]

    def sqrt(self, square: Polynomial) -> Polynomial:
        own, ring = self.exact(square), self.ring
        return self.root([-own, ZERO, ONE], lambda: ring.ball(own).sqrt()) if own else square * 0

    def quotient(self, above: Polynomial, below: Polynomial) -> Polynomial:
        own, ring = self.exact(below), self.ring
        if type(own) is fmpq:
            return above / own
        return above * self.root([-ONE, own], lambda: 1 / ring.ball(own))

    def root(self, coefficients: Sequence[Exact], value: Callable[[], arb]) -> Polynomial:
        """One of the known numbers if it is among them, and else a new constant."""
        ring, field = self.ring, Field(self.ring)
        symbols = [in_ring(one, ring) for one in self._symbols()]
        for bits in (len(field.basis) * one for one in _RECOGNITION_BITS):
            with flint_precision(2 * bits):
                for guess in [field.recognised(value(), bits), *symbols]:
                    if guess is None or not abs(ring.ball(guess) - value()) < arb(2) ** -bits:
                        continue
                    if not ring.reduced(sum(c * guess**k for k, c in enumerate(coefficients))):
                        return self.number(guess)
        self.ring = with_root(ring, coefficients, value)
        return self._symbols()[-1]

    def _symbols(self) -> Sequence[Polynomial]:
        return variables([one.name for one in self.ring.constants])


class Replay:
    """An orthonormal basis is irrational. It is rounded to `bits`, or else left as it was given."""

    def __init__(self, known: Constants, bits: int | None) -> None:
        self._constants, self._bits = known, bits
        self._results: dict[Origin, Any] = {}

    def __call__(self, value: Any, samples: SampleSet | None = None) -> Polynomial:
        if isinstance(value, SampledPolynomial):
            samples = value.samples
        if origin := getattr(value, "origin", None):
            value = self._result(origin, samples)
        return value if isinstance(value, Polynomial) else Polynomial(value)

    def _result(self, origin: Origin, samples: SampleSet | None) -> Any:
        # A long sum is a chain too deep for recursion.
        pending, results = [origin], self._results
        while pending:
            last = pending[-1]
            if missing := [
                one for one in last.sources if one is not SAMPLES and one not in results
            ]:
                pending += missing
            elif pending.pop() not in results:
                given = (one for one in last.operands if one is not SAMPLES)
                operands = [results[one] if isinstance(one, Origin) else one for one in given]
                results[last] = self._step(last.step, operands, samples)
        return results[origin]

    def _step(self, step: Any, operands: list[Any], samples: SampleSet | None) -> Any:
        known = self._constants
        if step is operator.getitem:
            return step(*operands)
        if step in _ARITHMETIC or step is Polynomial:
            own = list(map(self, operands))
            return own[0] if step is Polynomial else step(*own)
        if step is operator.truediv:
            return known.quotient(*map(self, operands))
        if step in (pow, operator.pow) and Fraction(power := operands[1]).denominator == 1:
            raised = self(operands[0]) ** abs(int(power))
            return raised if power >= 0 else known.quotient(Polynomial(1), raised)
        if step is SampleSet.evaluate:
            return list(map(self, operands[0]))
        if step is Polynomial.__call__:
            whole, *images = map(self, operands)
            symbols = {one.name for one in known.ring.constants}
            names = [name for name in whole.names if name not in symbols]
            return whole(**dict(zip(names, images, strict=True)))
        if step is Polynomial.diff:
            whole = self(operands[0])
            return whole.diff(*operands[1:]) if operands[1:] else 0 * whole
        if step is polynomials._coefficient:
            return self._coefficient(*operands)
        if step is Group._description:
            return self._description(*operands)
        if step is gram_schmidt._again and samples:
            return self._orthonormal(operands[0], samples)
        if step is SampledPolynomial and samples and isinstance(operands[0], Sequence | Numerals):
            return self._interpolated(operands[0], operands[1], samples)
        return self._constant(step, operands)

    def _constant(self, step: Any, operands: list[Any]) -> Polynomial:
        known = self._constants
        is_mpmaths = isinstance(step, partial) and step.func is numbers._constant_to
        name = step.args[0] if is_mpmaths else None
        if step is constants.pi_to or name in ("pi", "degree"):
            return known.pi() / (180 if name == "degree" else 1)
        if name == "phi":
            return (1 + known.sqrt(Polynomial(5))) / 2
        if step is constants.sqrt_to:
            return known.sqrt(self(operands[0]))
        if step is constants.root_to:
            coefficients, at = operands
            return known.root(
                list(map(fmpq, coefficients)),
                lambda: arb(rational(step(coefficients, at, ctx.prec + 64))),
            )
        what = f"the constant {name}" if name else "numbers that are known only as rounded"
        raise ValueError(f"the model has {what}; a proof needs rationals, π and algebraic numbers")

    def _coefficient(self, whole: Polynomial, names: Sequence[str], powers: Sequence[int]) -> Any:
        ring = Ring(names, self._constants.ring.constants)
        found = ring.coefficients(in_ring(whole, ring)).get(monomial_of(powers), ZERO)
        return self._constants.number(found)

    def _description(self, group: Group, at: int, *on: Polynomial) -> Polynomial:
        """As `Group.invariant_description`, which knows no symbols."""
        if not group._group.rounding.is_exact:
            raise ValueError("a proof needs a group whose matrices are all rational")
        known, axes = self._constants, variables(group._names)
        seen, described = list[Polynomial](), list[Polynomial]()
        for g in on:
            elementary = [Polynomial(1)]
            for element in group._group.elements:
                rows = (
                    sum(map(operator.mul, axes, row), Polynomial(0)) for row in element.tolist()
                )
                image = g(
                    **{n: row for n, row in zip(group._names, rows, strict=True) if n in g.names}
                )
                if all(known.exact(image - other) for other in seen):
                    seen.append(image)
                    raised = [one * image for one in elementary]
                    elementary = [
                        elementary[0],
                        *map(operator.add, elementary[1:], raised),
                        raised[-1],
                    ]
            described += (one for one in elementary[1:] if known.exact(one))
        return described[at]

    def _orthonormal(self, origins: Sequence[Origin], samples: SampleSet) -> list[Polynomial]:
        given = [self._result(one, samples) for one in origins]
        if self._bits is None:
            return given
        change = gram_schmidt.change_of(origins, samples.with_precision(self._bits))
        rows = [list(map(rational, row)) for row in change]
        ring = Ring(all_names([one.names for one in given]))
        sums = ring.dots(rows, [[in_ring(one, ring) for one in given]])
        return [Polynomial(one) for [one] in sums]

    def _interpolated(self, values: Any, degree: int, samples: SampleSet) -> Polynomial:
        basis = monomial_basis(degree, *variables(samples.names))
        at = [list(map(rational, point)) for point in samples]
        rows = [
            [*(one.over(samples.names)(*point) for one in basis), rational(value)]
            for point, value in zip(at, values, strict=True)
        ]
        echelon, rank = fmpq_mat(rows).rref()
        if LazyReal in map(type, values) or rank != len(basis) or not echelon[rank - 1, rank - 1]:
            raise ValueError(
                f"a proof needs polynomials, and the values of a SampledPolynomial of degree "
                f"{degree} do not give exactly one"
            )
        return sum((one * echelon[k, rank] for k, one in enumerate(basis)), Polynomial(0))

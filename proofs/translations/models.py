"""A model's statement, and its solution in terms of that."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from math import prod
from typing import Any

from flint import arb, arb_mat, ctx, fmpq

from ...converters.polynomial.bases import graded_exponents
from ...converters.polynomial.modelling import expressions
from ...converters.polynomial.modelling.assembly import free_position
from ...converters.polynomial.modelling.grams import Gram
from ...converters.polynomial.modelling.identities import Identity, degree_of
from ...converters.polynomial.modelling.model import Model
from ...converters.polynomial.modelling.quadratic_module import Module
from ...converters.polynomial.polynomials import Polynomial, all_names, rational
from ...converters.polynomial.symmetry.group import Group
from ...solver.presolve.prepared import PreparedProblem
from ...solver.records import replace
from ...solver.settings import SDPA_GMP, Options, with_options
from ...solver.state import Point
from ..checker.certificate import Constraint, Squares, Statement, Term, Unknown, Variable
from ..checker.numbers import ZERO, Constant, Exact, Ring, monomial_of
from ..checker.program import Program, upper_triangle
from ..checker.statement import statement_program
from .bases import Basis, simplest_basis
from .interface import LOST_BITS_A_DEGREE, block_diagonal, by_unknown, reals, squares
from .symbols import Constants, Replay, in_ring


class ModelTranslation:
    """Raises ValueError for a model whose data are not exact."""

    def __init__(self, model: Model) -> None:
        self._model, self._layout = model, model._layout()
        self._grams = [gram for one in model._modules for gram in one.grams if gram.unknown]
        hidden = {gram.unknown for gram in self._grams}
        self._unknowns = [one for one in model._unknowns if one not in hidden]
        self._numbers = {unknown: at for at, unknown in enumerate(self._unknowns)}
        degree = max((degree_of(one.terms) for one in model._identities), default=0)
        self.lost_bits = LOST_BITS_A_DEGREE * degree
        self._constants = Constants(_variables_of(model))
        self._plain = Replay(self._constants, None)
        groups = (one.choices.symmetry for one in model._statements if one.kind != "equation")
        if any(isinstance(one, Group) and not one._group.rounding.is_exact for one in groups):
            raise ValueError("a proof needs a group whose matrices are all rational")
        self._given = {gram.unknown: gram.bases() for gram in self._grams}
        self._bases: dict[object, list[Basis | None]] = {}
        self._forms: dict[int, int] = {}  # by the id of an identity
        for value in self._coefficients():  # which finds all the constants
            self._plain(value)
        self._ring = self._constants.ring

    def prepared(self, options: Options, bits: int) -> PreparedProblem:
        preset = replace(SDPA_GMP, precision=self._model.precision, detect=False)
        return self._model._prepared(with_options(preset, options))

    def program(self, bits: int, further: Sequence[Constant]) -> tuple[Program, Statement]:
        own = self._constants.ring
        self._ring = ring = Ring(own.variables, [*own.constants, *further])
        exact, model = self._exact(Replay(self._constants, bits)), self._model
        self._forms.clear()
        constraints: list[Constraint] = []
        first = 0
        for module in model._modules:
            for constraint, identities in self._constraints(module, exact):
                self._forms.update((id(one), first + at) for at, one in identities)
                constraints.append(constraint)
                first += len(constraint.entries)
        objective = [
            term._replace(weight=model.sign * term.weight)
            for term in self._terms(model._objective, exact)
        ]
        unknowns = [Variable(one.name, one.size, not one.psd) for one in self._unknowns]
        statement = Statement(model.sign, unknowns, objective, constraints)
        return statement_program(statement, ring), statement

    def dual(self, point: Point, is_ray: bool) -> dict[Unknown, arb]:
        matrices, free, places = list(squares(point.Y)), reals(point.y), self._layout.places
        blocks = []
        for one in self._unknowns:
            if one.psd:
                blocks.append(matrices[places[one]])
                continue
            rows = range(one.size)
            offsets = ([free_position(*sorted((i, j))) for j in rows] for i in rows)
            blocks.append(arb_mat([[free[places[one] + at] for at in row] for row in offsets]))
        exact = self._exact(Replay(self._constants, ctx.prec))
        for gram in self._grams:
            assert gram.unknown
            pairs = zip(self._bases[gram.unknown], self._given[gram.unknown], strict=True)
            change = block_diagonal(
                [
                    basis.coordinates([list(map(exact, v)) for _, v in given], self._ring)
                    for basis, given in pairs
                    if basis
                ]
            )
            blocks.append(change * matrices[places[gram.unknown]] * change.transpose())
        return by_unknown(blocks)

    def primal(self, point: Point, is_ray: bool) -> dict[Unknown, arb]:
        """The functional of an identity is the sum of its values at the samples, times x."""
        x, identities = iter(reals(point.x)), self._model._identities
        found: dict[Unknown, arb] = {}
        for identity in (identities[at] for _, own in self._layout.clusters for at in own):
            form, weights = self._forms[id(identity)], list(islice(x, identity.size))
            found.update(((form, m), value) for m, value in self._moments(identity, weights))
        return found

    def _moments(self, identity: Identity, weights: Sequence[arb]) -> Iterator[tuple[int, arb]]:
        if not (samples := identity.samples):
            yield 0, weights[0]
            return
        degree, names = degree_of(identity.terms), samples.names
        points = [samples.points[at] for at in identity.chosen or range(len(samples))]
        powers = [[[arb(rational(x)) ** k for k in range(degree + 1)] for x in p] for p in points]
        # As a product: the powers of the first variable, and the monomials of the others.
        rests = graded_exponents(degree, [1] * (len(names) - 1))
        first = arb_mat([[w * one for one in p[0]] for w, p in zip(weights, powers, strict=True)])
        others = [
            [prod((p[at][k] for at, k in enumerate(m, 1) if k), start=1) for m in rests]
            for p in powers
        ]
        for lead, row in enumerate((first.transpose() * arb_mat(others)).tolist()):
            for rest, value in zip(rests, row, strict=True):
                if lead + sum(rest) <= degree:
                    own = dict(zip(names, (lead, *rest), strict=True))
                    yield monomial_of([own.get(name, 0) for name in self._ring.variables]), value

    def _exact(self, replay: Replay) -> Callable[[Any], Exact]:
        return lambda value: in_ring(replay(value), self._ring)

    def _coefficients(self) -> Iterator[Any]:
        model = self._model
        yield from (one for term in model._objective for one in term.coefficients())
        for module in model._modules:
            plain = (one.terms for one in module.identities if one.place is None)
            for terms in (*(module.entries or {}).values(), *plain):
                yield from (one for term in terms for one in term.coefficients())
            yield from module.on
        for bases in self._given.values():
            yield from (one for parts in bases for factor, v in parts for one in (factor, *v))

    def _constraints(
        self, module: Module, exact: Callable[[Any], Exact]
    ) -> Iterator[tuple[Constraint, list[tuple[int, Identity]]]]:
        """Each with the identities that the solver has for its entries."""
        if module.entries is not None:
            places = upper_triangle(size := max(module.entries)[0] + 1)
            entries = [self._terms(module.entries[place], exact) for place in places]
            sums = [self._squares(gram, module.on) for gram in module.grams if gram.unknown]
            own = [(places.index(one.place), one) for one in module.identities if one.place]
            yield Constraint(entries, size, list(map(exact, module.on)), sums), own
        for identity in module.identities:
            if identity.place is None:
                yield Constraint([self._terms(identity.terms, exact)]), [(0, identity)]

    def _squares(self, gram: Gram, on: Sequence[Polynomial]) -> Squares:
        exact, given = self._exact(self._plain), self._given[gram.unknown]
        factors = [exact(factor) for factor, _ in max(given, key=len)]
        if not all(type(one) is fmpq and one > 0 for one in factors):
            raise ValueError(
                "a proof needs a symmetry whose squares have positive rational factors"
            )
        self._bases[gram.unknown] = bases = [
            simplest_basis([list(map(exact, v)) for _, v in parts], self._ring)
            if parts and len(parts[0][1])
            else None
            for parts in given
        ]
        parts = [
            (factor, [basis.vectors[at] if basis else [] for basis in bases])
            for at, factor in enumerate(factors)
        ]
        return Squares(next((at for at, g in enumerate(on) if g is gram.weight), None), parts)

    def _terms(
        self, terms: Sequence[expressions.Term], exact: Callable[[Any], Exact]
    ) -> list[Term]:
        def padded(vector: expressions.Vector, size: int) -> list[Exact]:
            start, entries = vector
            return [*[ZERO] * start, *map(exact, entries), *[ZERO] * (size - start - len(entries))]

        found = []
        for term in terms:
            weight, unknown = exact(term.weight), term.unknown
            if unknown is None:
                found.append(Term(weight))
            elif term.is_entry:
                found.append(
                    Term(weight, self._numbers[unknown], (term.left.start, term.right.start))
                )
            else:
                left, right = (padded(one, unknown.size) for one in (term.left, term.right))
                found.append(Term(weight, self._numbers[unknown], None, left, right))
        return [term for term in found if term.weight]


def _variables_of(model: Model) -> tuple[str, ...]:
    identities = model._identities
    sums = [model._objective, *(one.terms for one in identities)]
    sums += (terms for one in model._modules for terms in (one.entries or {}).values())
    used = [one for terms in sums for term in terms for one in term.coefficients()]
    used += (g for one in model._modules for g in one.on)
    rings = [one.samples.names for one in identities if one.samples]
    return all_names([*rings, *(one.occurring for one in used if isinstance(one, Polynomial))])

"""From a statement to the identities that impose it, and the way back for their multipliers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ..sampled import SampledPolynomial
from .expressions import MINUS_ONE, ONE, Term, Unknown, UpperTriangle, entry_term
from .grams import Gram
from .identities import Identity, Setting, are_equal, degree_of, require_reach
from .quadratic_module import Module, quadratic_module
from .statements import Choices, Statement, negated
from .symmetry_hook import SquareBlock
from .threads import building

_WHOLE, _HALF = Fraction(1), Fraction(1, 2)


class Share(NamedTuple):
    """An identity's multiplier, times `factor`, is a summand in that of one part of an entry."""

    at: int
    is_imag: bool
    factor: Fraction


class Imposed(NamedTuple):
    """For each module, `shares` has those of its identities: by their place, or else in order."""

    modules: Sequence[Module]
    shares: Sequence[dict[object, list[Share]]]

    @property
    def identities(self) -> list[Identity]:
        return [one for module in self.modules for one in module.identities]

    def unreduced(self) -> Imposed:
        return self._replace(modules=[one.whole() if one.whole else one for one in self.modules])


def imposed(statement: Statement, precision: int) -> Imposed:
    """The same statement always gives equal unknowns, so a copy of a model can make them again."""
    if statement.kind == "equation":
        return _equations(statement, precision)
    choices, real = statement.choices, statement.real
    family = Unknown(choices.name or "squares", 0, True, statement.serial)
    if statement.kind == "inequality" or not statement.shape:
        names = [family._replace(name=f"{family.name}[{at}]") for at in range(len(real))]
        modules = [
            _nonnegative({(0, 0): terms}, choices, own if statement.shape else family, precision)
            for terms, own in zip(real, names, strict=True)
        ]
        return Imposed(modules, [{(0, 0): [Share(at, False, -_WHOLE)]} for at in range(len(real))])
    if statement.imag and _is_plain(list(statement.terms()), choices):
        return _hermitian_slack(statement, family)
    entries, shares = _real_matrix(statement)
    return Imposed([_nonnegative(entries, choices, family, precision)], [shares])


def _mirrored(statement: Statement, at: int, is_imag: bool, factor: Fraction) -> list[Share]:
    """For an identity that stands for an entry and its mirror image."""
    if (other := statement.mirror(at)) is None or other == at:
        return [Share(at, is_imag, factor)]
    half = factor * _HALF
    return [Share(at, is_imag, half), Share(other, is_imag, -half if is_imag else half)]


def _equations(statement: Statement, precision: int) -> Imposed:
    """One that repeats its mirror image, or says 0 = 0, is left out."""
    choices, identities = statement.choices, list[Identity]()
    shares: dict[object, list[Share]] = {}
    for is_imag, entries in ((False, statement.real), (True, statement.imag)):
        for at, terms in enumerate(entries):
            is_mirrored = statement.is_mirrored(at, is_imag)
            if (is_mirrored and at > (statement.mirror(at) or 0)) or _is_trivial(terms):
                continue
            if not any(term.unknown for term in terms):
                place = tuple(map(int, np.unravel_index(at, statement.shape)))
                part = "the imaginary part of " * is_imag + f"entry {place} of " * bool(place)
                raise ValueError(f"{part}the constraint has no unknown, and its sides differ")
            shares[len(identities)] = (
                _mirrored(statement, at, is_imag, _WHOLE)
                if is_mirrored
                else [Share(at, is_imag, _WHOLE)]
            )
            identities.append(_equation(terms, choices, precision))
    return Imposed([Module((), (), identities)], [shares])


def _is_trivial(terms: Sequence[Term]) -> bool:
    """Lazy reals, such as √2·√2 − 2, cancel only when they are refined."""
    is_lazy = (getattr(term.weight, "origin", None) for term in terms)
    is_sampled = (type(one) is SampledPolynomial for term in terms for one in term.coefficients())
    return not terms or (all(is_lazy) and not any(is_sampled) and are_equal(terms, []))


def _equation(terms: list[Term], choices: Choices, precision: int) -> Identity:
    if _is_plain(terms, choices):
        return Identity(terms, None)
    require_reach(terms)
    setting = Setting(terms, (), choices.samples, None, choices.symmetry, precision)
    setting.require_invariant(terms)
    with building() if (degree := degree_of(terms)) else nullcontext():
        return Identity(terms, setting.samples(degree), span=degree)


def _is_plain(terms: Sequence[Term], choices: Choices) -> bool:
    """Whether all coefficients are numbers, and nothing is asked about polynomials."""
    used = {id(one): one for term in terms for one in term.coefficients()}.values()
    is_asked = choices.on or any(one is not None for one in choices[1:-1])
    return not is_asked and not any(type(one) is SampledPolynomial or one.degree for one in used)


def _nonnegative(
    entries: UpperTriangle, choices: Choices, family: Unknown, precision: int
) -> Module:
    terms = [term for entry in entries.values() for term in entry]
    if _is_plain(terms, choices):
        return _slack(entries, family)
    on, degree, samples, basis, symmetry, _ = choices
    setting = Setting(terms, on, samples, basis, symmetry, precision)
    for entry in entries.values():
        setting.require_invariant(entry)
    with building():
        return quadratic_module(entries, degree, setting, family)._replace(entries=entries, on=on)


def _slack(entries: UpperTriangle, family: Unknown) -> Module:
    size = max(entries)[0] + 1
    slack = family.part(0, size)
    identities = [
        Identity([*terms, entry_term(MINUS_ONE, slack, *place)], None, True, place=place)
        for place, terms in entries.items()
    ]
    gram = Gram(size, slack, ONE, partial(_unit_bases, size))
    return Module([gram], [slack], identities, entries=entries, slack=slack)


def _unit_bases(size: int) -> list[SquareBlock]:
    return [[(1, [1])]] * size


def _upper(statement: Statement) -> Iterator[tuple[int, int, int]]:
    size = statement.shape[0]
    return ((r, s, r * size + s) for r in range(size) for s in range(r, size))


def _hermitian_slack(statement: Statement, family: Unknown) -> Imposed:
    """With a slack as in `hermitian_of`, there are n² equations, and not n(2n + 1)."""
    n, identities = statement.shape[0], list[Identity]()
    slack = family.part(0, 2 * n)
    shares: dict[object, list[Share]] = {}
    for r, s, at in _upper(statement):
        parts = [(statement.real[at], [(MINUS_ONE, r, s), (MINUS_ONE, n + r, n + s)])]
        if statement.imag and r < s:
            parts.append((statement.imag[at], [(MINUS_ONE, n + r, s), (ONE, r, n + s)]))
        for is_imag, (terms, own) in enumerate(parts):
            shares[len(identities)] = _mirrored(statement, at, bool(is_imag), -_WHOLE)
            entries = (entry_term(weight, slack, i, j) for weight, i, j in own)
            identities.append(Identity([*terms, *entries], None, True))
    return Imposed([Module((), [slack], identities, slack=slack)], [shares])


def _real_matrix(statement: Statement) -> tuple[UpperTriangle, dict[object, list[Share]]]:
    """A + iB becomes [[A, −B], [B, A]]."""
    n, entries = statement.shape[0], UpperTriangle()
    shares: dict[object, list[Share]] = {}
    for r, s, at in _upper(statement):
        for place in [(r, s), (n + r, n + s)] if statement.imag else [(r, s)]:
            entries[place] = statement.real[at]
            shares[place] = _mirrored(statement, at, False, -_WHOLE)
    for at, terms in enumerate(statement.imag):
        r, s = divmod(at, n)
        entries[r, n + s] = negated(terms) if r != s else []
        shares[r, n + s] = _mirrored(statement, at, True, _WHOLE) if r != s else []
    return dict(sorted(entries.items())), shares

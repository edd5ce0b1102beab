"""A model's feasible point as polynomials: its values, and the sums of squares."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..converters.polynomial.polynomials import Polynomial
from .checker.certificate import Certificate
from .checker.numbers import ONE, ZERO, Exact, Ring
from .checker.program import Place, place_of, upper_triangle
from .checker.sides import Dual, Matrix
from .checker.statement import gram_block, statement_program


class SumOfSquares(NamedTuple):
    """`polynomial` is Σ factor·vᵀ·gram·v over the `parts`, which are pairs (factor, v).

    For a matrix, it has rows, and v has a basis for each row, with its own rows of `gram`.
    """

    weight: Polynomial
    polynomial: Any
    gram: list[list[Polynomial]]
    parts: list[tuple[Polynomial, Any]]


class Identity(NamedTuple):
    """`value` is exactly the sum of weight·polynomial over the `sums`."""

    value: Any
    sums: list[SumOfSquares]


def values_of(certificate: Certificate) -> dict[str, Any]:
    assert certificate.statement
    matrices, ring = _matrices(certificate), certificate.ring
    unknowns = enumerate(certificate.statement.unknowns)
    return {name: _shaped(matrices[at], size, ring) for at, (name, size, _) in unknowns}


def identities_of(certificate: Certificate) -> list[Identity]:
    statement = certificate.statement
    assert statement
    matrices, ring = _matrices(certificate), certificate.ring
    program, at = statement_program(statement, ring), len(statement.unknowns)
    values = Dual(program).forms({k: matrices[k] for k in range(at)})
    identities, first = [], 0
    for constraint in statement.constraints:
        if size := constraint.size:
            places, sums = upper_triangle(size), []
            for squares in constraint.squares:
                block = gram_block(squares._replace(on=None), constraint, 0)
                forms = Dual(program._replace(blocks=[block])).forms({0: matrices[at]})
                weight = ONE if squares.on is None else constraint.on[squares.on]
                sums.append(
                    SumOfSquares(
                        _polynomial(weight, ring),
                        _shaped({place: -forms[k] for k, place in enumerate(places)}, size, ring),
                        _rows(matrices[at], block.size, ring),
                        [(Polynomial(c), _bases(bases, ring)) for c, bases in squares.parts],
                    )
                )
                at += 1
            own = {place: values[k] + program.offsets[k] for k, place in enumerate(places, first)}
            identities.append(Identity(_shaped(own, size, ring), sums))
        first += len(constraint.entries)
    return identities


def _matrices(certificate: Certificate) -> Mapping[int, Matrix]:
    matrices = defaultdict[int, Matrix](dict)
    for (at, i, j), value in certificate.witnesses["dual"].values.items():
        matrices[at][i, j] = value
    return matrices


def _polynomial(value: Exact, ring: Ring) -> Polynomial:
    return Polynomial(ring.reduced(value))


def _rows(entries: Mapping[Place, Exact], size: int, ring: Ring) -> list[list[Polynomial]]:
    rows = range(size)
    return [[_polynomial(entries.get(place_of(i, j), ZERO), ring) for j in rows] for i in rows]


def _shaped(entries: Mapping[Place, Exact], size: int, ring: Ring) -> Any:
    rows = _rows(entries, size, ring)
    return rows[0][0] if size == 1 else rows


def _bases(bases: Sequence[Sequence[Exact]], ring: Ring) -> Any:
    own = [[_polynomial(one, ring) for one in basis] for basis in bases]
    return own[0] if len(own) == 1 else own

"""From a certificate to its text. The same certificate always gives the same bytes."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from flint import fmpz

from ..checker.certificate import Certificate, Claims, Constraint, Statement, Term, Witness
from ..checker.numbers import ZERO, Constant, Exact, Monomial, Ring
from . import FORMAT, VERSION
from .polynomials import monomial_text, rational_text, to_json

_SPREAD_DEPTH = 3  # of lists and objects that have a line for each member


def certificate_text(certificate: Certificate) -> Iterator[str]:
    ring, bits, statement, claims, witnesses = certificate
    whole: dict[str, object] = {
        "format": FORMAT,
        "version": VERSION,
        "variables": list(ring.variables),
        "constants": [_constant(one, ring) for one in ring.constants],
        "bits": bits,
        "claims": claims_json(claims),
    }
    if statement:
        whole["statement"] = _statement(statement, ring)
    for side, witness in sorted(witnesses.items()):
        whole[side] = (_dual if side == "dual" else _primal)(witness, ring)
    yield from _lines(whole, 0)
    yield "\n"


def claims_json(claims: Claims) -> dict[str, object]:
    lower, upper, infeasible, is_exact, polynomial = claims
    every = {
        "lower": None if lower is None else f"{lower:g}",
        "upper": None if upper is None else f"{upper:g}",
        "infeasible": infeasible,
        "optimum": "exact" if is_exact else None,
        "minimal_polynomial": polynomial and [str(fmpz(one)) for one in polynomial],
    }
    return {key: value for key, value in every.items() if value}


def _lines(value: object, depth: int) -> Iterator[str]:
    members: list[tuple[str, object]] = []
    if isinstance(value, dict):
        members = [(f"{json.dumps(key)}: ", one) for key, one in value.items()]
    elif isinstance(value, list):
        members = [("", one) for one in value]
    if depth == _SPREAD_DEPTH or not members:
        yield json.dumps(value)
        return
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    for at, (label, one) in enumerate(members):
        yield f"{',' if at else opening}\n{' ' * (depth + 1)}{label}"
        yield from _lines(one, depth + 1)
    yield f"\n{' ' * depth}{closing}"


def _constant(constant: Constant, ring: Ring) -> dict[str, object]:
    name, relation, between = constant
    if relation is None:
        return {"name": name, "is": "pi"}
    ends = list(map(rational_text, between))
    return {"name": name, "root_of": to_json(ring.of(relation), ring), "between": ends}


def _statement(statement: Statement, ring: Ring) -> dict[str, object]:
    return {
        "sense": "maximise" if statement.sign > 0 else "minimise",
        "unknowns": [
            {"name": name, "size": size, "kind": "free" if is_free else "semidefinite"}
            for name, size, is_free in statement.unknowns
        ],
        "objective": _terms(statement.objective, ring),
        "constraints": [_constraint(one, ring) for one in statement.constraints],
    }


def _constraint(constraint: Constraint, ring: Ring) -> dict[str, object]:
    entries = [_terms(one, ring) for one in constraint.entries]
    if constraint.size is None:
        return {"zero": entries[0]}
    squares = [
        ({} if on is None else {"on": on})
        | {
            "parts": [
                {"factor": rational_text(factor), "bases": [_vector(one, ring) for one in bases]}
                for factor, bases in parts
            ]
        }
        for on, parts in constraint.squares
    ]
    on = _vector(constraint.on, ring)
    return {"size": constraint.size, "semidefinite": entries, "on": on, "squares": squares}


def _terms(terms: Sequence[Term], ring: Ring) -> list[dict[str, object]]:
    found = []
    for weight, unknown, entry, left, right in terms:
        term: dict[str, object] = {"weight": to_json(weight, ring)}
        if entry:
            term |= {"unknown": unknown, "entry": entry}
        elif unknown is not None:
            term |= {"unknown": unknown, "left": _vector(left, ring), "right": _vector(right, ring)}
        found.append(term)
    return found


def _vector(values: Iterable[Exact], ring: Ring) -> list[Any]:
    return [to_json(one, ring) for one in values]


def _dual(witness: Witness, ring: Ring) -> dict[str, object]:
    sizes = defaultdict[int, int](int)
    for block, _, column in witness.values:
        sizes[block] = max(sizes[block], column + 1)
    matrices = [
        [
            _vector((witness.values.get((block, i, j), ZERO) for j in range(i, sizes[block])), ring)
            for i in range(sizes[block])
        ]
        for block in range(max(sizes, default=-1) + 1)
    ]
    return {"matrices": matrices, "kernels": _kernels(witness, ring), "pivots": witness.pivots}


def _primal(witness: Witness, ring: Ring) -> dict[str, object]:
    functionals = defaultdict[int, dict[Monomial, Any]](dict)
    for (form, monomial), value in witness.values.items():
        functionals[form].update((monomial + m, c) for m, c in ring.terms(value))
    forms = range(max(functionals, default=-1) + 1)
    pivots = [
        {"equation": form} | ({"monomial": monomial_text(monomial, ring)} if monomial else {})
        for form, monomial in witness.pivots
    ]
    multipliers = _vector((ring.summed(functionals[form]) for form in forms), ring)
    return {"multipliers": multipliers, "kernels": _kernels(witness, ring), "pivots": pivots}


def _kernels(witness: Witness, ring: Ring) -> list[dict[str, object]]:
    return [
        {"block": block, "row": row, "of": list(others), "weights": _vector(others.values(), ring)}
        for block, kernel in witness.kernels.items()
        for row, others in kernel.items()
    ]

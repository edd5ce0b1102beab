"""What a certificate proves, in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from flint import fmpq

from .checker.certificate import Certificate, Constraint, Statement, Term
from .checker.numbers import Exact, Ring
from .checker.program import upper_triangle

_LONGEST = 240  # letters of one formula


def conclusion(certificate: Certificate | None) -> str:
    if certificate is None:
        return "nothing is proved"
    lower, upper, infeasible, _, _ = certificate.claims
    if infeasible and certificate.statement:
        if infeasible == "dual":
            return "no values meet the constraints with these sums of squares"
        return "if the constraints can be met, the objective is unbounded"
    if infeasible:
        return f"the {infeasible} has no feasible point"
    if lower == upper:
        return f"optimum = {lower:g}"
    low, high = (None if end is None else f"{end:g}" for end in (lower, upper))
    return " <= ".join(filter(None, [low, "optimum", high]))


def proof_rows(certificate: Certificate | None) -> Iterator[tuple[str, str]]:
    """Labels and texts."""
    yield "proved", conclusion(certificate)
    if certificate is None:
        return
    claims = certificate.claims
    if polynomial := claims.minimal_polynomial:
        text = f"a root of {Ring(['t']).summed(dict(enumerate(map(fmpq, polynomial))))}"
        yield "exactly", text if polynomial[2:] else str(fmpq(-polynomial[0], polynomial[1]))
    elif claims.is_exact:
        yield "exactly", "both sides reach the same objective"
    if certificate.statement and not claims.infeasible:
        is_least = certificate.statement.sign < 0
        reached, limit = (claims.upper, claims.lower) if is_least else (claims.lower, claims.upper)
        if reached is not None:
            relation = "<=" if is_least else ">="
            yield (
                "that is",
                f"some values meet all constraints, with objective {relation} {reached:g}",
            )
        if limit is not None:
            relation = "below" if is_least else "above"
            yield (
                "that is",
                f"with sums of squares in these bases, no objective is {relation} {limit:g}",
            )


def statement_rows(
    statement: Statement, ring: Ring, longest: int | None = _LONGEST
) -> Iterator[tuple[str, str]]:
    """Formulas of more letters are cut, and say so."""
    names, cut = _distinct_names(statement, ring), partial(_cut, longest=longest)
    sizes = [one.size for one in statement.unknowns]

    def form(terms: Sequence[Term]) -> str:
        text = " + ".join(_term(one, names, sizes) for one in terms).replace("+ -", "- ")
        return cut(text or "0")

    yield "maximise" if statement.sign > 0 else "minimise", form(statement.objective)
    for is_free, kind in ((False, "semidefinite"), (True, "free")):
        own = [
            name if one.size == 1 else f"{name} ({one.size} x {one.size})"
            for name, one in zip(names, statement.unknowns, strict=True)
            if one.is_free == is_free
        ]
        if own:
            yield "over", f"{kind}: {cut(', '.join(own))}"
    for constraint in statement.constraints:
        yield "subject to", _constraint(constraint, list(map(form, constraint.entries)), cut)
    for name, relation, (low, high) in ring.constants:
        if relation is None:
            yield "where", f"{name} is the number pi"
        else:
            yield (
                "where",
                f"{name} is the root of {cut(str(ring.of(relation)))} from {low} to {high}",
            )


def _constraint(constraint: Constraint, entries: Sequence[str], cut: Callable[[str], str]) -> str:
    if constraint.size is None:
        return f"{entries[0]} = 0"
    where = " and ".join(f"{cut(str(g))} >= 0" for g in constraint.on)
    where = where and f", wherever {where}"
    if constraint.size == 1:
        return f"{entries[0]} >= 0{where}"
    places = zip(upper_triangle(constraint.size), entries, strict=True)
    listed = "; ".join(f"({i}, {j}): {text}" for (i, j), text in places)
    return f"the symmetric matrix with the entries {listed} is semidefinite{where}"


def _term(term: Term, names: Sequence[str], sizes: Sequence[int]) -> str:
    weight, unknown, entry, left, right = term
    if unknown is None:
        return str(weight)
    name = names[unknown]
    if not entry:
        name = f"{_vector(left)}' {name} {_vector(right)}"
    elif sizes[unknown] > 1:
        name += str(list(entry))
    if weight in (1, -1):
        return name if weight == 1 else f"-{name}"
    return f"{weight}*{name}" if type(weight) is fmpq else f"({weight})*{name}"


def _vector(entries: Sequence[Exact]) -> str:
    return f"[{', '.join(map(str, entries))}]"


def _distinct_names(statement: Statement, ring: Ring) -> list[str]:
    """A name from a file must not pass for another, for a formula, or for a line of the report."""
    names = [one.name if _is_plain(one.name) else repr(one.name) for one in statement.unknowns]
    uses = Counter([*names, *ring.names])
    return [name if uses[name] == 1 else f"{name}#{at}" for at, name in enumerate(names)]


def _is_plain(name: str) -> bool:
    stem, bracket, index = name.partition("[")
    return stem.isidentifier() and (not bracket or (index[:-1].isdecimal() and index[-1] == "]"))


def _cut(text: str, longest: int | None) -> str:
    if longest is None or len(text) <= longest:
        return text
    return f"{text[:longest]}... ({len(text) - longest} more letters, which --json prints)"

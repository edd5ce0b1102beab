"""The program of a model: its unknowns, and after them a Gram matrix for each sum of squares."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from .certificate import Constraint, Squares, Statement, Term
from .numbers import ONE, ZERO, Exact, NotProved, Ring
from .program import OBJECTIVE, Block, Pairing, Program, place_of, upper_triangle


def statement_program(statement: Statement, ring: Ring) -> Program:
    """It maximises the sign times the objective, with an equation for each entry."""
    unknowns = [Block(one.size, one.is_free) for one in statement.unknowns]
    grams, offsets = [], list[Exact]()
    for constraint in statement.constraints:
        size = 1 if constraint.size is None else constraint.size
        if len(constraint.entries) != size * (size + 1) // 2:
            raise NotProved("a constraint's entries do not fill its matrix")
        grams += [gram_block(one, constraint, len(offsets)) for one in constraint.squares]
        for terms in constraint.entries:
            offsets.append(_entered(terms, len(offsets), unknowns))
    for weight, _, _, left, right in statement.objective:
        if any(any(ring.coefficients(one)) for one in (weight, *left, *right)):
            raise NotProved("the objective has a variable")
    signed = [term._replace(weight=statement.sign * term.weight) for term in statement.objective]
    return Program(ring, unknowns + grams, [*offsets, _entered(signed, OBJECTIVE, unknowns)])


def gram_block(squares: Squares, constraint: Constraint, first_form: int) -> Block:
    """It takes the weighted sum of squares away from each entry of the constraint."""
    on, parts = squares
    lengths = {tuple(map(len, vectors)) for _, vectors in parts}
    if [len(one) for one in lengths] != [constraint.size] or not all(c > 0 for c, _ in parts):
        raise NotProved("squares need positive factors, and like vectors for each row")
    if on is not None and not 0 <= on < len(constraint.on):
        raise NotProved("squares have a weight that is not in their constraint's set")
    *starts, size = accumulate(lengths.pop(), initial=0)
    block, weight = Block(size), ONE if on is None else constraint.on[on]
    for factor, vectors in parts:
        v = [
            [*[ZERO] * start, *one, *[ZERO] * (size - start - len(one))]
            for start, one in zip(starts, vectors, strict=True)
        ]
        for form, (r, s) in enumerate(upper_triangle(len(v)), first_form):
            block.pairings.append(Pairing(form, -factor * weight, v[r], v[s]))
    return block


def _entered(terms: Sequence[Term], form: int, blocks: Sequence[Block]) -> Exact:
    """Gives the terms to their blocks, and returns the offset."""
    offset = ZERO
    for weight, unknown, entry, left, right in terms:
        if unknown is None:
            offset += weight
        elif not 0 <= unknown < len(blocks):
            raise NotProved("a term has an unknown that the statement lacks")
        elif entry and 0 <= min(entry) <= max(entry) < blocks[unknown].size:
            blocks[unknown].entries[place_of(*entry)].append((form, weight))
        elif not entry and len(left) == len(right) == blocks[unknown].size:
            blocks[unknown].pairings.append(Pairing(form, weight, left, right))
        else:
            raise NotProved("a term does not fit the size of its unknown")
    return offset

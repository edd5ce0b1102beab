"""From a builder's coefficients to the engine's problem."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import TypeAlias

from ..arithmetic.numerals import Numerals
from ..lazy_problem import LazyProblem
from ..lazy_reals import LazyReal, refined
from ..precision import DEFAULT_PRECISION, carried_bits
from ..problem import Block, Cluster, Entries, Problem
from .clusters import Component, components
from .dictionary import Dictionary, with_images
from .expression import CONSTANT, FREE, Term
from .layout import Layout

Coefficients: TypeAlias = Mapping[Term, Fraction]
_Entry: TypeAlias = tuple[int, int, Fraction]


def assemble(
    blocks: Sequence[Dictionary],
    free_count: int,
    objective: Coefficients,
    constraints: Sequence[Coefficients],
) -> tuple[Problem, Layout]:
    """Each of `constraints` is an expression that must be zero."""
    parts = components(blocks, constraints)
    layout = _layout(parts, blocks, len(constraints))
    if not _lazy(blocks, [objective, *constraints]):
        return _problem(parts, blocks, free_count, objective, constraints), layout
    # Copies, as the builder may grow.
    blocks, constraints = [block.replaced({}) for block in blocks], list(constraints)
    make = partial(_refined_problem, parts, blocks, free_count, objective, constraints)
    return LazyProblem.of(make, DEFAULT_PRECISION), layout


def _lazy(blocks: Sequence[Dictionary], sums: Sequence[Coefficients]) -> list[Fraction]:
    numbers = chain(*(block.numbers() for block in blocks), *(one.values() for one in sums))
    return [number for number in numbers if type(number) is LazyReal]


def _refined_problem(
    parts: Sequence[Component],
    blocks: Sequence[Dictionary],
    free_count: int,
    objective: Coefficients,
    constraints: Sequence[Coefficients],
    precision: int,
) -> Problem:
    lazy = _lazy(blocks, [objective, *constraints])
    better = map(Fraction, refined(lazy, carried_bits(precision)))
    images = dict(zip(map(id, lazy), better, strict=True))
    return _problem(
        parts,
        [block.replaced(images) for block in blocks],
        free_count,
        with_images(objective, images),
        [with_images(constraint, images) for constraint in constraints],
    )


def _problem(
    parts: Sequence[Component],
    blocks: Sequence[Dictionary],
    free_count: int,
    objective: Coefficients,
    constraints: Sequence[Coefficients],
) -> Problem:
    objectives = _objective_matrices(blocks, objective)
    return Problem(
        tuple(_cluster(part, blocks, objectives, constraints) for part in parts),
        Numerals.of(objective.get((FREE, at, at), 0) for at in range(free_count)),
        objective.get(CONSTANT, Fraction(0)),
    )


def _objective_matrices(
    blocks: Sequence[Dictionary], objective: Coefficients
) -> list[dict[tuple[int, int], Fraction]]:
    """The coefficient of each Yᵢⱼ with i ≤ j. Rank-1 terms are multiplied out."""
    matrices: list[dict[tuple[int, int], Fraction]] = [defaultdict(Fraction) for _ in blocks]
    for (number, a, b), weight in objective.items():
        if number >= 0:
            for row, left in blocks[number][a].items():
                scaled = weight * left
                for column, right in blocks[number][b].items():
                    matrices[number][min(row, column), max(row, column)] += scaled * right
    return matrices


def _cluster(
    part: Component,
    blocks: Sequence[Dictionary],
    objectives: Sequence[Mapping[tuple[int, int], Fraction]],
    constraints: Sequence[Coefficients],
) -> Cluster:
    terms: dict[int, list[tuple[int, _Entry]]] = defaultdict(list)
    for owner, constraint in enumerate(part.constraints):
        for (number, a, b), value in constraints[constraint].items():
            terms[number].append((owner, (a, b, value)))
    return Cluster(
        tuple(
            _diagonal_block(scalars, objectives[number], terms[number])
            if blocks[number].diagonal
            else _full_block(blocks[number], objectives[number], terms[number])
            for number, scalars in part.blocks.items()
        ),
        Numerals.of(-constraints[at].get(CONSTANT, 0) for at in part.constraints),
        _entries([(owner, variable, value) for owner, (variable, _, value) in terms[FREE]]),
    )


def _diagonal_block(
    scalars: Sequence[int],
    objective: Mapping[tuple[int, int], Fraction],
    terms: Sequence[tuple[int, _Entry]],
) -> Block:
    rows = {scalar: row for row, scalar in enumerate(scalars)}
    return Block(
        len(scalars),
        True,
        symmetric((row, row, objective.get((at, at), Fraction(0))) for at, row in rows.items()),
        array("q", (owner for owner, _ in terms)),
        symmetric((rows[at], rows[at], value) for _, (at, _, value) in terms),
    )


def _full_block(
    dictionary: Dictionary,
    objective: Mapping[tuple[int, int], Fraction],
    terms: Sequence[tuple[int, _Entry]],
) -> Block:
    size = dictionary.size
    # A vector of the objective alone, or of an expression that was dropped, would only cost time.
    used = sorted({column for _, (a, b, _) in terms for column in (a, b) if column >= size})
    columns = {old: new for new, old in enumerate([*range(size), *used])}
    return Block(
        size,
        False,
        symmetric((row, column, value) for (row, column), value in objective.items()),
        array("q", (owner for owner, _ in terms)),
        symmetric((columns[a], columns[b], value) for _, (a, b, value) in terms),
        _entries(
            [
                (row, at, value)
                for at, old in enumerate(used)
                for row, value in dictionary[old].items()
            ]
        ),
    )


def symmetric(coefficients: Iterable[_Entry]) -> Entries:
    """An entry off the diagonal counts twice in an inner product, so it is half its coefficient."""
    return _entries(
        [(a, b, value if a == b else value / 2) for a, b, value in coefficients if value]
    )


def _entries(entries: Sequence[_Entry]) -> Entries:
    return Entries(
        array("q", (row for row, _, _ in entries)),
        array("q", (column for _, column, _ in entries)),
        Numerals.of(value for _, _, value in entries),
    )


def _layout(parts: Sequence[Component], blocks: Sequence[Dictionary], count: int) -> Layout:
    constraints = [0] * count
    for position, number in enumerate(at for part in parts for at in part.constraints):
        constraints[number] = position
    scalars = {at: [0] * block.size for at, block in enumerate(blocks) if block.diagonal}
    positions: dict[int, Sequence[int]] = dict(scalars)
    start = 0
    for part in parts:
        for number, indices in part.blocks.items():
            if number in scalars:
                for position, at in enumerate(indices, start):
                    scalars[number][at] = position
                start += len(indices)
            else:
                positions[number] = range(start, start + blocks[number].size ** 2)
                start += len(positions[number])
    return Layout(constraints, [positions[number] for number in range(len(blocks))])

"""The search for an exactly feasible point near one that is feasible but for small residuals.

The proof is always the same: balls around an exact solution of the equations, in which every
matrix is definite. It is tried on the given point first. If the residuals exceed the least
eigenvalues, they are removed in the point's own metric, which spares those eigenvalues, and a
multiple of Newton's direction towards the centre of the feasible set lifts them further. Where
that is not enough, a damped step in the same direction gives the metric for another round.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from itertools import islice
from random import Random
from typing import NamedTuple, TypeAlias

from flint import arb, arb_mat, ctx

from ...proofs.checker.definiteness import Indefinite, inverse_factor
from ...solver.arithmetic.flint_precision import flint_precision
from .definiteness import Blocks, is_proved_definite, with_diagonal_times
from .effort import INTERPRETED, Effort, TooLarge
from .equations import Key, NoPoint
from .faces import Relations
from .kernels import annihilated, nearly_annihilated
from .metric import squares_of
from .program import Entries
from .sides import Side

Squares: TypeAlias = Sequence[arb_mat]

_ROUNDS_BEFORE_GUESS, _ROUNDS_ON_GUESS, _ROUNDS_AFTER_GUESS = 2, 4, 9
_MOST_LIFTS = 16
_LEAST_LIFT = 1 / 16
_STEP_LIFT = 4
_STEP_LENGTHS = [0.6**power for power in range(1, 14)]
_STEP_FRACTION = 0.9  # of a length that keeps the matrices definite
_SPARE_BITS = 192
_MARGIN_BITS = 96  # above the rounding, which lets a singular matrix seem definite


class Target(NamedTuple):
    """A feasible point counts as near if its objective has half the digits of the given one."""

    objective: arb
    accuracy: arb  # relative to `scale`
    scale: arb

    def is_near(self, objective: arb) -> bool:
        reach = self.accuracy.sqrt().max(self.accuracy) * self.scale
        return bool(abs(objective - self.objective) <= reach)


def feasible_objective(
    side: Side[Key], matrix: Entries, target: Target, effort: Effort, guessed: bool = False
) -> arb:
    """The objective at an exactly feasible point. Raises NoPoint or TooLarge.

    `matrix` is the result's X or Y. A face that is only `guessed` gets less time.
    """
    while True:
        objective = _proved_objective(side, side.start, effort)
        if objective is not None and target.is_near(objective):
            return objective
        if not (relations := _implied_relations(side, effort)):
            break
        side.confine(relations)
    Z = [_made_definite(square, effort) for square in squares_of(matrix, side.face)]
    rounds = _rounds(side, Z, target, effort)
    if not guessed:
        if (objective := _first(rounds, _ROUNDS_BEFORE_GUESS)) is not None:
            return objective
        with suppress(NoPoint, TooLarge, Indefinite):
            confined = _on_own_face(side, Z, target, effort)
            return feasible_objective(confined, matrix, target, effort, guessed=True)
    if (objective := _first(rounds, _ROUNDS_ON_GUESS if guessed else _ROUNDS_AFTER_GUESS)) is None:
        raise NoPoint
    return objective


def _first(rounds: Iterator[arb | None], most: int) -> arb | None:
    return next((objective for objective in islice(rounds, most) if objective is not None), None)


def _on_own_face(side: Side[Key], Z: Squares, target: Target, effort: Effort) -> Side[Key]:
    """Where the data hide the face that a side is confined to, the point's kernel may show it."""
    size = max(_diagonal(Z), default=arb(1))
    relations: Relations = {}
    if 0 < target.accuracy < 1:
        for square, rows in zip(Z, side.face, strict=True):
            relations |= nearly_annihilated(square, rows, size, target.accuracy, effort)
    if not relations:
        raise NoPoint
    confined = copy(side)
    confined.confine(relations)
    return confined


def _rounds(side: Side[Key], Z: Squares, target: Target, effort: Effort) -> Iterator[arb | None]:
    with suppress(NoPoint):
        while True:
            objective, Z = _round(side, Z, target, effort)
            yield objective


def _implied_relations(side: Side[Key], effort: Effort) -> Relations:
    """Those that hold at a random solution of the equations, and so presumably at all."""
    random = Random(0)
    sample = {key: (random.random() * (1 + abs(value))).mid() for key, value in side.start.items()}
    squares = side.matrices(side.equations.solution_near(sample))
    relations: Relations = {}
    for square, rows in zip(squares, side.face, strict=True):
        relations |= annihilated(square, rows, effort)
    return relations


def _round(
    side: Side[Key], Z: Squares, target: Target, effort: Effort
) -> tuple[arb | None, list[arb_mat]]:
    """The objective of a feasible point, or else matrices with a better metric than Z's."""
    inverses = [_inverse(square, effort) for square in Z]
    bits = 2 * _condition_bits(Z, inverses) + _SPARE_BITS
    with flint_precision(max(bits, ctx.prec)):
        _spend_on(Z, 6, effort)
        base, lifted = side.projections(Z, inverses)
        low, high = ([one.mid() for one in side.matrices(point)] for point in (base, lifted))
        lift = _least_lift(low, high, effort)
        if lift is not None:
            point = {key: (v + lift * (lifted[key] - v)).mid() for key, v in base.items()}
            objective = _proved_objective(side, point, effort)
            if objective is not None and target.is_near(objective):
                return objective, list(Z)
        if not target.is_near(side.objective(base)):
            raise NoPoint
        goal = _between(low, high, arb(_STEP_LIFT))
        for length in _STEP_LENGTHS:
            if _counterexample(_between(Z, goal, arb(length)), effort) is None:
                return None, _between(Z, goal, arb(_STEP_FRACTION * length))
    raise NoPoint


def _proved_objective(side: Side[Key], guess: Mapping[Key, arb], effort: Effort) -> arb | None:
    point = side.equations.solution_near(guess)
    squares = side.matrices(point)
    _spend_on(squares, 3, effort)
    if all(is_proved_definite(Blocks((one.nrows(),), one.entries())) for one in squares):
        return side.objective(point)
    return None


def _least_lift(low: Squares, high: Squares, effort: Effort) -> arb | None:
    """Roughly the least t ≥ 0 at which low + t(high − low) is definite."""
    lift = arb(0)
    for _ in range(_MOST_LIFTS):
        failure = _counterexample(_between(low, high, lift), effort)
        if failure is None:
            return lift
        block, v = failure
        start, end = ((v.transpose() * one[block] * v)[0, 0].mid() for one in (low, high))
        if not end > start:
            break
        lift = max((2 * start / (start - end)).mid(), (3 * lift).mid(), arb(_LEAST_LIFT))
    return None


def _between(start: Squares, end: Squares, t: arb) -> list[arb_mat]:
    return [(a + (b - a) * t).mid() for a, b in zip(start, end, strict=True)]


def _counterexample(squares: Squares, effort: Effort) -> tuple[int, arb_mat] | None:
    """A block that does not seem definite, and a vector that shows it."""
    for block, square in enumerate(squares):
        _spend_on([square], 1, effort)
        try:
            inverse_factor(with_diagonal_times(square, 1 - arb(2) ** (_MARGIN_BITS - ctx.prec)))
        except Indefinite as failure:
            return block, failure.vector
    return None


def _made_definite(square: arb_mat, effort: Effort) -> arb_mat:
    """With its diagonal raised as far as rounding or residuals make necessary."""
    if _counterexample([square], effort) is None:
        return square
    diagonal = [abs(entry) for entry in _diagonal([square])]
    least = min((entry for entry in diagonal if entry > 0), default=arb(2) ** (-ctx.prec // 2))
    shift = arb_mat(square.nrows(), square.nrows())
    for at, entry in enumerate(diagonal):
        shift[at, at] = max(entry, least)

    def raised(exponent: int) -> arb_mat:
        return (square + shift * arb(4) ** exponent).mid()

    exponents = range(-ctx.prec // 2, 2)
    at = bisect_left(exponents, True, key=lambda e: _counterexample([raised(e)], effort) is None)
    if at == len(exponents):
        raise NoPoint
    return raised(exponents[at] + 1)


def _inverse(square: arb_mat, effort: Effort) -> arb_mat:
    _spend_on([square], 2, effort)
    try:
        factor = inverse_factor(square)
    except Indefinite:
        raise NoPoint from None
    return (factor.transpose() * factor).mid()


def _diagonal(squares: Squares) -> list[arb]:
    return [square[at, at] for square in squares for at in range(square.nrows())]


def _condition_bits(Z: Squares, inverses: Squares) -> int:
    condition = max(_diagonal(Z), default=arb(1)) * max(_diagonal(inverses), default=arb(1))
    mantissa, exponent = condition.mid().man_exp()
    return int(mantissa.bit_length() + exponent)


def _spend_on(squares: Squares, factorisations: int, effort: Effort) -> None:
    orders = [square.nrows() for square in squares]
    effort.spend(factorisations * sum(n**3 / 2 + 3 * INTERPRETED * n**2 for n in orders))

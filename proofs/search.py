"""The search for a certificate: which runs it makes, and how finely it rounds their points."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from math import ceil, log2
from typing import NamedTuple

from flint import arb, fmpq

from ..solver.arithmetic.backend import kernels
from ..solver.arithmetic.flint_precision import flint_precision
from ..solver.arithmetic.matrix import MAX_BITS, WORD_BITS, words_for
from ..solver.driver.answer import Answer
from ..solver.driver.loop import drive
from ..solver.driver.observer import Observer
from ..solver.driver.polishing import Polisher
from ..solver.presolve.prepared import PreparedProblem
from ..solver.settings import Options
from ..solver.state import OTHER_SIDE, Side, Status
from .checker.certificate import Certificate
from .checker.numbers import NotProved
from .rounder import Rounder, Rounding
from .translations.interface import Translation

Solve = Callable[[PreparedProblem, Observer], Answer]

_BITS_A_DIGIT = log2(10)
_SPARE_BITS = 128
_BOUND_FACTORS = (1, 2, 4)  # of the bits, in each attempt
_ROUNDING_DIGITS = (60, 120, 240, 480)
# Of the digits that were solved for. An eigenvalue that tends to 0 may do so as the root of mu.
_KERNEL_FLOOR, _KERNEL_ACCURACY = 1 / 3, 0.45


class Stopped(Exception):
    """The user has interrupted a run."""


class Found(NamedTuple):
    """`notes` say why something is missing. With nothing proved, there is no certificate."""

    certificate: Certificate | None
    notes: tuple[str, ...] = ()


class _Run(NamedTuple):
    prepared: PreparedProblem
    answer: Answer
    polisher: Polisher


class Search:
    """`options` are the solver's, and `digits` those that the bounds are to share."""

    def __init__(
        self, translation: Translation, solve: Solve, options: Options, digits: int
    ) -> None:
        self._translation, self._solve = translation, solve
        self._options, self._digits = options, digits

    def bounds(self) -> Found:
        bits = _whole_words(3 * self._digits * _BITS_A_DIGIT + _SPARE_BITS)
        run = self._run({"digits": self._digits}, bits)
        if run.answer.looks_infeasible:
            return self._infeasibility(run)
        notes = [f"The run ended as {run.answer.outcome()}"] if run.answer.cause else []
        bits = max(bits, run.answer.point.X.bits + _SPARE_BITS)
        rounder = Rounder(self._translation, bits + self._translation.lost_bits)
        sides: tuple[Side, ...] = ("dual", "primal")
        for side in sides:
            polisher, presolved = run.polisher, run.prepared.presolved
            if side == "primal" and presolved.is_entangled and run.answer.runs:
                # Facial reduction keeps all feasible points only of the side that goes first.
                drive(run.prepared.again(run.prepared.settings, side), [polisher := Polisher()])
            try:
                with kernels(run.prepared.threads):
                    if side in polisher.points:
                        self._add_bound(rounder, polisher, side, bits, presolved.is_only_reordered)
                    else:
                        self._add_optimum(rounder, run.answer, side)
            except NotProved as failure:
                notes.append(f"The {side} gives no bound: {failure}.")
        return Found(rounder.certificate(self._digits), tuple(notes))

    def exact(self) -> Found:
        """Falls back on the bounds."""
        for digits in _ROUNDING_DIGITS:
            prepared, answer, _ = run = self._run({"digits": digits})
            if answer.looks_infeasible:
                return self._infeasibility(run)
            if answer.status is not Status.OPTIMAL:
                reason = f"the run for {digits} digits ended as {answer.status.value}"
                break
            bits, how = self._rounding(digits)
            with flint_precision(bits):
                optimum = arb(fmpq(*answer.measures.middle.as_integer_ratio()))
            try:
                rounder = Rounder(self._translation, bits, is_exact=True)
                with kernels(prepared.threads):
                    rounder.add(dict.fromkeys(OTHER_SIDE, answer.point), how, [optimum])
                return Found(rounder.certificate(self._digits))
            except NotProved as failure:
                reason = f"at {digits} digits, {failure}"
        certificate, notes = self.bounds()
        return Found(certificate, (f"No simple optimum was found: {reason}.", *notes))

    def _run(self, options: Options, bits: int = 0) -> _Run:
        own: Options = {**self._options, **options, "method": "auto"}
        prepared, polisher = self._translation.prepared(own, bits), Polisher()
        answer = self._solve(prepared, polisher)
        if answer.status is Status.STOPPED:
            raise Stopped
        return _Run(prepared, answer, polisher)

    def _add_bound(
        self, rounder: Rounder, polisher: Polisher, side: Side, bits: int, is_plain: bool
    ) -> None:
        has_face = not (is_plain and polisher.points[side].newton)

        def attempt(factor: int) -> None:
            wanted = _whole_words(factor * (bits + self._translation.lost_bits))
            point, sound = polisher.polished(side, wanted), min(factor * bits, wanted)
            floor = 2 * sound // 3 if has_face else None
            rounder.add({side: point}, Rounding(point.X.bits, floor, sound // 2))

        for factor in _BOUND_FACTORS[:-1]:
            with suppress(NotProved):
                return attempt(factor)
        return attempt(_BOUND_FACTORS[-1])

    def _add_optimum(self, rounder: Rounder, answer: Answer, side: Side) -> None:
        """A face that the presolve has missed may show in the solution, if that is a simple one."""
        # Digits that are not established have been checked by as many again.
        digits = max(2 * self._digits, self._digits + _ROUNDING_DIGITS[0] // 2)
        if answer.status is Status.OPTIMAL:
            with suppress(NotProved):
                return rounder.add({side: answer.point}, self._rounding(digits)[1])
        raise NotProved("no exactly feasible point was found near its solution")

    def _infeasibility(self, run: _Run) -> Found:
        """Facial reduction argues without a ray, so the method is then left to find one."""
        ending, reason = f"The run ended as {run.answer.outcome()}", "no ray was found"
        options: Options = {} if run.answer.ray else {"presolve": False}
        for attempt, digits in enumerate(_ROUNDING_DIGITS[:-1]):
            if attempt or options:  # a ray has twice the digits that were asked for
                run = self._run({**options, "digits": digits // 2})
            if not (ray := run.answer.ray):
                break
            bits, how = self._rounding(digits)
            try:
                rounder = Rounder(self._translation, bits, is_ray=True)
                with kernels(run.prepared.threads):
                    rounder.add({OTHER_SIDE[ray.infeasible_side]: ray.point}, how)
                return Found(rounder.certificate(self._digits))
            except NotProved as failure:
                reason = f"its ray was not made exact: {failure}"
        return Found(None, (ending, f"That is not proved, since {reason}."))

    def _rounding(self, digits: int) -> tuple[int, Rounding]:
        """Of a point that was solved to so many digits, with the bits to work at."""
        known, lost = digits * _BITS_A_DIGIT, self._translation.lost_bits
        floor, accuracy = ceil(known * _KERNEL_FLOOR), ceil(known * _KERNEL_ACCURACY)
        shown = self._digits * _BITS_A_DIGIT
        bits = _whole_words(max(2 * known, shown) + _SPARE_BITS + lost)
        return bits, Rounding(accuracy + lost // 2, floor, accuracy)


def _whole_words(bits: float) -> int:
    return min(WORD_BITS * words_for(ceil(bits)), MAX_BITS // 2)

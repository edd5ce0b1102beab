"""Which step our method takes next, and the precision that it needs for it."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import ceil, log2

from ...arithmetic.matrix import DOUBLE_BITS
from ...engine.embedding import EmbeddedDirection, Embedding
from ...engine.iterate import CholeskyFactors
from ...engine.newton import NewtonSystem
from ...engine.snapshot import Snapshot
from ...numbers import decades
from ...state import State, Status, Step
from ..interface import Setup, Stop, TooFewBits
from .jumps import Series
from .memory import Memory, Phase
from .steps import MOST_CENTRINGS, Move, centring_step, mehrotra_step

_BITS_A_DIGIT = log2(10)
_FOLLOWING_DIGITS = 3  # that a direction needs, if the step gains about one
_SAFETY_DIGITS = 5  # the loss is a forecast, and products may lose 16 bits
_BRISK_GAIN = 0.85  # of a step near the end of an analytic path
_PATIENCE = 2  # between tries of the end game, and twice that if the steps are not brisk
_CENTRED, _CENTRED_FOR_ROOTS = 1.5, 3.5  # enough for a jump to beat two ordinary steps
_POOR_JUMP = 2.0
_LIKELIEST_ROOT = 3  # that of a side without an interior
# A failed try in doubles costs little, so they serve while a step can use their digits.
_IN_DOUBLES = {Phase.FOLLOW: 2, Phase.CENTRE: 3, Phase.JUMP: 3.5}
_SHORT_IN_DOUBLES = Fraction(1, 100)  # a step that their rounding may be to blame for
_DEEP_LEVEL = 40  # up to it, the spare digits keep the residuals above their rounding
_FREE_FAILURES = 4  # after these, the patience grows


class AutoStepper:
    def __init__(self, setup: Setup) -> None:
        self._timers = setup.timers
        self.latest = Step(Fraction(0), Fraction(0), Fraction(0))

    def wanted_bits(self, at: Snapshot) -> int:
        return _wanted_bits(Memory.of(at.memory))

    def step(
        self, at: Snapshot, state: State, factor: Callable[[], NewtonSystem]
    ) -> tuple[Snapshot, CholeskyFactors]:
        memory, left, newton = Memory.of(at.memory), state.assessment.digits_left, factor()
        with self._timers("predictor"):
            embedding = Embedding(newton, memory.kappa)
            first = embedding.towards(Fraction(memory.phase == Phase.CENTRE))
            loss = max(_loss(newton, embedding, first, memory), state.assessment.loss)
            least = (
                _IN_DOUBLES[Phase(int(memory.phase))]
                if newton.bits is DOUBLE_BITS
                else _FOLLOWING_DIGITS
            )
            if (accuracy := newton.bits / _BITS_A_DIGIT - loss) < least:
                raise TooFewBits(_wanted_bits(memory._replace(loss=loss)))
            if memory.phase != Phase.CENTRE:  # a short direction hides what a jump will lose
                drift = max(abs(first.kappa / memory.kappa), Fraction(1, 1 << newton.bits))
                memory = memory._replace(loss=loss, steadiness=-decades(drift))
        with self._timers("corrector"):
            move: Move | None = None
            if memory.phase == Phase.CENTRE:
                wanted = _useful_centrality(memory, left)
                move = centring_step(embedding, first, memory.centrality, wanted)
            elif memory.phase == Phase.JUMP:
                series = Series(embedding, first, accuracy - 1)
                if not (move := series.jump(memory.centrality, int(memory.root), left)):
                    memory = _postponed(memory)
            if memory.phase == Phase.FOLLOW:
                move = mehrotra_step(embedding, first)
        if move is None or (newton.bits is DOUBLE_BITS and move.step.primal < _SHORT_IN_DOUBLES):
            raise Stop(Status.LEFT_CONE)
        self.latest, (point, _, factors) = move.step, move.landing
        stored = _planned(memory, move, left).stored()
        return at._replace(point=point, step=move.step, memory=stored), factors


def _wanted_bits(memory: Memory) -> int:
    digits = memory.loss + max(memory.goal, _FOLLOWING_DIGITS) + _SAFETY_DIGITS
    return ceil(digits * _BITS_A_DIGIT)


def _loss(
    newton: NewtonSystem, embedding: Embedding, direction: EmbeddedDirection, memory: Memory
) -> float:
    """The digits that rounding takes from a direction, or from X and Y themselves."""
    point, digits = newton.iterate.point, newton.bits / _BITS_A_DIGIT
    products = newton.operator.comm.total(abs(point.X).dot(abs(point.Y)))
    # What rounding adds to a residual falls only as fast as mu, and can cost many more jumps.
    is_deep = memory.phase != Phase.FOLLOW and memory.level > _DEEP_LEVEL
    accuracy = embedding.accuracy(direction, int(memory.level) if is_deep else None)
    loss = max(digits - accuracy, decades(products / embedding.mu))
    return loss if loss < digits else 1.5 * loss  # when nothing is left, more may be missing


def _useful_centrality(memory: Memory, left: float) -> float:
    """For a jump to the end. One gains twice the centrality in mu itself, and once in a root."""
    return (left / 2 if memory.root == 1 else left * memory.root) + 1


def _planned(memory: Memory, move: Move, left: float) -> Memory:
    """The memory after a move. The Schur matrix's condition grows at most as 1/mu²."""
    before, centrality = memory.centrality, move.centrality
    memory = memory._replace(
        kappa=move.landing.kappa,
        level=memory.level + move.gain,
        loss=memory.loss + 2 * move.gain,
        centrality=centrality,
        root=move.root or memory.root,
    )
    left, phase = max(left - move.gain / memory.root, 0), Phase.CENTRE
    if memory.phase == Phase.FOLLOW:
        is_brisk = move.gain >= _BRISK_GAIN
        if memory.level < memory.next_try + (0 if is_brisk else _PATIENCE) or left < 3:
            return memory._replace(goal=0)
        memory = memory._replace(root=1 if is_brisk else _LIKELIEST_ROOT)
    elif memory.phase == Phase.CENTRE:
        if centrality >= (_CENTRED if memory.root == 1 else _CENTRED_FOR_ROOTS):
            phase = Phase.JUMP
        elif centrality <= before + 0.1:
            return _postponed(memory)
    elif move.gain + centrality < _POOR_JUMP:
        return _postponed(memory)
    else:
        memory = memory._replace(failures=0)
        if centrality >= _useful_centrality(memory, left) - 1:
            phase = Phase.JUMP
    if phase == Phase.CENTRE:  # it takes the bits of the jump, so that they are raised only once
        centrality = (MOST_CENTRINGS + 1) * max(centrality, 0) + 4
    return memory._replace(phase=phase, goal=min(left * memory.root, 2 * centrality) + 2)


def _postponed(memory: Memory) -> Memory:
    failures = memory.failures + 1
    next_try = memory.level + _PATIENCE * max(failures - _FREE_FAILURES, 1)
    return memory._replace(phase=Phase.FOLLOW, goal=0, next_try=next_try, failures=failures)

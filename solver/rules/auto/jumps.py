"""Long steps along a power series of the central path.

With strict complementarity the path is analytic in mu at its end. Without it, or without an
interior, it is analytic in a root of mu. The same coefficients serve for either series.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from itertools import chain
from math import comb, floor

from ...engine.embedding import EmbeddedDirection, Embedding
from ...state import Step
from .steps import MOST_CENTRINGS, Move

ORDER = 4
_ROOTS = range(1, ORDER + 1)  # mu itself is a polynomial of that degree in its root
_LANDED = 0.3  # the least centrality after a jump
_TELLING_GAIN = 1.3  # that only a fitting root makes
_GOOD_ROOM = 3
_LEAST_GAIN = 0.3


class Series:
    """The path from a well-centred iterate, to `most` digits of mu at most."""

    def __init__(self, embedding: Embedding, predictor: EmbeddedDirection, most: float) -> None:
        self._embedding, self._most = embedding, most
        self._terms = [predictor]

    def jump(self, centrality: float, root: int, left: float) -> Move | None:
        """To the end, or as far as leaves a margin for the next centring. `root` served last."""
        end, safe = self._end(root, left), centrality * (1.2 if root == 1 else 0.7)
        # The last few digits need only the first term, which saves three directions and memory.
        if root == 1 and left < end <= centrality and (move := self._attempt(end, root)):
            return move
        self._terms = self._embedding.series(self._terms[0], ORDER)
        gain = end if end <= 1.7 * safe else min(safe, end)
        while not (move := self._attempt(gain, root)) and gain > 2 * _TELLING_GAIN:
            gain /= 2
        if not move or (move.gain < end and _room(move) < _GOOD_ROOM):
            move = self._with_best_root(root, move)
        if move is None or (end := self._end(move.root or 1, left)) <= move.gain:
            return move
        room = _room(move)
        margin = min(room / 3, (end - room) / MOST_CENTRINGS + 1)
        farther = end if end <= room else room - margin
        if farther <= move.gain + 1:
            return move
        gain, root = move.gain, move.root or 1
        del move  # it is seldom needed again, and a second landing would be the peak of memory
        return self._attempt(farther, root) or self._attempt(gain, root)

    def _end(self, root: int, left: float) -> float:
        """The objective may converge only as the root does."""
        return min(root * (left + 0.5), self._most)

    def _with_best_root(self, tried: int, known: Move | None) -> Move | None:
        gain = min(_TELLING_GAIN, self._most)
        moves = chain([known], (self._attempt(gain, root) for root in _ROOTS if root != tried))
        best = max(filter(None, moves), key=_room, default=None)
        while best is None and (gain := gain / 2) > _LEAST_GAIN:
            best = self._attempt(gain, tried)
        return best

    def _attempt(self, gain: float, root: int) -> Move | None:
        rest = Fraction(10 ** (-gain / root % 1)) * Fraction(10) ** floor(-gain / root)
        powers = [(1 - rest) ** power for power in range(ORDER + 1)]
        lengths = (
            sum(map(Fraction.__mul__, powers, row), Fraction(0)) for row in _powers_of_t(root)
        )
        landing = self._embedding.landing(zip(lengths, self._terms, strict=False))
        if landing is None or (reached := self._embedding.centrality(landing)) < _LANDED:
            return None
        length = 1 - rest**root
        return Move(landing, Step(length, length, Fraction(0)), gain, reached, root)


def _room(move: Move) -> float:
    """A landing's error grows at most as 1/mu, so its centrality is what could still be gained."""
    return move.gain + move.centrality


@cache
def _powers_of_t(root: int) -> list[list[int]]:
    """t, t², … as polynomials in w, cut at the order, where 1 − t = (1 − w)^root."""
    t = [0, *((-1) ** (k + 1) * comb(root, k) for k in range(1, ORDER + 1))]
    rows = [t]
    while len(rows) < ORDER:
        rows.append([sum(rows[-1][j] * t[k - j] for j in range(k + 1)) for k in range(ORDER + 1)])
    return rows

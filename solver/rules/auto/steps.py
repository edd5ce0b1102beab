"""The steps along a straight line. Each is None if it finds no point inside the cone."""

from __future__ import annotations

from fractions import Fraction
from math import ceil, log10

from ...engine.embedding import EmbeddedDirection, Embedding, Landing
from ...records import NamedTuple
from ...state import Step

_CORRECTORS = 2
_SIGMA_POWER, _LEAST_SIGMA = 3, 1e-3
_SHORT_FRACTION, _LONG_FRACTION = 0.7, 0.97  # of the way to the boundary, as that is at 0 or at 1
_FAR_ENOUGH = 0.9
_MOST_HALVINGS = 8
_FIRST_CENTRINGS, MOST_CENTRINGS = 3, 4
_UNKNOWN_CENTRALITY = -3.0
_ONE = Fraction(1)


class Move(NamedTuple):
    """`gain` is in digits of the embedding's mu."""

    landing: Landing
    step: Step
    gain: float
    centrality: float = _UNKNOWN_CENTRALITY
    root: int | None = None  # of a jump


def mehrotra_step(embedding: Embedding, predictor: EmbeddedDirection) -> Move | None:
    """Each corrector takes its second-order term from the one before, and must go farther."""
    sigma = Fraction(max((1 - min(embedding.reach(predictor), 1)) ** _SIGMA_POWER, _LEAST_SIGMA))
    best, reach = predictor, 0.0
    for _ in range(_CORRECTORS):
        corrector = embedding.towards(sigma, best)
        if (farther := embedding.reach(corrector)) <= reach:
            break
        best, reach = corrector, farther
        if reach >= _FAR_ENOUGH:
            break
    return _damped(embedding, best, reach, sigma)


def centring_step(
    embedding: Embedding, first: EmbeddedDirection, centrality: float, wanted: float
) -> Move | None:
    """Each solve adds the centrality that the point has."""
    solves = _FIRST_CENTRINGS
    if centrality > 0:
        solves = min(max(ceil(wanted / centrality) - 1, 1), MOST_CENTRINGS)
    direction = first
    for _ in range(solves - 1):
        direction = embedding.towards(_ONE, direction)
    landing = embedding.landing([(_ONE, direction)])
    del direction  # the centrality needs as much memory
    if landing and (reached := embedding.centrality(landing)) > max(centrality, 0):
        return Move(landing, Step(_ONE, _ONE, _ONE), 0, reached)
    move = _damped(embedding, first, embedding.reach(first), _ONE)
    return move and move._replace(centrality=embedding.centrality(move.landing))


def _damped(
    embedding: Embedding, direction: EmbeddedDirection, reach: float, sigma: Fraction
) -> Move | None:
    """Only the Cholesky factors prove that a step is safe."""
    fraction = _SHORT_FRACTION + (_LONG_FRACTION - _SHORT_FRACTION) * min(reach, 1)
    length = Fraction(min(fraction * reach, 1))
    for _ in range(_MOST_HALVINGS):
        if landing := embedding.landing([(length, direction)]):
            return Move(landing, Step(length, length, sigma), -log10(1 - length * (1 - sigma)))
        length /= 2
    return None

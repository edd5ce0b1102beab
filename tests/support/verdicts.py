"""How an answer to one of the `degenerate` problems stands to the truth."""

import warnings
from fractions import Fraction
from math import isinf

import clusdp
from clusdp import Status


def answer_to(known, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return clusdp.solve(known.problem, threads=1, **options)


def judged(known, answer):
    """One of solved, few digits, declined, estimate misses, wrong verdict, established misses."""
    if answer.looks_infeasible:
        side = answer.status.value.removesuffix(" infeasible")
        return "solved" if side in known.infeasible_sides else "wrong verdict"
    if answer.estimate is None:
        return "declined"
    sides = [answer.side] if answer.side else ["primal", "dual"]
    claims = answer.optima or dict.fromkeys(sides, answer.estimate)
    missed = [one for side, one in claims.items() if not covers(one, getattr(known, side).value)]
    if missed:
        is_estimate = all(one.failing_sides for one in missed)
        return "estimate misses" if is_estimate else "established misses"
    return "solved" if answer.status in (Status.OPTIMAL, Status.DUALITY_GAP) else "few digits"


def covers(estimate, value):
    return not isinf(value) and abs(Fraction(estimate.value) - value) <= estimate.unit

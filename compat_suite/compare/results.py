"""Comparing two results that are already there."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path

from ...converters.formats import load
from ...sdpa_io import InputError, SdpaData, read_result
from ...sdpa_io.text_input import read_pieces
from .answers import sdpa_answer, sdpb_answer
from .checks import checked
from .judgement import digits_of
from .parameters import DEFAULT_TOLERANCE
from .problems import comments_of, find_problems, fingerprint
from .records import Comparison, Conditions, Run, Session
from .sessions import now


def compare_results(
    first: Path, second: Path, problem: Path | None, tolerance: Fraction | None
) -> Session:
    """`first` takes the place of ours, and `second` that of the peer."""
    family = _family(first)
    if _family(second) != family:
        raise InputError(second, None, f"expected a result of {family.upper()}, as {first} is")
    loaded = load(problem) if problem else None
    costs = loaded.record.objective if loaded and isinstance(loaded.record, SdpaData) else None

    def run(side: str, path: Path) -> Run:
        if family == "sdpa":
            answer = sdpa_answer(side, path, costs, tolerance or Fraction(0))
        else:
            answer = sdpb_answer(side, path, tolerance or DEFAULT_TOLERANCE)
        return checked(answer, problem, path, tolerance) if problem else answer

    runs = run("A", first), run("B", second)
    notes = [f"A is {first}, and B is {second}."]
    if problem and loaded:
        name = problem.name if problem.is_dir() else find_problems([problem], family)[0].name
        comparison = Comparison(name, *runs, comments_of(loaded), fingerprint(loaded))
    else:
        comparison = Comparison("A and B", *runs)
        notes.append(
            "Without --problem, only the printed objectives count, and nothing is verified."
        )
        notes += _agreement_of_x(first, second) if family == "sdpa" else []
    conditions = Conditions(family=family)
    return Session((comparison,), conditions, "A", "B", date=now(), notes=tuple(notes))


def _family(result: Path) -> str:
    if result.is_dir():
        return "sdpb"
    if result.exists() and not result.is_file():
        raise InputError(result, None, "is no regular file, and must be read more than once")
    head = next(read_pieces(result, "result file"), b"")
    return "sdpb" if b"terminateReason" in head[:100] else "sdpa"


def _agreement_of_x(first: Path, second: Path) -> list[str]:
    """It is only reported: a problem may have many optimal points."""
    results = read_result(first), read_result(second)
    one, other = (None if result.certificate else result.x for result in results)
    if one is None or other is None:
        return []
    if len(one) != len(other):
        message = f"x has {len(other)} numbers, and {len(one)} in {first}"
        raise InputError(second, None, message, "they belong to different problems")
    pairs = [(one[at], other[at]) for at in range(len(one))]
    size = max([Fraction(1), *(abs(value) for pair in pairs for value in pair)])
    difference = max((abs(a - b) for a, b in pairs), default=Fraction(0)) / size
    extent = f"{digits_of(difference):.1f}" if difference else "all printed"
    return [f"The vectors x agree to {extent} digits."]

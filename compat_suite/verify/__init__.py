"""Checking a result from its files alone, in python-flint's ball arithmetic."""

from __future__ import annotations

import os
from fractions import Fraction

from ...converters.formats import load
from ...sdpa_io import InputError, SdpaData
from ...sdpa_io.errors import Path
from ...sdpa_io.file_names import in_folder
from ...sdpa_io.text_input import read_text
from .records import Certificate, Definiteness, Feasibility, Range, Verification

__all__ = ["Certificate", "Definiteness", "Feasibility", "Range", "Verification", "verify"]


def verify(
    problem_path: Path,
    result_path: Path,
    tolerance: Fraction | None = Fraction("1e-30"),
    *,
    unlimited: bool = False,
) -> Verification:
    """Check a result of the SDPA family, CSDP or SDPB. Raises InputError.

    With `tolerance=None` the result is held to the tolerances and errors that it records.
    With `unlimited` the search for bounds on the optimum takes whatever time it needs.
    """
    from ...solver.arithmetic.flint_precision import flint_precision
    from . import sdpa, sdpb
    from .balls import working_bits
    from .judgement import judge
    from .rays import judge_ray

    if tolerance is not None and not tolerance >= 0:
        raise ValueError(f"tolerance must not be negative, found {tolerance}")
    problem = load(problem_path)
    directory = result_path if os.path.isdir(result_path) else None
    path = result_path if directory is None else in_folder(directory, "out.txt")
    text = read_text(path, "result file")
    if os.path.basename(path).lower() == "out.txt" and "terminateReason" in text[:100]:
        directory = os.path.dirname(path) or os.curdir
    solution: sdpa.SdpaSolution | sdpb.SdpbSolution
    if directory is not None or text.lstrip().startswith("terminateReason"):
        solution = sdpb.read_solution(problem, path, text, directory)
    elif isinstance(problem.record, SdpaData):
        solution = sdpa.read_solution(problem.record, problem.path, path, text)
    elif not text.strip():
        raise InputError(path, None, "file is empty")
    else:
        raise InputError(path, None, "expected SDPB's output, since the problem is one of SDPB's")
    exact = None if tolerance is None else Fraction(tolerance)
    notes = list(map(str, problem.warnings))
    with flint_precision(working_bits(solution.digits)):
        if isinstance(solution, sdpa.SdpaSolution) and solution.certificate:
            return judge_ray(solution, solution.certificate, exact, notes)
        return judge(solution.evaluate(), solution.claims, exact, notes, unlimited)

"""`clusdp.prove`: the command `clusdp prove` as a function."""

from __future__ import annotations

import os
import sys
import warnings
from contextlib import closing
from typing import TYPE_CHECKING

from ..converters.source import Source
from ..sdpa_io.errors import Path
from ..solver.driver.answer import Answer, answer_of
from ..solver.driver.loop import drive
from ..solver.driver.observer import Observer
from ..solver.driver.progress import Progress
from ..solver.parallel.communicator import SERIAL
from ..solver.parameters import in_range, whole_number
from ..solver.presolve.prepared import PreparedProblem
from ..solver.rules.auto.parameters import DEFAULT_DIGITS
from ..solver.settings import MAX_DIGITS
from .proof import Proof
from .search import Search
from .translations.files import file_translation
from .translations.interface import Translation

if TYPE_CHECKING:
    from ..converters.polynomial import Model


def prove(
    problem: Model | Path,
    *,
    digits: int = DEFAULT_DIGITS,
    exact: bool = False,
    verbose: bool = False,
    threads: int | None = None,
) -> Proof:
    """Solve a model or the file at a path, and prove bounds that agree to about so many digits.

    With `exact`, look for an exactly optimal pair first. Whatever cannot be proved is None in the
    result, whose `notes` say why.
    """
    in_range("digits", whole_number("digits", digits), at_least=1, below=MAX_DIGITS + 1)
    translation, sign = _translation(problem)

    def solve(prepared: PreparedProblem, observer: Observer) -> Answer:
        with closing(Progress(sys.stderr, prepared)) as progress:
            result = drive(prepared, [observer, progress] if verbose else [observer])
        return answer_of(result, prepared, sign)

    search = Search(translation, solve, {"threads": threads}, digits)
    return Proof(*(search.exact() if exact else search.bounds()))


def _translation(problem: object) -> tuple[Translation, int | None]:
    if isinstance(problem, str | os.PathLike):
        source = Source(os.fspath(problem), SERIAL)
        for warning in source.warnings:
            warnings.warn(warning, stacklevel=3)
        return file_translation(source), None
    from ..converters.polynomial import Model
    from .translations.models import ModelTranslation

    if not isinstance(problem, Model):
        raise TypeError(f"expected a Model or a path, found {type(problem).__name__}")
    return ModelTranslation(problem), problem.sign

"""An SDP with the solution in a directory, and the Schur system there: saved, or formed anew."""

from __future__ import annotations

import os
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial

from ...sdpa_io.errors import InputError, InputWarning
from ...sdpa_io.file_names import in_folder
from ...sdpa_io.sdp.finished import require_finished
from ...sdpa_io.sdp.records import Sdp
from ...sdpa_io.sdp.solution import part_files, read_matrix, read_part
from ...sdpa_io.sdp.solver_state import read_origin, read_state, write_state
from ...solver.arithmetic.numerals import Numerals
from ...solver.engine.iterate import Iterate
from ...solver.engine.operator import Operator
from ...solver.engine.schur import SchurSystem, SingularSystem
from ...solver.numbers import scientific
from ...solver.precision import carried_bits
from ...solver.problem import Problem
from ...solver.state import Point
from ..sdpb.problem import sdp_to_problem
from .centring import central_system, iterate_at
from .residuals import LARGEST_MISFIT, equality_misfit, relative
from .state import has_factors_of, is_formed_at, origin_of, state_of, system_of

_HOW_TO_WRITE = "sdpb writes them with --writeSolution=x,y,X,Y"
_TOO_FEW_BITS = "the precision may be less than the solution's"


class SolvedSdp:
    def __init__(
        self, sdp: Sdp, directory: str, precision: int, warn: Callable[[InputWarning], None]
    ) -> None:
        require_finished(directory)
        self._sdp, self._directory, self._bits = sdp, directory, carried_bits(precision)
        self._report, self._locate = warn, partial(in_folder, directory)
        self._written = [self._numerals(part) for part in "xy"]
        x, self.y = (numbers.rounded(self._bits) for numbers in self._written)
        self.x = x.reshaped(list(part_files(sdp, "x").values()))
        c = Numerals.joined(block.c for block in sdp.blocks).rounded(self._bits)
        objectives = c.dot(x), sdp.objective.rounded(self._bits).dot(self.y)
        size = sum(abs(sdp.constant[0] + one) for one in objectives)
        self._gap = abs(objectives[0] - objectives[1]) / max(size, 1)
        if (misfit := max(self._gap, equality_misfit(sdp, self.x))) > LARGEST_MISFIT:
            message = f"x and y miss the optimum of this SDP by {scientific(misfit)}"
            self._warn(message, "the approximation is no better")

    def system(self, q_path: str | None) -> SchurSystem:
        """From the state that has its Q in `q_path`, if that is of this solution."""
        has_matrices = all(map(self._has_part, "XY"))
        if q_path:
            try:
                return self._saved_system(q_path)
            except InputError as error:
                if not has_matrices:
                    hint = f"X and Y are needed in its place: {_HOW_TO_WRITE}"
                    raise InputError(error.path, error.line, error.message, hint) from None
                self._warn(f"the saved state is not used: {error}")
        if not has_matrices:
            message = "the second order needs X and Y, or a saved state"
            raise InputError(self._directory, None, message, f"{_HOW_TO_WRITE}; or use --linear")
        return self._new_system()

    def save(self, system: SchurSystem) -> None:
        write_state(self._directory, self._sdp, state_of(system, self._operator), self._origin)

    @cached_property
    def _problem(self) -> Problem:
        return sdp_to_problem(self._sdp)

    @cached_property
    def _operator(self) -> Operator:
        return Operator(self._problem, self._bits)

    @cached_property
    def _origin(self) -> str:
        return origin_of(self._problem, *self._written)

    def _warn(self, message: str, hint: str | None = None) -> None:
        self._report(InputWarning(self._directory, None, message, hint))

    def _numerals(self, part: str) -> Numerals:
        files = part_files(self._sdp, part).items()
        return Numerals.joined(read_matrix(self._locate(name), shape) for name, shape in files)

    def _has_part(self, part: str) -> bool:
        return any(os.path.exists(self._locate(name)) for name in part_files(self._sdp, part))

    def _saved_system(self, q_path: str) -> SchurSystem:
        is_labelled, operator = read_origin(self._directory) == self._origin, self._operator
        state = read_state(self._directory, q_path, self._sdp, self._bits)
        if not (is_labelled or is_formed_at(state, operator, self.x, self.y)):
            raise InputError(q_path, None, "the state belongs to another SDP or solution")
        if not has_factors_of(state, operator):
            raise InputError(q_path, None, "the files of the state do not fit each other")
        return system_of(state, operator)

    def _new_system(self) -> SchurSystem:
        X, Y = (read_part(self._sdp, part, self._locate, self._bits) for part in "XY")
        point = Point(self.x, X.symmetric_part(), self.y, Y.symmetric_part())
        if not (start := iterate_at(self._operator, point)):
            message = "X or Y is not positive definite"
            raise InputError(self._directory, None, message, _TOO_FEW_BITS)
        self._check_matrices(start)
        # The gap is an error of the second order in any case.
        goal = min(max(self._gap, Fraction(1, 1 << self._bits // 2)), LARGEST_MISFIT)
        try:
            system, distance = central_system(self._operator, start, goal)
        except SingularSystem:
            hint = f"{_TOO_FEW_BITS}, or the columns of B dependent"
            raise InputError(self._directory, None, "the Schur system is singular", hint) from None
        if distance > LARGEST_MISFIT:
            message = f"X and Y stay {scientific(distance)} away from the central path"
            self._warn(message, f"dd_objective may be wrong by that part; {_TOO_FEW_BITS}")
        return system

    def _check_matrices(self, start: Iterate) -> None:
        residuals, terms = start.residuals, self._operator.inner(start.point.Y)
        misfit = max(relative(residuals.matrix, start.point.X), relative(residuals.dual, terms))
        if misfit > LARGEST_MISFIT:
            message = f"X and Y miss x and y by {scientific(misfit)}, so dd_objective is unsure"
            self._warn(message, "they may be left from another run")

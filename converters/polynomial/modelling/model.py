"""The model as a user meets it: it collects unknowns, constraints and an objective."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from copy import copy
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ....sdpa_io.data_writer import write_data
from ....sdpa_io.errors import Path
from ....solver.driver.answer import warn_unless_optimal
from ....solver.driver.observer import Callback
from ....solver.driver.progress import Progress
from ....solver.environment import DEFAULT_INTERVAL
from ....solver.lazy_problem import at_precision as at_problem_precision
from ....solver.numbers import Number
from ....solver.records import replace
from ....solver.rules.auto.parameters import DEFAULT_DIGITS
from ....solver.rules.interface import Rules
from ....solver.rules.sdpa import SdpaRules
from ....solver.settings import Options, Settings, with_options
from ...decimals import figures_for
from ...descriptions import counted, objective_relation
from ...sdpa.export import problem_to_sdpa
from ...solving import locked_checkpoint, run_for_caller
from ..polynomials import at_least
from ..relations import Relation
from ..sampled import Coefficient, SampledPolynomial, SampleSet
from .expressions import LinearForm, Term, Unknown, new_serial
from .formulation import Formulation
from .imposing import imposed
from .matrices import FormList, MatrixForm, matrix
from .matrix_variables import (
    MatrixVariable,
    entry_of,
    free_hermitian,
    hermitian_of,
    scalar_unknowns,
)
from .run import ModelRun
from .solution import Solution
from .statements import Choices, Constraint, real_terms, relations_in, statement_of
from .symmetry_hook import Symmetry

if TYPE_CHECKING:
    from ....proofs.proof import Proof

_NAMES_SHOWN = 6


class Model(Formulation):
    """A semidefinite program whose constraints are in matrices, and in polynomials.

    It is sampled at `precision` bits, and again for a run that needs more. A mistake raises
    ValueError or TypeError at the call that makes it, and leaves the model as it was.
    """

    @overload
    def free(self, name: str) -> LinearForm: ...
    @overload
    def free(self, name: str, count: int) -> FormList: ...
    @overload
    def free(self, name: str, count: tuple[int, ...]) -> MatrixForm: ...
    def free(self, name: str, count: int | tuple[int, ...] | None = None) -> Any:
        """Add a scalar of any sign, a list of `count` of them, or a matrix of that shape."""
        return self._scalars(name, count, psd=False)

    @overload
    def nonnegative(self, name: str) -> LinearForm: ...
    @overload
    def nonnegative(self, name: str, count: int) -> FormList: ...
    @overload
    def nonnegative(self, name: str, count: tuple[int, ...]) -> MatrixForm: ...
    def nonnegative(self, name: str, count: int | tuple[int, ...] | None = None) -> Any:
        """Add a nonnegative scalar, a list of `count` of them, or a matrix of that shape."""
        return self._scalars(name, count, psd=True)

    def psd(self, name: str, size: int, *, grid: int = 1) -> MatrixVariable:
        """Add a positive semidefinite matrix with `size` rows, of `grid` × `grid` sub-blocks."""
        return self._matrix(name, size, grid, psd=True)

    def symmetric(self, name: str, size: int, *, grid: int = 1) -> MatrixVariable:
        """Add a symmetric matrix whose entries are free variables."""
        return self._matrix(name, size, grid, psd=False)

    def hermitian(self, name: str, size: int, *, psd: bool = True) -> MatrixForm:
        """Add a complex Hermitian matrix, which is positive semidefinite unless `psd` is False."""
        size = at_least(1, "size", size)
        if psd:
            unknowns = [Unknown(f"{name}_real", 2 * size, True, new_serial())]
            handle = hermitian_of(unknowns[0])
        else:
            unknowns, handle = free_hermitian(name, size)
        self._declare(name, handle.copy(), unknowns)
        return handle

    def maximise(self, objective: Any) -> None:
        """Set the objective, whose coefficients are numbers. It is 0 at first."""
        self._set_objective(1, objective)

    def minimise(self, objective: Any) -> None:
        self._set_objective(-1, objective)

    maximize, minimize = maximise, minimise

    def constrain(
        self,
        left: Any,
        right: Any = 0,
        *,
        on: Any = (),
        degree: int | None = None,
        samples: SampleSet | Iterable[Number] | None = None,
        basis: Iterable[Coefficient | Number] | None = None,
        symmetry: Symmetry | None = None,
        name: str | None = None,
    ) -> Any:
        """Add `left = right`, or a relation with ==, <=, >=, >> or <<, or a list of relations.

        Returns a `Constraint`, or a list of them. An identity of polynomials is imposed at
        `samples`, else at those of its sampled polynomials, else at default ones. They must be
        minimal unisolvent for its degree: with a `symmetry`, for the invariants. An inequality has
        the keywords of `constrain_nonnegative`.
        """
        choices = Choices.of(on, degree, samples, basis, symmetry, name)
        left = list(left) if isinstance(left, Iterator) else left
        if (relations := relations_in(left)) is None:
            return self._constrain([Relation(left, "==", right)], choices)[0]
        if type(right) is not int or right:
            raise TypeError(
                "give relations, or a left and a right side: put two relations in a list"
            )
        handles = self._constrain(relations, choices)
        self._has_relations = True
        return handles if isinstance(left, list | tuple) else handles[0]

    def constrain_nonnegative(
        self,
        value: Any,
        on: Any = (),
        *,
        degree: int | None = None,
        samples: SampleSet | Iterable[Number] | None = None,
        basis: Iterable[Coefficient | Number] | None = None,
        symmetry: Symmetry | None = None,
        name: str | None = None,
    ) -> Constraint:
        """Add `value` ≥ 0, or ⪰ 0 for a symmetric matrix of forms, wherever all of `on` are ≥ 0.

        That is, value = σ₀ + Σ g·σ_g with sums of squares σ and all terms of at most `degree`.
        `basis` spans the polynomials of each degree up to half of that; `samples` are as in
        `constrain`. With a `name`, the solution has the list of the Gram matrices. Basis
        polynomials that no square can use are dropped, and come back in those as zeros.
        """
        if isinstance(value, Relation | bool):
            raise TypeError(
                "expected a form or a matrix, found a bool or a relation: use constrain"
            )
        entries, choices = matrix(value), Choices.of(on, degree, samples, basis, symmetry, name)
        return self._constrain([Relation(entries, ">>" if entries.ndim > 1 else ">=", 0)], choices)[
            0
        ]

    def solve(
        self,
        rules: Rules | None = None,
        *,
        method: str | None = None,
        digits: int | None = None,
        verbose: bool = False,
        threads: int | None = None,
        callback: Callback | None = None,
        max_precision: int | None = None,
        checkpoint: Path | None = None,
        checkpoint_interval: float = DEFAULT_INTERVAL,
        data_digits: int | None = None,
        start: Any = None,
    ) -> Solution:
        """By our own method, to 30 `digits` by default; or under `rules`, at the model's precision.

        `start` is a solution of a model with the same sizes. The other arguments are those of
        `clusdp.solve`.
        """
        settings = Settings(
            rules or SdpaRules(), self.precision, max_precision, threads, detect=False
        )
        settings = replace(settings, data_digits=data_digits)
        options: Options = {"method": method, "digits": digits, "rules": rules}
        if rules is None or method is not None or digits is not None:
            settings = with_options(settings, options | {"max_precision": max_precision})
        with locked_checkpoint(checkpoint) as lock:
            run = ModelRun(self, settings, checkpoint)
            prepared, start, callback = run.prepared, run.start(start), run.callback(callback)
            with closing(Progress(sys.stderr, prepared)) as progress:
                shown = [progress] if verbose else []
                for remark in run.remarks if verbose else ():
                    progress.remark(remark)
                result = run_for_caller(prepared, shown, start, callback, lock, checkpoint_interval)
        solution = run.solution(result)
        warn_unless_optimal(solution.result)
        return solution

    def prove(
        self,
        *,
        digits: int = DEFAULT_DIGITS,
        exact: bool = False,
        verbose: bool = False,
        threads: int | None = None,
    ) -> Proof:
        """Solve, and prove bounds on the optimum of the polynomial problem, as `clusdp.prove`."""
        from ....proofs.proving import prove

        return prove(self, digits=digits, exact=exact, verbose=verbose, threads=threads)

    def write(self, path: Path) -> str:
        """Write an SDPA data file. Returns its first comment: how its objective and ours relate."""
        # A model that release 0.1.0 could state keeps its file.
        own = self._restatement() if self._has_relations else None
        problem = self.build() if own is None else at_problem_precision(own.problem, self.precision)
        sign = -self.sign if own and own.is_primal else self.sign
        relation = objective_relation(sign, problem.constant, "The model's")
        data = problem_to_sdpa(problem, self.precision)
        comments = (relation, *data.comments)
        write_data(path, replace(data, comments=comments), digits=figures_for(self.precision))
        return relation

    def __repr__(self) -> str:
        unknowns = f"{', '.join(list(self._names)[:_NAMES_SHOWN])}" or "no variables"
        unknowns += ", …" * (len(self._names) > _NAMES_SHOWN)
        sense = "maximise" if self.sign > 0 else "minimise"
        return f"<Model: {sense} over {unknowns}; {counted(len(self._statements), 'constraint')}>"

    def _scalars(self, name: str, count: int | tuple[int, ...] | None, psd: bool) -> Any:
        shape = count if isinstance(count, tuple) else () if count is None else (count,)
        unknowns = scalar_unknowns(name, [at_least(0, "count", one) for one in shape], psd)
        forms = list(map(entry_of, unknowns))
        handle: Any = FormList(forms) if shape else forms[0]
        if isinstance(count, tuple):
            handle = matrix(np.fromiter(forms, object, len(forms)).reshape(shape))
        self._declare(name, copy(handle) if shape else handle, unknowns)
        return handle

    def _matrix(self, name: str, size: int, grid: int, psd: bool) -> MatrixVariable:
        unknown = Unknown(name, at_least(1, "size", size), psd, new_serial())
        if size % at_least(1, "grid", grid):
            raise ValueError(f"grid must divide the size {size}, found {grid}")
        self._declare(name, variable := MatrixVariable(unknown, grid), [unknown])
        return variable

    def _declare(self, name: str, handle: Any, unknowns: Iterable[Unknown] = ()) -> None:
        if not isinstance(name, str):
            raise TypeError(f"expected a name, found {name!r}")
        if name in self._names:
            raise ValueError(f"the model already has a variable named {name!r}")
        self._names[name] = handle
        self._members.update(dict.fromkeys(unknowns))
        self._built = None

    def _constrain(self, relations: Sequence[Relation], choices: Choices) -> list[Constraint]:
        """All of them, or none."""
        statements = [statement_of(one, choices) for one in relations]
        for statement in statements:
            self._require_own(statement.terms())
        impositions = {one.serial: imposed(one, self.precision) for one in statements}
        handles = [Constraint(*one) for one in enumerate(impositions, len(self._statements) + 1)]
        if choices.name is not None:
            if len(handles) != 1:
                raise ValueError("a name goes with one relation, not with a list")
            self._declare(choices.name, handles[0])
        self._statements += statements
        self._imposed |= impositions
        self._members |= dict.fromkeys(impositions)
        self._built = None
        return handles

    def _require_own(self, terms: Iterable[Term]) -> None:
        for term in terms:
            if term.unknown and term.unknown not in self._members:
                raise ValueError(f"the variable {term.unknown.name} belongs to another model")

    def _set_objective(self, sign: int, objective: Any) -> None:
        self._require_own(terms := real_terms(objective, sign))
        used = {id(one): one for term in terms for one in term.coefficients()}.values()
        if any(one.degree or isinstance(one, SampledPolynomial) for one in used):
            raise ValueError("the objective's coefficients must be numbers, not polynomials")
        self.sign, self._objective, self._built = sign, terms, None

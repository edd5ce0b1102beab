"""What a model holds, and the problems that the solver gets of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import partial
from typing import Any, Self

from ....sdpa_io.errors import Path
from ....solver.lazy_problem import LazyProblem
from ....solver.origins import least_bits
from ....solver.precision import DEFAULT_PRECISION, nominal_bits
from ....solver.presolve.prepared import PreparedProblem
from ....solver.problem import Problem
from ....solver.settings import Settings
from .assembly import Layout, assemble, lay_out
from .conic import ConicProgram
from .expressions import Term, Unknown
from .identities import Identity
from .imposing import Imposed, imposed
from .naming import ModelNames
from .quadratic_module import Module
from .resampling import at_precision, lazy_polynomials, limit_of, sampled_bits, with_constants
from .restatement import Restatement, cheaper_restatement
from .statements import Constraint, Statement
from .threads import building


class Formulation:
    """Unknowns, statements and an objective, sampled at `precision` bits."""

    def __init__(self, precision: int = DEFAULT_PRECISION) -> None:
        nominal_bits(precision)
        self.precision = precision
        self.sign = 1
        """The objective of `build()` times this is the model's: −1 after `minimise`."""
        self._names: dict[str, Any] = {}  # each with its handle
        self._members: dict[Unknown | int, None] = {}  # as they came; a constraint by its serial
        self._statements: list[Statement] = []
        self._objective: list[Term] = []
        self._has_relations = self._is_unreduced = False
        self._imposed: dict[int, Imposed] = {}  # a copy in another process makes these again
        self._built: Problem | None = None

    def build(self) -> Problem:
        """The solver's problem, which maximises `sign` times the objective."""
        if self._built is None:
            make = partial(_assembled, self._layout(), self._identities, self._objective)
            is_lazy = lazy_polynomials(self._identities, self._objective)
            self._built = LazyProblem.of(make, self.precision) if is_lazy else make(self.precision)
        return self._built

    def __copy__(self) -> Self:
        """It grows apart from the original, and takes the same handles."""
        model = object.__new__(type(self))
        vars(model).update(
            (key, copy(one) if type(one) in (list, dict) else one)
            for key, one in vars(self).items()
        )
        return model

    def __deepcopy__(self, memo: object) -> Self:
        return copy(self)  # all that the two share is immutable

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_imposed": {}, "_built": None}

    def _prepared(
        self, settings: Settings, rebuild: Callable[..., Formulation] | None = None
    ) -> PreparedProblem:
        """Sampled at the run's precision, if that is above the model's.

        A model whose own numbers were rounded comes with `rebuild(precision=…)`, which makes it
        anew. Dependent constraints are looked for only if there can be any.
        """
        if rebuild and nominal_bits(settings.precision) > nominal_bits(self.precision):
            with building(settings.threads):
                model = rebuild(precision=settings.precision)
            return model._prepared(settings, rebuild)
        own, layout = self._identities, self._layout()
        precision = nominal_bits(max(settings.precision, self.precision))
        with building(settings.threads):
            identities = at_precision(own, precision)
            is_lazy = lazy_polynomials(own, self._objective)
            if identities is own and not is_lazy:
                problem = self.build()
            else:
                problem = _assembled(layout, identities, self._objective, precision)
        limit = limit_of(own)
        bits = least_bits(
            [sampled_bits(identities), limit, precision if rebuild or is_lazy else None]
        )
        return PreparedProblem(
            problem,
            settings,
            sampled=True,
            data_bits=bits,
            resample=None if bits == limit else partial(self._prepared, rebuild=rebuild),
            clustered=_are_independent(own),
            names=self._namer(layout),
        )

    def _restatement(self) -> Restatement | None:
        modules = self._modules
        if not any(one.slack for one in modules) or any(one.samples for one in self._identities):
            return None
        program, layout = ConicProgram(self._unknowns, modules, self._objective), self._layout()
        return cheaper_restatement(program, layout, self._namer(layout).identity)

    def _for_checkpoint(self, path: Path | None) -> Self:
        """Itself, or a copy that drops no basis polynomial if the checkpoint was made with all."""
        reduced = [one for one in self._modules if one.whole]
        if path is None or not reduced:
            return self
        own = {unknown for one in reduced for unknown in one.unknowns}
        sizes = [one.size for one in self._unknowns if one.psd and one not in own]
        sizes += [gram.size for one in reduced for gram in one.grams]
        whole = copy(self)
        whole._is_unreduced, whole._imposed, whole._built = True, {}, None
        return whole if whole._is_stored(path, sizes) else self

    def _is_stored(self, path: Path | None, sizes: Iterable[int] | None = None) -> bool:
        """Whether there is a checkpoint of `build()`, which has blocks of these sizes."""
        if path is None:
            return False
        from .unreduced_checkpoints import is_stored

        return is_stored(path, sizes or (one.size for one in self._unknowns if one.psd), self.build)

    def _remarks(self) -> list[str]:
        """For a verbose run."""
        if self._is_unreduced:
            return [
                "The checkpoint has all basis polynomials, so they stay. A new run would drop "
                "those that no square can use, and be more reliable"
            ]
        numbered = enumerate(map(self._imposition, self._statements), 1)
        return [
            f"Constraint {at}: {one.note}"
            for at, own in numbered
            for one in own.modules
            if one.note
        ]

    def _imposition(self, statement: Statement) -> Imposed:
        if statement.serial not in self._imposed:
            own = imposed(statement, self.precision)
            self._imposed[statement.serial] = own.unreduced() if self._is_unreduced else own
        return self._imposed[statement.serial]

    def _stated(self, constraint: Constraint) -> tuple[Statement, Imposed]:
        if not isinstance(constraint, Constraint):
            raise TypeError(f"expected what constrain returns, found {type(constraint).__name__}")
        if constraint.serial not in self._members:
            raise ValueError(f"constraint {constraint.number} is not of the model that was solved")
        statement = self._statements[constraint.number - 1]
        return statement, self._imposition(statement)

    @property
    def _modules(self) -> list[Module]:
        return [one for own in self._statements for one in self._imposition(own).modules]

    @property
    def _identities(self) -> list[Identity]:
        return [identity for module in self._modules for identity in module.identities]

    @property
    def _unknowns(self) -> list[Unknown]:
        statements, found = iter(self._statements), []
        for member in self._members:
            if isinstance(member, Unknown):
                found.append(member)
            else:
                modules = self._imposition(next(statements)).modules
                found += (one for module in modules for one in module.unknowns)
        return found

    def _layout(self) -> Layout:
        return lay_out(self._unknowns, self._identities)

    def _namer(self, layout: Layout) -> ModelNames:
        return ModelNames(layout, [self._imposition(one).identities for one in self._statements])


def _assembled(
    layout: Layout, identities: Sequence[Identity], objective: Sequence[Term], precision: int
) -> Problem:
    with building():
        sampled = at_precision(identities, precision)
        return assemble(layout, *with_constants(sampled, objective, precision))


def _are_independent(identities: Sequence[Identity]) -> bool:
    """Whether the semidefinite parts surely are: the doubtful ones each have an entry to itself."""
    doubtful = [identity for identity in identities if not identity.independent]
    if any(one.size > 1 or not all(term.is_entry for term in one.terms) for one in doubtful):
        return False
    entries = [
        [term[1:] for term in one.terms if term.unknown and term.unknown.psd] for one in doubtful
    ]
    users = Counter(entry for own in entries for entry in own)
    return all(any(users[entry] == 1 for entry in own) for own in entries)

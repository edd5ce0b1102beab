"""The model: it collects unknowns, constraints and an objective, and checks each as it comes."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, nullcontext
from copy import copy
from functools import cache, partial
from typing import TYPE_CHECKING, Any, overload

from ....sdpa_io.data_writer import write_data
from ....sdpa_io.errors import Path
from ....solver.driver.answer import Answer, answer_of, warn_unless_optimal
from ....solver.driver.observer import Callback
from ....solver.driver.progress import Progress
from ....solver.environment import DEFAULT_INTERVAL
from ....solver.lazy_problem import LazyProblem
from ....solver.numbers import Number
from ....solver.origins import least_bits
from ....solver.precision import DEFAULT_PRECISION, nominal_bits
from ....solver.presolve.prepared import PreparedProblem
from ....solver.problem import Problem
from ....solver.records import replace
from ....solver.rules.auto.parameters import DEFAULT_DIGITS
from ....solver.rules.interface import Rules
from ....solver.rules.sdpa import SdpaRules
from ....solver.settings import Options, Settings, with_options
from ...decimals import figures_for
from ...descriptions import counted, objective_relation
from ...sdpa.export import problem_to_sdpa
from ...solving import locked_checkpoint, run_for_caller
from ..polynomials import Polynomial, as_polynomial, at_least
from ..sampled import Coefficient, SampledPolynomial, SampleSet, as_coefficient
from .assembly import Layout, assemble, lay_out
from .expressions import Form, LinearForm, MatrixVariable, Term, Unknown, as_form
from .identities import Identity, Setting, degree_of, require_reach
from .naming import ModelNames
from .quadratic_module import Module, quadratic_module, upper_triangle
from .resampling import at_precision, lazy_polynomials, limit_of, sampled_bits, with_constants
from .solution import Named, Solution
from .symmetry_hook import Symmetry
from .threads import building

if TYPE_CHECKING:
    from ....proofs.proof import Proof

_NAMES_SHOWN = 6


class Model:
    """A semidefinite program whose constraints are identities and inequalities of polynomials.

    It is sampled at `precision` bits, and again for a run that needs more. A mistake raises
    ValueError or TypeError at the call that makes it, and leaves the model as it was.
    """

    def __init__(self, precision: int = DEFAULT_PRECISION) -> None:
        nominal_bits(precision)
        self.precision = precision
        self.sign = 1
        """The objective of `build()` times this is the model's: −1 after `minimise`."""
        self._names: dict[str, Named] = {}
        self._unknowns: dict[Unknown, None] = {}
        self._constraints: list[Module] = []
        self._objective: list[Term] = []
        self._built: Problem | None = None
        self._remarks: list[str] = []  # for a verbose run

    @overload
    def free(self, name: str) -> LinearForm: ...
    @overload
    def free(self, name: str, count: int) -> list[LinearForm]: ...
    def free(self, name: str, count: int | None = None) -> LinearForm | list[LinearForm]:
        """Add a scalar of any sign, or a list of `count` of them."""
        return self._scalars(name, count, psd=False)

    @overload
    def nonnegative(self, name: str) -> LinearForm: ...
    @overload
    def nonnegative(self, name: str, count: int) -> list[LinearForm]: ...
    def nonnegative(self, name: str, count: int | None = None) -> LinearForm | list[LinearForm]:
        """Add a nonnegative scalar, or a list of `count` of them."""
        return self._scalars(name, count, psd=True)

    def psd(self, name: str, size: int, *, grid: int = 1) -> MatrixVariable:
        """Add a positive semidefinite matrix with `size` rows, of `grid` × `grid` sub-blocks."""
        return self._matrix(name, size, grid, psd=True)

    def symmetric(self, name: str, size: int, *, grid: int = 1) -> MatrixVariable:
        """Add a symmetric matrix whose entries are free variables."""
        return self._matrix(name, size, grid, psd=False)

    def maximise(self, objective: Form) -> None:
        """Set the objective, whose coefficients are numbers. It is 0 at first."""
        self._set_objective(1, objective)

    def minimise(self, objective: Form) -> None:
        self._set_objective(-1, objective)

    def constrain(
        self,
        left: Form,
        right: Form = 0,
        *,
        samples: SampleSet | Iterable[Number] | None = None,
        symmetry: Symmetry | None = None,
    ) -> None:
        """Add `left = right`: an identity of polynomials, or a plain linear equation.

        It is imposed at `samples`, else at those of its sampled polynomials, else at default
        ones. They must be minimal unisolvent for its degree: with a `symmetry`, for the invariants.
        """
        terms = self._own((as_form(left) - as_form(right)).collected())
        if not any(term.unknown for term in terms):
            raise ValueError("the constraint has no unknown")
        require_reach(terms)
        setting = Setting(terms, (), samples, None, symmetry, self.precision)
        setting.require_invariant(terms)
        with building() if (degree := degree_of(terms)) else nullcontext():
            identity = Identity(terms, setting.samples(degree))
        self._add_constraint(Module((), (), [identity]))

    def constrain_nonnegative(
        self,
        value: Any,
        on: Polynomial | Iterable[Polynomial] = (),
        *,
        degree: int | None = None,
        samples: SampleSet | Iterable[Number] | None = None,
        basis: Iterable[Coefficient | Number] | None = None,
        symmetry: Symmetry | None = None,
        name: str | None = None,
    ) -> None:
        """Add `value` ≥ 0, or ⪰ 0 for a symmetric matrix of forms, wherever all of `on` are ≥ 0.

        That is, value = σ₀ + Σ g·σ_g with sums of squares σ and all terms of at most `degree`.
        `basis` spans the polynomials of each degree up to half of that; `samples` are as in
        `constrain`. With a `name`, the solution has the list of the Gram matrices. Basis
        polynomials that no square can use are dropped, and come back in those as zeros.
        """
        entries = upper_triangle(value)
        terms = self._own([term for entry in entries.values() for term in entry])
        weights = [on] if isinstance(on, Polynomial) else list(map(as_polynomial, on))
        listed = None if basis is None else list(map(as_coefficient, basis))
        setting = Setting(terms, weights, samples, listed, symmetry, self.precision)
        for entry in entries.values():
            setting.require_invariant(entry)
        with building():
            module = quadratic_module(entries, degree, setting, name or "squares")
        if name is not None:
            self._name(name, (module.grams, False))
        self._add_constraint(module._replace(entries=entries, on=weights))

    def build(self) -> Problem:
        """The solver's problem, which maximises `sign` times the objective."""
        if self._built is None:
            make = partial(_assembled, self._layout(), self._identities, self._objective)
            is_lazy = lazy_polynomials(self._identities, self._objective)
            self._built = LazyProblem.of(make, self.precision) if is_lazy else make(self.precision)
        return self._built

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
    ) -> Solution:
        """By our own method, to 30 `digits` by default; or under `rules`, at the model's precision.

        The other arguments are those of `clusdp.solve`.
        """
        settings = Settings(
            rules or SdpaRules(), self.precision, max_precision, threads, detect=False
        )
        settings = replace(settings, data_digits=data_digits)
        options: Options = {"method": method, "digits": digits, "rules": rules}
        if rules is None or method is not None or digits is not None:
            settings = with_options(settings, options | {"max_precision": max_precision})
        with locked_checkpoint(checkpoint) as lock:
            model = self._for_checkpoint(checkpoint)
            prepared = model._prepared(settings)
            with closing(Progress(sys.stderr, prepared)) as progress:
                shown = [progress] if verbose else []
                for remark in model._remarks if verbose else ():
                    progress.remark(remark)
                result = run_for_caller(prepared, shown, None, callback, lock, checkpoint_interval)
        answer = answer_of(result, prepared, self.sign)
        warn_unless_optimal(answer)
        return model._solution(answer)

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
        problem = self.build()
        relation = objective_relation(self.sign, problem.constant, "The model's")
        data = problem_to_sdpa(problem, self.precision)
        comments = (relation, *data.comments)
        write_data(path, replace(data, comments=comments), digits=figures_for(self.precision))
        return relation

    def __repr__(self) -> str:
        unknowns = f"{', '.join(list(self._names)[:_NAMES_SHOWN])}" or "no variables"
        unknowns += ", …" * (len(self._names) > _NAMES_SHOWN)
        sense = "maximise" if self.sign > 0 else "minimise"
        return f"<Model: {sense} over {unknowns}; {counted(len(self._constraints), 'constraint')}>"

    def _prepared(
        self, settings: Settings, rebuild: Callable[..., Model] | None = None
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
            names=ModelNames(layout, [one.identities for one in self._constraints]),
        )

    def _for_checkpoint(self, path: Path | None) -> Model:
        """Itself, or a copy that drops no basis polynomial if the checkpoint was made with all."""
        reduced = [one for one in self._constraints if one.whole]
        if path is None or not reduced:
            return self
        from .unreduced_checkpoints import is_stored

        own = {unknown for one in reduced for unknown in one.unknowns}
        sizes = [one.size for one in self._unknowns if one.psd and one not in own]
        sizes += [gram.size for one in reduced for gram in one.grams]
        whole = cache(self._unreduced)
        return whole() if is_stored(path, sizes, lambda: whole().build()) else self

    def _unreduced(self) -> Model:
        model = copy(self)
        model._constraints = [one.whole() if one.whole else one for one in self._constraints]
        pairs = list(zip(self._constraints, model._constraints, strict=True))
        unknowns = {one: new.unknowns for old, new in pairs for one in old.unknowns}
        model._unknowns = {new: None for old in self._unknowns for new in unknowns.get(old, [old])}
        grams: dict[int, Named] = {id(old.grams): (new.grams, False) for old, new in pairs}
        model._names = {name: grams.get(id(one[0]), one) for name, one in self._names.items()}
        model._built = None
        model._remarks = [
            "The checkpoint has all basis polynomials, so they stay. A new run would drop those "
            "that no square can use, and be more reliable"
        ]
        return model

    def _solution(self, answer: Answer) -> Solution:
        return Solution(answer, self.sign, self._names, self._layout().places)

    @property
    def _identities(self) -> list[Identity]:
        return [identity for constraint in self._constraints for identity in constraint.identities]

    def _layout(self) -> Layout:
        return lay_out(list(self._unknowns), self._identities)

    def _scalars(self, name: str, count: int | None, psd: bool) -> LinearForm | list[LinearForm]:
        labels = [name]
        if count is not None:
            labels = [f"{name}[{at}]" for at in range(at_least(0, "count", count))]
        unknowns = [Unknown(label, 1, psd) for label in labels]
        self._name(name, (unknowns[0] if count is None else unknowns, True))
        self._add(unknowns)
        forms = [MatrixVariable(unknown)[0, 0] for unknown in unknowns]
        return forms[0] if count is None else forms

    def _matrix(self, name: str, size: int, grid: int, psd: bool) -> MatrixVariable:
        unknown = Unknown(name, at_least(1, "size", size), psd)
        if size % at_least(1, "grid", grid):
            raise ValueError(f"grid must divide the size {size}, found {grid}")
        self._name(name, (unknown, False))
        self._add([unknown])
        return MatrixVariable(unknown, grid)

    def _name(self, name: str, meaning: Named) -> None:
        if not isinstance(name, str):
            raise TypeError(f"expected a name, found {name!r}")
        if name in self._names:
            raise ValueError(f"the model already has a variable named {name!r}")
        self._names[name] = meaning

    def _add(self, unknowns: Iterable[Unknown]) -> None:
        self._unknowns.update(dict.fromkeys(unknowns))
        self._built = None

    def _add_constraint(self, module: Module) -> None:
        self._add(module.unknowns)
        self._constraints.append(module)
        if module.note:
            self._remarks.append(f"Constraint {len(self._constraints)}: {module.note}")

    def _own(self, terms: list[Term]) -> list[Term]:
        for term in terms:
            if term.unknown and term.unknown not in self._unknowns:
                raise ValueError(f"the variable {term.unknown.name} belongs to another model")
        return terms

    def _set_objective(self, sign: int, objective: Form) -> None:
        terms = self._own((as_form(objective) * sign).collected())
        used = (one for term in terms for one in term.coefficients())
        if any(one.degree or isinstance(one, SampledPolynomial) for one in used):
            raise ValueError("the objective's coefficients must be numbers, not polynomials")
        self.sign, self._objective, self._built = sign, terms, None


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

"""What doubles cannot hold of a solution, for CVXPY's `solver_stats.extra_stats`."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ...converters.polynomial.modelling.values import complex_number, shaped
from ...solver.arithmetic.to_mpmath import to_number
from ...solver.driver.answer import Answer

_AGREEMENT = 1e-12


class AllDigits(dict[Any, Any]):
    """By name, the figures of the run. By a variable of CVXPY, its value in mpmath's numbers."""

    def __init__(self, answer: Answer, x: Sequence[Any], y: Sequence[Any], program: Any) -> None:
        super().__init__(
            x=list(x), y=[to_number(one, answer.point.X.bits) for one in y], answer=answer
        )
        for name in ("objective", "error", "trusted_digits", "established"):
            self[name] = getattr(answer, name)
        self._parts = [
            (one.id, one.name(), x[(at := program.var_id_to_col[one.id]) : at + one.size])
            for one in (program.variables if x else ())
        ]

    def for_cvxpy(self) -> float:
        return _Optimum(-float(self["answer"].measures.dual_objective), self)

    def __missing__(self, variable: Any) -> Any:
        """CVXPY has split and renamed its variables, so what we find is checked by its doubles."""
        if not hasattr(variable, "attributes") or variable.value is None:
            raise KeyError(variable)
        value = variable.value
        doubles = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        every = [x for _, _, x in self._parts]
        own = [x for at, name, x in self._parts if at == variable.id or name == variable.name()]
        real = imag = np.full(doubles.shape, to_number(Fraction(0), 1), object)
        if not variable.is_imag():
            real = _matching(own or every, doubles.real, 1)
        if variable.is_real() or (variable.is_hermitian() and doubles.size == 1):
            return shaped(real.ravel().tolist(), doubles.shape)
        imag = _matching(every, doubles.imag, -1)
        return shaped(list(map(complex_number, real.flat, imag.flat)), doubles.shape)


class _Optimum(float):
    """CVXPY hands us the negative of what it maximises, and tells us only by negating this."""

    def __new__(cls, value: float, digits: AllDigits) -> _Optimum:
        return super().__new__(cls, value)

    def __init__(self, value: float, digits: AllDigits) -> None:
        self._digits = digits

    def __neg__(self) -> float:
        if objective := self._digits["objective"]:
            self._digits["objective"] = objective.copy_negate()
        return _Optimum(-float(self), self._digits)

    def __reduce__(self) -> tuple[Any, ...]:
        return float, (float(self),)


def _matching(candidates: Sequence[Sequence[Any]], doubles: Any, mirror: int) -> Any:
    """The only one that has these doubles, as all entries, as a triangle or as a diagonal."""
    from mpmath import fneg, mpf

    found = []
    for x in candidates:
        entries, size = np.full(doubles.shape, mpf(0), object), len(doubles) if doubles.ndim else 1
        if len(x) == doubles.size:
            entries = np.array(x, object).reshape(doubles.shape, order="F")
        elif doubles.ndim == 2 and len(x) == size * (size + mirror) // 2:
            rows, columns = np.triu_indices(size, mirror < 0)
            entries[columns, rows] = x if mirror > 0 else [fneg(one, exact=True) for one in x]
            entries[rows, columns] = x
        elif doubles.ndim == 2 and len(x) == size:
            np.fill_diagonal(entries, x)
        else:
            continue
        if np.abs(entries.astype(float) - doubles).max() <= _AGREEMENT * (mirror > 0) * max(
            np.abs(doubles).max(), 1
        ):
            found.append(entries)
    if len(found) != 1:
        raise KeyError(
            "the variable cannot be told in the cone program, whose solution is under 'x'"
        )
    return found[0]

"""What the presolve's warnings call a model's equations and free variables."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from math import isqrt

from ....solver.presolve.findings import Names
from .assembly import Layout, free_position
from .identities import Identity


class ModelNames(Names):
    """`constraints` has the identities of each, in the order in which they were added."""

    def __init__(self, layout: Layout, constraints: Sequence[Sequence[Identity]]) -> None:
        self._order = [at for _, numbers in layout.clusters for at in numbers]
        self._free = [(at, one) for one, at in layout.places.items() if not one.psd]
        # For each identity: its constraint's number, the equations before it there, and all there.
        self._origins: list[tuple[int, int, int]] = []
        for number, identities in enumerate(constraints, 1):
            *starts, total = accumulate((one.size for one in identities), initial=0)
            self._origins += [(number, start, total) for start in starts]
        sizes = [one.size for identities in constraints for one in identities]
        self._starts = list(accumulate((sizes[at] for at in self._order), initial=0))

    def constraint(self, index: int) -> str:
        at = bisect_right(self._starts, index) - 1
        return self.identity(self._order[at], index - self._starts[at])

    def identity(self, at: int, sample: int = 0) -> str:
        number, before, total = self._origins[at]
        return f"{number} (equation {before + sample + 1})" if total > 1 else str(number)

    def free_variable(self, index: int) -> str:
        start, unknown = self._free[bisect_right(self._free, index, key=lambda one: one[0]) - 1]
        column = (isqrt(8 * (index - start) + 1) - 1) // 2
        return unknown.entry_name(index - start - free_position(0, column), column)

"""The dual's faces: ⟨A, Y⟩ = 0 with a semidefinite A confines Y to the kernel of A."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from ...problem import Problem
from ...records import NamedTuple
from .blocks import ExactBlock, Triangle
from .equations import CONSTANT, THOROUGH, Equations, Form, add_to, combination
from .sieve import Level, RightSides, Row, Sieve

_ONE = Fraction(1)


class _Certificate(NamedTuple):
    x: Form
    ranges: dict[int, list[Form]]  # for each block, vectors that span that of Σ xₜAₜ


class DualSieve(Sieve):
    """A constraint with no matrix left is an equation of the free variables, which others may use.

    `empty` are the constraints of which nothing at all is left.
    """

    side = "dual"

    def __init__(self, problem: Problem, noise: Fraction) -> None:
        super().__init__(problem, noise)
        self._right = RightSides(problem, noise)
        self.empty: set[int] = set()
        self._spent: set[int] = set()
        self._uses: defaultdict[int, list[int]] = defaultdict(list)
        for number, block in sorted(
            enumerate(self.blocks), key=lambda one: len(one[1].block.terms)
        ):
            for constraint in block.constraints:
                self._uses[constraint].append(number)
        everyone = set(range(problem.constraint_count))
        suspects = everyone.difference(self._right.rhs.nonzero(), self._right.coupled)
        if self._spend(everyone - self._uses.keys()):
            suspects |= self._right.coupled
        found = self._certificates(suspects)
        suspects = everyone  # once there is a face, a wrong sign is worth knowing
        while found and (found := self._certificates(suspects)) and (rows := self._reduce(found)):
            suspects = {one for at, row in rows for one in self.blocks[at].constraints_in(row)}
            if self._spend(suspects):
                suspects |= self._right.coupled

    def _certificates(self, suspects: set[int]) -> list[_Certificate]:
        """None are left after a contradiction."""
        found = []
        for constraint in sorted(suspects - self._spent):
            if constraint in self._right.coupled and not self._equations.pivots:
                continue
            if not (sign := self._apparent_sign(constraint)):
                continue
            rest, taken = self._equations.reduced(self._right[constraint])
            pairing = sign * rest.get(CONSTANT, Fraction(0))
            if rest.keys() - {CONSTANT} or pairing > 0:
                continue
            if ranges := self._ranges(constraint, sign):
                others = self._equations.multipliers(taken)
                x = combination([(sign, {constraint: _ONE}), (-sign, others)])
                if pairing:
                    self.contradiction = Level({}, x, pairing)
                    return []
                found.append(_Certificate(x, ranges))
        return found

    def _reduce(self, certificates: list[_Certificate]) -> Iterable[Row]:
        ranges, self._equations.effort = defaultdict[int, list[Form]](list), THOROUGH
        for number, vectors in (item for one in certificates for item in one.ranges.items()):
            ranges[number] += vectors
        rows = {Row(at, row): _ONE for at in sorted(ranges) for row in self._remove(at, ranges[at])}
        if rows:
            self.levels.append(Level(rows, combination((_ONE, one.x) for one in certificates)))
        return rows

    def _remove(self, number: int, vectors: list[Form]) -> list[int]:
        """Changes the basis so that the rows which stay are orthogonal to these vectors."""
        span = Equations(self._noise)
        for vector in sorted(vectors, key=len):
            span.add(0, vector)
        rows = sorted(span.pivots)
        slopes = {row: span.reduced({row: _ONE})[0] for row in rows}
        self._shear(number, {row: slope for row, slope in slopes.items() if slope})
        self.blocks[number].removed.update(rows)
        return rows

    def _spend(self, constraints: set[int]) -> bool:
        """Sets aside those with no matrix left. Returns whether they bind the free variables."""
        binds = False
        for constraint in sorted(constraints - self._spent):
            if not any(self.blocks[at].places_of(constraint) for at in self._uses[constraint]):
                self._spent.add(constraint)
                if form := self._right[constraint]:
                    binds |= self._equations.affords(form) and self._equations.add(constraint, form)
                else:
                    self.empty.add(constraint)
        return binds

    def _apparent_sign(self, constraint: int) -> Fraction | None:
        """That of a semidefinite matrix with this pattern and these signs on its diagonal."""
        signs: set[bool] = set()
        for number in self._uses[constraint]:
            terms, places = (
                self.blocks[number].block.terms,
                self.blocks[number].places_of(constraint),
            )
            rows, columns = terms.rows, terms.columns
            diagonal = [at for at in places if rows[at] == columns[at]]
            for at in diagonal:
                signs.add(terms.values.text(at).startswith("-"))
                if len(signs) > 1:
                    return None
            covered = {rows[at] for at in diagonal}
            if not all(rows[at] in covered and columns[at] in covered for at in places):
                return None
        return (-_ONE if signs.pop() else _ONE) if signs else None

    def _ranges(self, constraint: int, sign: Fraction) -> dict[int, list[Form]] | None:
        """None unless the matrix is semidefinite."""
        found = {}
        for number in self._uses[constraint]:
            block = self.blocks[number]
            factors = semidefinite_factors(
                block.terms_at(block.places_of(constraint)), sign, self._noise
            )
            if factors is None:
                return None
            found[number] = [self._in_rows(block, factor) for factor in factors]
        return found

    def _in_rows(self, block: ExactBlock, factor: Form) -> Form:
        columns = ((weight, block.column(index)) for index, weight in factor.items())
        return combination(columns, self._noise)


def semidefinite_factors(matrix: Triangle, sign: Fraction, noise: Fraction) -> list[Form] | None:
    """Vectors that span the range, if sign·matrix is semidefinite. Of a definite one, unit ones."""
    rows: defaultdict[int, Form] = defaultdict(dict)
    for (i, j), value in matrix.items():
        rows[i][j] = rows[j][i] = sign * value
    indices, factors = list(rows), list[Form]()
    # The largest pivots go first, so that rounded data lose no more than their last digits.
    for pivot in sorted(indices, key=lambda index: -rows[index].get(index, 0)):
        if not (row := rows.pop(pivot)):
            continue
        if row.get(pivot, 0) <= 0:
            return None
        factors.append(row)
        for i in row.keys() - {pivot}:
            multiple = -row[i] / row[pivot]
            for j, value in row.items():
                add_to(rows[i], j, multiple * value, noise)
            rows[i].pop(pivot, None)
    return [{index: _ONE} for index in indices] if len(factors) == len(indices) else factors

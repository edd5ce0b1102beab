"""The judge of solver tests: exact rational arithmetic that shares nothing with the solver's."""

from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from clusdp.solver.state import Status


class Dense(NamedTuple):
    """A problem without structure. A[t] maps the numbers of the blocks it touches to matrices."""

    C: list
    A: list
    B: fmpq_mat
    b: fmpq_mat
    c: fmpq_mat
    constant: fmpq


def rational(value):
    value = Fraction(value)
    return fmpq(value.numerator, value.denominator)


def fraction(value):
    return Fraction(int(value.p), int(value.q))


def column(values):
    entries = [rational(values[at]) for at in range(len(values))]
    return fmpq_mat(len(entries), 1, entries)


def inner(left, right):
    return sum((a * b for a, b in zip(left.entries(), right.entries(), strict=True)), fmpq(0))


def expand(problem):
    C, A = [], []
    B = fmpq_mat(problem.constraint_count, problem.free_count)
    for cluster in problem.clusters:
        first = len(A)
        A.extend({} for _ in range(len(cluster.rhs)))
        for row, variable, value in _triples(cluster.free):
            B[first + row, variable] += value
        for block in cluster.blocks:
            for owner, matrix in _constraint_matrices(block).items():
                A[first + owner][len(C)] = matrix
            C.append(_mirrored(block.size, _triples(block.objective)))
    b = [cluster.rhs[at] for cluster in problem.clusters for at in range(len(cluster.rhs))]
    return Dense(C, A, B, column(b), column(problem.free_objective), rational(problem.constant))


def _triples(entries):
    values = column(entries.values).entries()
    return list(zip(entries.rows, entries.columns, values, strict=True))


def _mirrored(size, triples):
    matrix = fmpq_mat(size, size)
    for i, j, value in triples:
        matrix[i, j] += value
        if i != j:
            matrix[j, i] += value
    return matrix


def _constraint_matrices(block):
    width = block.size + max(block.vectors.columns, default=-1) + 1
    V = fmpq_mat(block.size, width)
    for at in range(block.size):
        V[at, at] = 1
    for row, at, value in _triples(block.vectors):
        V[row, block.size + at] += value
    terms = {}
    for owner, triple in zip(block.owners, _triples(block.terms), strict=True):
        terms.setdefault(owner, []).append(triple)
    return {owner: V * _mirrored(width, own) * V.transpose() for owner, own in terms.items()}


def matrices(blocks):
    """The blocks of a BlockMatrix, with diagonal ones made square."""
    found = []
    for number, shape in enumerate(blocks.shapes):
        matrix = fmpq_mat(shape.rows, shape.columns)
        for at, position in enumerate(blocks.positions(number)):
            place = (at, at) if shape.diagonal else divmod(at, shape.columns)
            matrix[place] = rational(blocks[position])
        found.append(matrix)
    return found


def is_positive_definite(matrix):
    """A symmetric matrix is so exactly when its characteristic polynomial alternates in sign."""
    size = matrix.nrows()
    polynomial = matrix.charpoly()
    alternates = all(polynomial[k] * (-1) ** (size - k) > 0 for k in range(size))
    return matrix == matrix.transpose() and alternates


def is_positive_semidefinite(matrix):
    size, polynomial = matrix.nrows(), matrix.charpoly()
    alternates = all(polynomial[k] * (-1) ** (size - k) >= 0 for k in range(size))
    return matrix == matrix.transpose() and alternates


def combination(dense, x):
    """Σ xₜAₜ − C, block by block."""
    total = [-C for C in dense.C]
    for weight, A in zip(x.entries(), dense.A, strict=True):
        for number, matrix in A.items():
            total[number] += weight * matrix
    return total


def pairings(dense, Y):
    """The column of the ⟨Aₜ, Y⟩."""
    values = [sum(inner(matrix, Y[number]) for number, matrix in A.items()) for A in dense.A]
    return fmpq_mat(len(values), 1, values)


class Exact(NamedTuple):
    primal_objective: Fraction
    dual_objective: Fraction
    primal_error: Fraction
    dual_error: Fraction
    definite: bool

    @property
    def gap(self):
        scale = (abs(self.primal_objective) + abs(self.dual_objective)) / 2
        return abs(self.primal_objective - self.dual_objective) / max(1, scale)


def measure(problem, point):
    dense = expand(problem)
    x, X, y, Y = column(point.x), matrices(point.X), column(point.y), matrices(point.Y)
    residuals = [wanted - found for wanted, found in zip(combination(dense, x), X, strict=True)]
    return Exact(
        fraction(dense.constant + inner(dense.b, x)),
        fraction(dense.constant + inner(dense.c, y) + sum(map(inner, dense.C, Y))),
        _largest(*residuals, dense.B.transpose() * x - dense.c),
        _largest(pairings(dense, Y) + dense.B * y - dense.b),
        all(map(is_positive_definite, X + Y)),
    )


def _largest(*residuals):
    return fraction(max((abs(entry) for R in residuals for entry in R.entries()), default=fmpq(0)))


def assert_optimal(problem, result, tolerance="1e-30"):
    """Check the point and the objectives reported with it. Returns the exact primal objective."""
    tolerance = Fraction(tolerance)
    assert result.status is Status.OPTIMAL
    exact = measure(problem, result.point)
    assert exact.definite
    assert max(exact.primal_error, exact.dual_error, exact.gap) <= tolerance
    allowed = tolerance * max(1, abs(exact.primal_objective)) / 1000
    assert abs(result.measures.primal_objective - exact.primal_objective) <= allowed
    assert abs(result.measures.dual_objective - exact.dual_objective) <= allowed
    return exact.primal_objective


def assert_ray(problem, ray, tolerance="1e-30"):
    """Check all that `Ray` promises, and that the residual it states is the true one."""
    dense, point, tolerance = expand(problem), ray.point, Fraction(tolerance)
    x, X, y, Y = column(point.x), matrices(point.X), column(point.y), matrices(point.Y)
    if ray.infeasible_side == "primal":
        objective, unused = inner(dense.c, y) + sum(map(inner, dense.C, Y)), [x, *X]
        residual = _largest(pairings(dense, Y) + dense.B * y)
    else:
        objective, unused = -inner(dense.b, x), [y, *Y]
        sums = zip(combination(dense, x), dense.C, X, strict=True)
        residual = _largest(dense.B.transpose() * x, *(S + C - given for S, C, given in sums))
    assert _largest(*unused) == 0
    assert all(map(is_positive_semidefinite, X + Y))
    assert max(abs(fraction(objective) - 1), residual) <= tolerance
    assert abs(ray.residual - residual) <= tolerance / 1000


def schur_by_definition(problem, X_inverse, Y):
    """All of Sₐᵦ = ⟨Aₐ, X⁻¹AᵦY⟩, across clusters too, from lists of exact matrices."""
    dense = expand(problem)
    S = fmpq_mat(len(dense.A), len(dense.A))
    for number, (P, Q) in enumerate(zip(X_inverse, Y, strict=True)):
        zero = P * 0
        own = [A.get(number, zero) for A in dense.A]
        plain = fmpq_mat([A.entries() for A in own])
        S += plain * fmpq_mat([(P * A * Q).entries() for A in own]).transpose()
    return S


def assert_encloses(answer, optimum, digits=30):
    """The error bar holds the optimum, and leaves the digits, or the decimals if that is 0."""
    assert answer.status is Status.OPTIMAL
    assert abs(Fraction(answer.objective) - optimum) <= answer.error
    assert answer.trusted_digits >= digits if optimum else answer.error <= Fraction(1, 10**digits)

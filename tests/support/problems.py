"""Problems for solver tests: some with known optima, and seeded random ones of mixed structure."""

import random
from fractions import Fraction
from typing import NamedTuple

import checks
import numpy as np
from flint import fmpq_mat

from clusdp.solver import ProblemBuilder


def largest_eigenvalue(matrix):
    """max ⟨M, Y⟩ with tr Y = 1."""
    builder = ProblemBuilder()
    Y = builder.psd_block(len(matrix))
    builder.maximise(Y.inner(matrix))
    builder.constrain(sum(Y[i, i] for i in range(Y.size)), 1)
    return builder.build()


def pentagon_theta():
    """Lovász's number of the 5-cycle: √5."""
    builder = ProblemBuilder()
    Y = builder.psd_block(5)
    builder.maximise(Y.rank_one([1] * 5))
    builder.constrain(sum(Y[i, i] for i in range(5)), 1)
    for i in range(5):
        builder.constrain(Y[i, (i + 1) % 5], 0)
    return builder.build()


def quartic_minimum():
    """The largest y with t⁴ − 2t − y a sum of squares, by sampling: y³ = −27/16."""
    builder = ProblemBuilder()
    Y, y = builder.psd_block(3), builder.free_variable()
    builder.maximise(y)
    for t in range(-2, 3):
        builder.constrain(Y.rank_one([1, t, t * t]) + y, t**4 - 2 * t)
    return builder.build()


class Recipe(NamedTuple):
    """Every cluster has blocks of these (size of a sub-block, grid), and `scalars` scalars."""

    blocks: tuple = ((3, 2), (4, 1))
    scalars: int = 2
    clusters: int = 1
    constraints: int = 6
    free: int = 0
    kinds: tuple = ("entry", "dense", "symmetric", "nonsymmetric")
    terms: int = 2  # for each constraint and block
    density: float = 1.0
    vectors: int = 8  # in the pool that a block's rank-1 terms draw from


class RandomProblem:
    """Strictly feasible on both sides: at Y = I, y = 1, and at X = I, x = 1.

    Constraints arrive with their clusters interleaved. `matrices` holds, for each, what its terms
    mean as arrays of Fractions, worked out here from the definitions.
    """

    def __init__(self, recipe, seed):
        self.recipe, self.random = recipe, random.Random(seed)
        self.builder = builder = ProblemBuilder()
        free = [builder.free_variable() for _ in range(recipe.free)]
        groups = [[] for _ in range(recipe.clusters)]
        self.pools = {}
        for size, grid in recipe.blocks:
            for group in groups:
                group.append(builder.psd_block(size * grid, grid=grid))
                self.pools[group[-1]] = [self._vector(size) for _ in range(recipe.vectors)]
        scalars = [builder.diagonal_block(recipe.scalars) for _ in groups if recipe.scalars]
        self.matrices = []
        objective = Fraction(7, 3) - sum(Y[i, i] for Y in self.pools for i in range(Y.size))
        objective -= sum(s.inner([1] * s.size) for s in scalars)
        for _ in range(recipe.constraints):
            for at, group in enumerate(groups):
                left, right = self._constraint(group, scalars[at : at + 1], free)
                builder.constrain(left, right)
                objective += left
        builder.maximise(objective)
        self.problem = builder.build()

    def _constraint(self, group, scalars, free):
        weights = [self._number() for _ in free]
        left, right = sum(w * y for w, y in zip(weights, free, strict=True)), sum(weights)
        for s in scalars:
            weights = [self._number() for _ in range(s.size)]
            left, right = left + s.inner(weights), right + sum(weights)
        self.matrices.append([])
        for Y in group:
            total = np.full((Y.size, Y.size), Fraction(0))
            for _ in range(self.recipe.terms):
                weight = self._number()
                term, meaning = self._term(Y)
                left += weight * term
                total += weight * (meaning + meaning.T) / 2
            right += total.trace()
            self.matrices[-1].append(total)
        return left, right

    def _term(self, Y):
        kind = self.random.choice(self.recipe.kinds)
        v, w = self.random.choices(self.pools[Y], k=2)
        size = len(v)
        r, s = self.random.choices(range(Y.size // size), k=2)
        if kind == "entry":
            i, j = self.random.choices(range(size), k=2)
            term, M = Y[r * size + i, s * size + j], np.zeros((size, size), dtype=object)
            M[i, j] = 1
        elif kind == "dense":
            M = np.array([self._vector(size) for _ in range(size)])
            M = M + M.T if r == s else M
            term = Y.inner(M, at=(r, s))
        elif kind == "symmetric":
            term, M = Y.rank_one(v, at=(r, s)), np.outer(v, v)
        else:
            term, M = Y.rank_one(v, w, at=(r, s)), np.outer(v, w)
        meaning = np.full((Y.size, Y.size), Fraction(0))
        meaning[r * size : (r + 1) * size, s * size : (s + 1) * size] = M
        return term, meaning

    def _number(self):
        sign = self.random.choice((-1, 1))
        return Fraction(sign * self.random.randint(1, 20), self.random.choice((7, 10, 16)))

    def _vector(self, size):
        kept = self.random.sample(range(size), max(1, round(size * self.recipe.density)))
        return [self._number() if at in kept else 0 for at in range(size)]


def dense_equivalent(problem):
    """One dense block, one cluster, and no free variable: x = x₀ + Nz solves Bᵀx = c."""
    dense = checks.expand(problem)
    B = dense.B
    origin = B * (B.transpose() * B).solve(dense.c)
    kernel, nullity = B.transpose().numer_denom()[0].nullspace()
    offsets = np.cumsum([0] + [C.nrows() for C in dense.C])
    builder = ProblemBuilder()
    Y = builder.psd_block(offsets[-1])

    def joined(blocks):
        whole = np.zeros((Y.size, Y.size), dtype=object)
        for first, last, block in zip(offsets[:-1], offsets[1:], blocks, strict=True):
            whole[first:last, first:last] = block.tolist()
        return Y.inner(whole)

    constant = dense.constant + checks.inner(dense.b, origin)
    builder.maximise(constant - joined(checks.combination(dense, origin)))
    homogeneous = dense._replace(C=[C * 0 for C in dense.C])
    for entries in fmpq_mat(kernel).transpose().tolist()[:nullity]:
        direction = fmpq_mat(len(entries), 1, entries) / max(map(abs, entries))
        left = joined(checks.combination(homogeneous, direction))
        builder.constrain(left, checks.inner(dense.b, direction))
    return builder.build()

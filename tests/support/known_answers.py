"""Seeded problems built around an optimal pair or a ray, in units of up to 10^±decades."""

import random
from fractions import Fraction

import numpy as np

from clusdp import ProblemBuilder


class Planted:
    """`kind` is "optimal", or the side that is infeasible. `optimum` is that of `problem`."""

    def __init__(self, kind, seed, decades=0):
        self._random = rng = random.Random(f"{kind} {seed}")
        self._sizes = [rng.randint(1, 5) for _ in range(rng.randint(2, 4))]
        self._density = rng.choice((0.3, 0.7, 1))
        count = rng.randint(2, max(2, sum(n * (n + 1) // 2 for n in self._sizes) // 2))
        free = rng.choice((0, 0, min(2, count - 1)))
        A = [[self._symmetric(size) for size in self._sizes] for _ in range(count)]
        B, x, y = self._integers(count, free), self._integers(count), self._integers(free)
        X, Y = zip(*map(self._complementary, self._sizes), strict=True)
        if kind == "dual":  # Σ xₜAₜ ⪰ 0 and Bᵀx = 0, while X = I is feasible
            x[0] = 1
            A[0] = [one - rest for one, rest in zip(X, _combined(x[1:], A[1:]), strict=True)]
            B[0] = -x[1:] @ B[1:]
        elif kind == "primal":  # ⟨Aₜ, Y⟩ + (By)ₜ = 0
            for row, miss in zip(A, _pairings(A, Y) + B @ y, strict=True):
                row[0] = row[0] - Y[0] * Fraction(miss, (Y[0] * Y[0]).sum())
        identity = [np.identity(size, dtype=int).astype(object) for size in self._sizes]
        at = self._integers(count) if kind == "dual" else x
        slack = X if kind == "optimal" else identity
        C, c = [S - one for S, one in zip(_combined(at, A), slack, strict=True)], at @ B
        b = _pairings(A, Y if kind == "optimal" else identity) + B @ y
        if kind == "dual":
            b[0] -= b @ x + rng.randint(1, 9)
        elif kind == "primal":
            gain = _pairings([C], Y)[0] + c @ y - rng.randint(1, 9)
            C[0] = C[0] - Y[0] * Fraction(gain, (Y[0] * Y[0]).sum())
        self._in_other_units(A, B, b, C, c, b @ x, random.Random(seed), decades)

    def _in_other_units(self, A, B, b, C, c, optimum, rng, decades):
        def unit():
            return Fraction(10) ** rng.randint(-decades, decades)

        builder, of_b, of_c = ProblemBuilder(), unit(), unit()
        blocks = [(builder.psd_block(n), np.array([unit() for _ in range(n)])) for n in self._sizes]
        free = [builder.free_variable() * unit() for _ in c]

        def form(matrices, weights):
            pairs = zip(blocks, matrices, strict=True)
            total = sum(block.inner(M * np.outer(rows, rows)) for (block, rows), M in pairs)
            return total + sum(one * weight for one, weight in zip(free, weights, strict=True))

        for matrices, weights, right in zip(A, B, b, strict=True):
            scale = unit()
            if any(M.any() for M in matrices):
                builder.constrain(form(matrices, weights) * scale, right * of_b * scale)
            else:  # the builder wants a block in each constraint
                raise Degenerate
        builder.maximise(form(C, c) * of_c)
        self.problem, self.optimum = builder.build(), optimum * of_b * of_c
        self.unit = of_b * of_c

    def _integers(self, *shape):
        values = [
            self._random.choice((-1, 1)) * self._random.randint(1, 5) for _ in range(np.prod(shape))
        ]
        return np.array(values, dtype=object).reshape(shape)

    def _symmetric(self, size):
        kept = np.array([self._random.random() < self._density for _ in range(size * size)])
        kept[self._random.randrange(size * size)] |= size > 1 or self._density > 0.5
        lower = self._integers(size, size) * kept.reshape(size, size)
        return lower + lower.T

    def _complementary(self, size):
        """Sometimes not strictly so. Neither is 0 in a block of several rows."""
        nilpotent = np.tril(self._integers(size, size), -1) // 3
        powers = [np.identity(size, dtype=int).astype(object)]
        for _ in range(size):
            powers.append(-nilpotent @ powers[-1])
        Q, inverse = powers[0] + nilpotent, sum(powers)
        rank = self._random.randint(1, max(size - 1, 1))
        rest = rank + (size - rank > 1 and self._random.random() < 0.2)
        return inverse[rest:].T @ inverse[rest:], Q[:, :rank] @ Q[:, :rank].T


class Degenerate(Exception):
    pass


def planted(kind, seed, decades=0):
    try:
        return Planted(kind, seed, decades)
    except Degenerate:
        return planted(kind, seed + 10**6, decades)


def _combined(x, A):
    return [sum(w * row[k] for w, row in zip(x, A, strict=True)) for k in range(len(A[0]))]


def _pairings(A, Y):
    totals = [sum((M * one).sum() for M, one in zip(row, Y, strict=True)) for row in A]
    return np.array(totals, dtype=object)

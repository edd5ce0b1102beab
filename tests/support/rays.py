"""Infeasible SDPA problems with a ray known from their construction, and result files of rays."""

import random
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from disguises import plain_problem

from clusdp.converters.sdpa.problem import block_shapes
from clusdp.converters.sdpa.runs import to_result
from clusdp.sdpa_io import SdpaParameters, read_data
from clusdp.sdpa_io.result import report
from clusdp.solver import Point, Ray, SdpaRules, Status, solve
from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape

BITS = 320
ALL_DIGITS = "%+.Fe"


class Case(NamedTuple):
    """`F` maps (matrix, block, row, column), from 1 and with row ≤ column, to a value.

    `ray` is x as a list for the dual side, and for the primal Y, keyed by (block, row, column).
    """

    sizes: list
    c: list
    F: dict
    ray: list | dict

    @property
    def side(self):
        return "primal" if isinstance(self.ray, dict) else "dual"

    def combination(self, x):
        total = defaultdict(Fraction)
        for (k, *place), value in self.F.items():
            total[tuple(place)] += Fraction(x[k - 1]) * Fraction(value) if k else 0
        return total

    def pairing(self, k, Y):
        return sum(
            Fraction(self.F.get((k, b, i, j), 0)) * value * (1 + (i != j))
            for (b, i, j), value in Y.items()
        )


def upper_places(sizes):
    return [
        (block, i, j)
        for block, size in enumerate(sizes, 1)
        for i in range(1, abs(size) + 1)
        for j in range(i, max(size, i) + 1)
    ]


def planted(side, seed, sizes=(4, 2, -2), count=5):
    """Random fractions, but for the entries that make a definite matrix the ray's."""
    rng, places = random.Random(seed), upper_places(sizes)

    def draw():
        return Fraction(rng.randint(1, 99), rng.choice((-100, -70, 30, 100)))

    definite = {(b, i, j): draw() + 4 * max(sizes) * (i == j) for b, i, j in places}
    F = {(k, *place): draw() for k in range(count + 1) for place in places}
    c, x = ([draw() for _ in range(count)] for _ in range(2))
    case = Case(list(sizes), c, F, definite if side == "primal" else x)
    if side == "primal":
        for k in range(count + 1):
            F[k, 1, 1, 1] += ((k == 0) - case.pairing(k, definite)) / definite[1, 1, 1]
    else:
        for place, value in case.combination(x).items():
            F[1, *place] += (definite[place] - value) / x[0]
        c[0] -= (1 + sum(a * b for a, b in zip(c, x, strict=True))) / x[0]
    return case


def rescaled(case, seed, decades):
    """The same problem in other units for each constraint and each row of a block."""
    rng = random.Random(seed)
    unit = cache(lambda *key: Fraction(10) ** rng.randint(-decades, decades))
    factor = [1, *map(unit, range(1, len(case.c) + 1))]
    F = {
        (k, b, i, j): v * factor[k] * unit(b, i) * unit(b, j) for (k, b, i, j), v in case.F.items()
    }
    if case.side == "primal":
        ray = {(b, i, j): v / (unit(b, i) * unit(b, j)) for (b, i, j), v in case.ray.items()}
    else:
        ray = [value / factor[k] for k, value in enumerate(case.ray, 1)]
    return Case(case.sizes, [value * factor[k] for k, value in enumerate(case.c, 1)], F, ray)


def data_text(case):
    lines = [[len(case.c)], [len(case.sizes)], case.sizes, case.c]
    lines += [[*key, value] for key, value in case.F.items()]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


@cache
def _some_result():
    problem = plain_problem([-1], [1], {(1, 1, 1, 1): 1})
    return solve(problem, SdpaRules(max_iterations=1))


def ray_of(case):
    def matrix(upper):
        values = [
            Fraction(upper.get((block, min(i, j), max(i, j)), 0))
            for block, size in enumerate(case.sizes, 1)
            for i in range(1, abs(size) + 1)
            for j in (range(1, size + 1) if size > 0 else [i])
        ]
        return BlockMatrix.from_fractions(block_shapes(case.sizes), values, BITS)

    def column(values):
        return BlockMatrix.from_fractions([Shape(len(values), 1)], map(Fraction, values), BITS)

    x, Y = ([0] * len(case.c), case.ray) if case.side == "primal" else (case.ray, {})
    point = Point(column(x), matrix(case.combination(x)), column([]), matrix(Y))
    return Ray(point, case.side, Fraction(0))


def written(folder, case, form=ALL_DIGITS, status=None, **formats):
    """The data file, and the result file of a run that ended with the case's ray."""
    problem, result = folder / "ray.dat-s", folder / "ray.out"
    problem.write_text(data_text(case))
    status = status or Status(f"{case.side} infeasible")
    ended = replace(_some_result(), status=status, ray=ray_of(case))
    parameters = SdpaParameters(**dict.fromkeys(("x_print", "X_print", "Y_print"), form) | formats)
    seconds = dict.fromkeys(("Total", "Main Loop", "File Read"), 0.0)
    record = to_result(ended, read_data(problem), 256)
    result.write_text("".join(report(record, parameters, seconds, 79)))
    return problem, result

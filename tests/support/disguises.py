"""Plain SDPA problems with structure hidden in them."""

import random
from array import array
from fractions import Fraction
from typing import NamedTuple

from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.problem import Block, Cluster, Entries, Problem


def plain_problem(sizes, rhs, entries):
    """From SDPA's block sizes and entries {(matrix, block, row, column): value}, all from 1."""

    def gathered(number, constant):
        chosen = {
            key: value
            for key, value in entries.items()
            if key[1] == number and (key[0] == 0) == constant and value
        }
        owners, rows, columns = (array("q", [key[at] - 1 for key in chosen]) for at in (0, 2, 3))
        return owners, Entries(rows, columns, Numerals.of(chosen.values()))

    blocks = [
        Block(abs(size), size < 0, gathered(number, True)[1], *gathered(number, False))
        for number, size in enumerate(sizes, 1)
    ]
    return Problem((Cluster(tuple(blocks), Numerals.of(rhs)),))


class Disguise(NamedTuple):
    """How many there are of each kind of thing."""

    clusters: int = 3
    equalities: int = 0
    repeated_equalities: int = 0
    empty: int = 0  # constraints with no data at all
    redundant: int = 0  # combinations of other constraints
    only_in_equalities: int = 0  # constraints with no semidefinite part
    singular: int = 0  # the semidefinite part is a combination, and the rest is not


def disguised(seed, plan, rhs_error=0, equality_error=0):
    """Strictly feasible at X = Y = I, but for the equalities and the errors asked for."""
    rng = random.Random(seed)

    def draw(count):
        return [Fraction(rng.randint(1, 99), rng.choice((-7, -1, 3, 10))) for _ in range(count)]

    def mix(vectors):
        weights = draw(len(vectors))
        return [
            sum(w * v for w, v in zip(weights, at, strict=True))
            for at in zip(*vectors, strict=True)
        ]

    # The last block is diagonal. It has a slack for each cluster, and then the equalities.
    last, places = plan.clusters + 1, []
    for block in range(1, last):
        places += [(block, i, j) for i in (1, 2, 3) for j in range(i, 4)] + [(last, block, block)]
    width, free = len(places), plan.equalities
    rows = [
        [0] * (7 * cluster) + draw(7) + [0] * (width - 7 * cluster - 7) + draw(free)
        for cluster in range(plan.clusters)
        for _ in range(4)
    ]
    rows += [mix(rows[:3])[:width] + draw(free) for _ in range(plan.singular)]
    rows += [[0] * width + draw(free) for _ in range(plan.only_in_equalities)]
    rows += [mix(rng.sample(rows, 3)) for _ in range(plan.redundant)]
    rows += [[0] * (width + free) for _ in range(plan.empty)]
    columns = [list(column) for column in zip(*rows, strict=True)]
    columns += [mix(columns[width : width + 2]) for _ in range(plan.repeated_equalities)]

    x = draw(len(rows))
    point = [int(i == j) for _, i, j in places] + draw(len(columns) - width)
    rhs = [sum(c[t] * v for c, v in zip(columns, point, strict=True)) for t in range(len(rows))]
    rhs[-1] += rhs_error
    constants = [sum(a * b for a, b in zip(column, x, strict=True)) for column in columns]
    constants[-1] += equality_error

    scalars = list(range(last, last + 2 * (len(columns) - width)))
    rng.shuffle(scalars)
    order = rng.sample(range(len(rows)), len(rows))
    entries = {}
    for at, column in enumerate(columns):
        if at < width:
            homes, constant = [(places[at], 1)], constants[at] - point[at]
        else:
            pair = scalars.pop(), scalars.pop()
            homes = [
                ((last, i, i), s) for i, s in zip(pair, (1, rng.choice((-1, -3))), strict=True)
            ]
            constant = constants[at]
        for place, scale in homes:
            for matrix, value in enumerate([constant, *(column[t] for t in order)]):
                entries[matrix, *place] = scale * value
    sizes = [3] * plan.clusters + [-(plan.clusters + 2 * (len(columns) - width))]
    return plain_problem(sizes, [rhs[t] for t in order], entries)

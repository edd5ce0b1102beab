"""Clusters that are a web of small blocks."""

import random
from fractions import Fraction
from itertools import pairwise

import pytest
from checks import assert_optimal

from clusdp.solver import ProblemBuilder, SdpaRules, Status, solve
from clusdp.solver.arithmetic.linalg import product
from clusdp.solver.arithmetic.matrix import BlockMatrix
from clusdp.solver.engine.operator import Operator
from clusdp.solver.ordering import supernodes


def web(edges, count, free_count=0, scalar_edges=()):
    """Minimise Σ xᵢ with xᵢxⱼ ≥ 1 on each edge, xᵢ + xⱼ ≥ 1 on each scalar one, and xᵢ = xᵢ₊₇."""
    builder = ProblemBuilder()
    rows, objective = [0] * count, 0
    for i, j in edges:
        Y = builder.psd_block(2)
        rows[i], rows[j], objective = rows[i] + Y[0, 0], rows[j] + Y[1, 1], objective - 2 * Y[0, 1]
    if scalar_edges:
        scalars = builder.diagonal_block(len(scalar_edges))
    for k, (i, j) in enumerate(scalar_edges):
        rows[i], rows[j], objective = (
            rows[i] + scalars[k],
            rows[j] + scalars[k],
            objective + scalars[k],
        )
    for i in range(free_count):
        y = builder.free_variable()
        rows[i], rows[i + 7] = rows[i] + y, rows[i + 7] - y
    builder.maximise(objective)
    for row in rows:
        builder.constrain(row, 1)
    return builder.build()


def cycle(count):
    return [(i, (i + 1) % count) for i in range(count)]


def torus(side):
    places = [(i, j) for i in range(side) for j in range(side)]
    steps = ((0, 1), (1, 0))
    return [
        (i * side + j, (i + a) % side * side + (j + b) % side) for i, j in places for a, b in steps
    ]


def test_the_factor_of_a_cycle_grows_linearly():
    def entries(count):
        nodes = supernodes(web(cycle(count), count).clusters[0])
        assert sorted(pivot for node in nodes for pivot in node.pivots) == list(range(count))
        return sum(len(pivots) * (len(pivots) + len(border)) for pivots, border in nodes)

    assert entries(1000) < 11 * entries(100) < 11 * 100 * 20


def test_a_dense_web_is_factored_densely():
    edges = [(i, j) for i in range(64) for j in range(i) if (i + j) % 3]
    assert supernodes(web(edges, 64).clusters[0]) == []


@pytest.mark.parametrize("seed", range(4))
def test_the_sparse_factor_solves_the_schur_system(seed):
    rng, count = random.Random(seed), 400
    chords = [rng.sample(range(count), 2) for _ in range(40)]
    problem = web(torus(20) if seed == 0 else cycle(count) + chords[:20], count, 0, chords[20:])
    assert supernodes(problem.clusters[0])
    operator = Operator(problem, 192)
    identity = BlockMatrix.identity(operator.shapes, 192)
    weights = identity.plus(Fraction(1, 3), abs(operator.objective))
    right = BlockMatrix.from_fractions(operator.rhs.shapes, rng.choices(range(99), k=count), 192)

    layout = operator.schur_layout
    factor = layout.cholesky(operator.schur(weights, weights, layout))
    found = layout.solve(factor, layout.solve(factor, right), transpose=True)

    image = product(product(weights, operator.combine(found)), weights).symmetric_part()
    assert (operator.inner(image) - right).max_abs() < Fraction(1, 2**160)


def test_a_web_with_free_variables_and_scalars_is_solved():
    problem = web(cycle(90), 90, 3, [(i, i + 2) for i in range(0, 80, 9)])
    assert supernodes(problem.clusters[0])
    assert abs(assert_optimal(problem, solve(problem)) - 90) < 1e-27


def test_a_singular_sparse_system_names_its_constraint():
    builder = ProblemBuilder()
    blocks = [builder.psd_block(2) for _ in range(80)]
    for left, right in pairwise(blocks):
        builder.constrain(left[1, 1] + right[0, 0], 1)
    for _ in range(2):
        builder.constrain(blocks[40][0, 1], 0)
    result = solve(builder.build(), SdpaRules(start_scale=2))
    assert result.status is Status.SINGULAR_SYSTEM
    assert result.failed_pivot in (79, 80)

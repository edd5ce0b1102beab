"""Clusters, free variables and every mixture of terms, against the definitions."""

import random
from fractions import Fraction

import checks
import pytest
from problems import RandomProblem, Recipe, dense_equivalent

from clusdp.solver import solve
from clusdp.solver.arithmetic.matrix import BlockMatrix
from clusdp.solver.engine.operator import Operator

LOW_RANK = ("symmetric", "nonsymmetric")
RECIPES = {
    "mixed": Recipe(),
    "clustered": Recipe(clusters=3, free=4, kinds=("nonsymmetric", "entry"), terms=3),
    "scalars": Recipe(blocks=(), scalars=9, clusters=2, free=1, constraints=4),
    "tiny-blocks": Recipe(blocks=((1, 1), (1, 2), (2, 1)) * 3, constraints=8, free=1),
    "sparse": Recipe(blocks=((14, 1),), scalars=0, constraints=20, kinds=("entry",)),
    "many-entries": Recipe(blocks=((12, 1),), constraints=15, kinds=("entry",), terms=25),
    "dense": Recipe(blocks=((10, 1),), scalars=0, constraints=12, kinds=("dense",), terms=1),
    "few-rows": Recipe(blocks=((3, 5),), constraints=14, kinds=("dense",), terms=1),
    "rank-one": Recipe(blocks=((12, 1),), constraints=12, kinds=LOW_RANK, terms=1, vectors=40),
    "shared-vectors": Recipe(blocks=((4, 3),), constraints=20, kinds=LOW_RANK, terms=3, vectors=3),
    "high-rank": Recipe(blocks=((6, 1),), constraints=8, kinds=LOW_RANK, terms=12, vectors=50),
    "sparse-vectors": Recipe(blocks=((15, 1),), constraints=14, density=0.2, vectors=20),
    "everything": Recipe(blocks=((5, 2), (12, 1)), clusters=2, constraints=16, free=3),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", RECIPES)
def test_random_problem_is_solved(name, seed):
    problem = RandomProblem(RECIPES[name], seed).problem
    checks.assert_optimal(problem, solve(problem))


@pytest.mark.parametrize("seed", range(2))
def test_clustered_problem_has_the_optimum_of_its_dense_equivalent(seed):
    problem = RandomProblem(RECIPES["clustered"], seed).problem
    plain = dense_equivalent(problem)
    assert (len(problem.clusters), len(plain.blocks), plain.free_count) == (3, 1, 0)

    optimum = checks.assert_optimal(problem, solve(problem))

    difference = optimum - checks.assert_optimal(plain, solve(plain))
    assert abs(difference) < max(1, abs(optimum)) / 10**29


def positive_definite(shapes, bits, generator):
    """Diagonally dominant, with every bit of the mantissas in use."""
    values = []
    for shape in shapes:
        size = shape.rows
        draws = [Fraction(generator.randint(-999, 999), 1001) for _ in range(size * size)]
        for i in range(size):
            for j in [i] if shape.diagonal else range(size):
                values.append(draws[min(i, j) * size + max(i, j)] + size * (i == j))
    return BlockMatrix.from_fractions(shapes, values, bits)


@pytest.mark.parametrize("bits", [128, 448])
@pytest.mark.parametrize("name", RECIPES)
def test_schur_matrix_equals_its_definition(name, bits):
    problem = RandomProblem(RECIPES[name], bits).problem
    shapes, generator = [block.shape for block in problem.blocks], random.Random(bits)
    X_inverse, Y = (positive_definite(shapes, bits, generator) for _ in range(2))

    blocks = checks.matrices(Operator(problem, bits).schur(X_inverse, Y))

    wanted = checks.schur_by_definition(problem, checks.matrices(X_inverse), checks.matrices(Y))
    assert [S.nrows() for S in blocks] == [len(cluster.rhs) for cluster in problem.clusters]
    first = 0
    for S in blocks:
        for a in range(first, first + S.nrows()):
            assert not any(wanted[a, b] for b in range(first))
            for b in range(first, a + 1):
                error = S[a - first, b - first] - wanted[a, b]
                assert error**2 <= wanted[a, a] * wanted[b, b] / 4 ** (bits - 12)
        first += S.nrows()

"""Models drop the basis polynomials that no square can use, and stay the same models."""

import shutil
from fractions import Fraction
from pathlib import Path
from random import Random

import mpmath
import numpy as np
import pytest
from models import lower_bound
from scipy.optimize import linprog

import clusdp
from clusdp import SolveWarning, converters
from clusdp.converters.polynomial import (
    FeketePoints,
    Group,
    Model,
    SampleSet,
    chebyshev_points,
    dihedral_group,
    monomial_basis,
    sign_group,
    simplex_points,
    sqrt,
    symmetric_group,
    variables,
)
from clusdp.converters.polynomial.bases import graded_exponents
from clusdp.converters.polynomial.modelling.newton_polytope import usable_monomials
from clusdp.solver import SdpaRules, SdpbRules, Status
from clusdp.solver.numbers import exact
from clusdp.solver.presolve.prepared import PreparedProblem

x, y, z = variables("x y z")
MOTZKIN = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1
NOT_ATTAINED = (x * y - 1) ** 2 + x**2
SPARSE = x**4 * y**4 + x**2 + y**2 - 6 * x * y  # least, −3, at x = y = 1
SWAP = symmetric_group(x, y)
HALF_TURN = Group([x, y], [[[-1, 0], [0, -1]]], [[[[1]]], [[[-1]]]])
SHEAR = Group([x, y], [[[-1, 0], [1, 1]]], [[[[1]]], [[[-1]]]])  # with the invariant x + 2y
pytestmark = pytest.mark.filterwarnings("error")


def sizes(model):
    problem = model.build()
    return [block.size for block in problem.blocks], problem.constraint_count


def assert_optimum(model, expected, rules=None):
    solution = model.solve(rules)
    assert solution.status is Status.OPTIMAL
    assert abs(exact(solution.objective) - expected) < 1e-27
    return solution


def assert_infeasible(model):
    with pytest.warns((SolveWarning, converters.StructureWarning)):
        solution = model.solve()
    assert solution.status is Status.INFEASIBLE
    assert solution.result.iteration < 50


def is_in_hull(point, others):
    rows = np.vstack([np.array(others).T, np.ones(len(others))])
    return linprog(np.zeros(len(others)), A_eq=rows, b_eq=[*point, 1]).status == 0


@pytest.mark.parametrize("seed", range(9))
def test_what_is_kept_has_all_true_squares_and_lies_in_the_polytope(seed):
    random, count = Random(seed), 1 + seed % 3
    full = graded_exponents(5, [1] * count)
    used = random.sample(full, 2 + seed % 4)
    support = {tuple(map(sum, zip(a, b, strict=True))) for a in used for b in used}
    [kept] = usable_monomials([{full[0]: Fraction(1)}], [full], support)
    assert set(used) <= set(kept)
    assert all(is_in_hull(a, used) for a in kept)


@pytest.mark.parametrize(
    ("f", "on", "options"),
    [
        (MOTZKIN, [], {}),
        (MOTZKIN, [], {"degree": 10}),
        (MOTZKIN, [], {"symmetry": SWAP}),
        (x**3, [], {}),
        (x**2 + x**3 / 10**100, [], {}),
        (x**2 + y, [], {}),
        (-(x**3), [x], {"degree": 8}),
        (x**3 + y**3, [], {"symmetry": SWAP}),
    ],
)
def test_no_lower_bound_is_a_sum_of_squares(f, on, options):
    assert_infeasible(lower_bound(f, on, **options))


@pytest.mark.parametrize("rules", [None, SdpaRules(), SdpbRules()])
def test_infimum_that_is_not_attained(rules):
    model = Model(768)
    t = model.free("t")
    model.maximise(t)
    model.constrain_nonnegative(NOT_ATTAINED - t)
    assert sizes(model) == ([3], 6)
    assert_optimum(model, 0, rules)


FEKETE = FeketePoints(SampleSet(x, chebyshev_points(30)), monomial_basis(10, x))
PLANE = SampleSet([x, y], simplex_points(8, 2))


@pytest.mark.parametrize(
    ("f", "on", "options", "minimum", "expected"),
    [
        (SPARSE, [], {}, -3, ([5], 13)),
        (SPARSE, [], {"samples": PLANE}, -3, ([5], 13)),
        (SPARSE, [], {"basis": monomial_basis(4, x + y, y - 1)}, -3, ([5], 13)),
        (x**20 * y**20 - 2 * x**10 * y**10, [], {}, -1, ([11], 21)),
        (SPARSE, [], {"symmetry": SWAP}, -3, ([4, 1], 9)),
        (SPARSE, [], {"symmetry": HALF_TURN}, -3, ([3, 2], 7)),
        (x**4 - 4 * x, [], {"degree": 10}, -3, ([3], 5)),
        (x**4 - 4 * x, [], {"degree": 6, "samples": range(7)}, -3, ([3], 5)),
        (x**4 - 4 * x, [], {"degree": 10, "basis": FEKETE.basis(5)}, -3, ([3], 5)),
        (FEKETE.samples.evaluate([x**4 - 4 * x])[0], [], {"degree": 10}, -3, ([3], 5)),
        (x**3 - 6 * x, [x], {"degree": 8}, -4 * sqrt(2), ([2, 2], 4)),
        (x**2, [x - 3], {"degree": 7}, 9, ([2, 1], 3)),
        (x + 2 * y, [x - 1, y - 2], {}, 5, ([1, 1, 1], 3)),
        (x**2 + y**2, [x**2 + y**2 - 1], {"degree": 6}, 1, ([3, 1], 6)),
        (x + y**2, [1 - x**2], {"degree": 2}, -1, ([3, 1], 6)),
        (
            x**4 + y**4 - 4 * x * y,
            [],
            {"degree": 8, "symmetry": SWAP},
            -2,
            ([4, 2], 9),
        ),
        (
            x**4 + y**4 - 2 * x**2,
            [],
            {"degree": 6, "symmetry": sign_group(x, y)},
            -1,
            ([3, 1, 1, 1], 6),
        ),
        (
            (x**2 + y**2 - 1) ** 2,
            [],
            {"degree": 8, "symmetry": dihedral_group(5, x, y)},
            0,
            ([2, 1, 1], 3),
        ),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_smaller_problem_with_independent_constraints(f, on, options, minimum, expected):
    model = lower_bound(f, on, **options)
    assert sizes(model) == expected
    assert_optimum(model, minimum)
    presolved = PreparedProblem(model.build()).presolved
    assert not presolved.removed + presolved.fixing


class Even:
    def is_invariant(self, polynomial):
        return True

    def samples(self, degree, on, precision):
        return SampleSet(x, range(degree // 2 + 1), precision)

    def squares(self, degree, samples):
        return [[(1, [x**k for k in range(odd, degree // 2 + 1, 2)])] for odd in (0, 1)]


def test_own_symmetry_leaves_its_dependent_samples_to_the_presolve():
    model = lower_bound(x**4 - 4 * x**2, degree=8, symmetry=Even())
    assert sizes(model) == ([2, 1], 5)
    with pytest.warns(converters.StructureWarning):
        assert_optimum(model, -4)


def test_basis_without_lower_degrees_is_not_cut():
    basis = SampleSet(x, range(5)).evaluate([x**2, (x - 1) ** 2, (x + 1) ** 2])
    assert sizes(lower_bound(basis[0], degree=4, basis=basis)) == ([3], 5)


def test_unmatched_terms_are_equations_that_exclude_more():
    model = Model()
    a, b, t = model.free("a"), model.free("b"), model.free("t")
    model.maximise(t + a + b)
    model.constrain_nonnegative((a - 2) * (x**6 + y**3 + y) + (b - a) * x * y + x**2 - 2 * x - t)
    assert sizes(model) == ([2], 5)
    solution = assert_optimum(model, 3)
    assert abs(solution["a"] - 2) + abs(solution["b"] - 2) < 1e-27


def test_constraint_that_loses_every_square():
    model = Model()
    a = model.free("a")
    model.maximise(a)
    model.constrain_nonnegative((a - 3) * x, name="gram")
    assert assert_optimum(model, 3)["gram"] == [mpmath.zeros(2)]


def test_coefficient_that_only_looks_like_one_is_no_contradiction():
    phi = exact(mpmath.phi)
    assert_optimum(lower_bound((phi**2 - phi - 1) * x**3 + x**2 + 1), 1)


def test_support_has_the_coefficients_of_a_matrix_variable():
    model = Model()
    Y, t = model.psd("Y", 2), model.free("t")
    model.maximise(t)
    model.constrain(Y[0, 0] + Y[1, 1], 1)
    model.constrain_nonnegative(Y.rank_one([1, x]) + Y.rank_one([1, -x]) + 2 * x - t, degree=6)
    assert sizes(model) == ([2, 2], 4)
    assert_optimum(model, 0)  # the most of 2 − s − 1/s


def squares(gram, left, right, top=0, start=0):
    return sum(
        exact(gram[top + i, start + j]) * v * w
        for i, v in enumerate(left)
        for j, w in enumerate(right)
    )


def assert_vanishes(polynomial):
    assert all(abs(value) < 1e-25 for _, value in polynomial.terms())


def test_each_row_of_a_matrix_has_its_own_basis():
    model, basis = Model(), monomial_basis(3, x + 1)
    t = model.free("t")
    model.maximise(t)
    matrix = [[1 + 0 * x, x**2], [x**2, x**6 + x**4 - 3 * x**2]]
    model.constrain_nonnegative(np.array(matrix) - t * np.diag([0, 1]), basis=basis, name="gram")
    assert sizes(model) == ([5], 1 + 4 + 7)
    [gram] = assert_optimum(model, -2)["gram"]
    assert (gram.rows, gram) == (8, gram.T)
    matrix[1][1] += 2
    for r, s in [(0, 0), (0, 1), (1, 1)]:
        assert_vanishes(squares(gram, basis, basis, 4 * r, 4 * s) - matrix[r][s])


def test_gram_matrices_keep_the_default_basis():
    model = lower_bound(SPARSE, samples=PLANE, name="gram")
    [gram] = assert_optimum(model, -3)["gram"]
    basis = converters.polynomial.chebyshev_basis(4, 2 * x - 1, 2 * y - 1)
    assert_vanishes(squares(gram, basis, basis) - SPARSE - 3)


@pytest.mark.parametrize(
    ("f", "group", "minimum"),
    [
        (SPARSE, SWAP, -3),
        (SPARSE, HALF_TURN, -3),
        (x**4 - 2 * x**2 + (x + 2 * y) ** 2, SHEAR, -1),
        (x**2 + y**2 + z**2 + (x * y * z) ** 2 - 1, symmetric_group(x, y, z), -1),
        (x**4 - 2 * x**2, sign_group(x, y), -1),
    ],
)
def test_gram_matrices_keep_the_blocks_of_a_group(f, group, minimum):
    samples = group.samples(f.degree)
    solution = assert_optimum(lower_bound(f, symmetry=group, name="G"), minimum)
    blocks = zip(solution["G"], group.squares(f.degree, samples), strict=True)
    total = sum(factor * squares(gram, v, v) for gram, block in blocks for factor, v in block)
    assert max(map(abs, (total - f + solution["t"]).values)) < 1e-25


def test_gram_matrices_keep_a_sampled_basis():
    plane = FeketePoints(PLANE, monomial_basis(8, x, y))
    for f, fekete, half in [(x**4 - 4 * x, FEKETE, 5), (SPARSE, plane, 4)]:
        model = lower_bound(f, degree=2 * half, basis=fekete.basis(half), name="G")
        assert sizes(model)[0] == [3 if half == 5 else 5]
        [gram] = assert_optimum(model, -3)["G"]
        ordinary = list(map(fekete.polynomial, fekete.basis(half)))
        assert_vanishes(squares(gram, ordinary, ordinary) - f - 3)


def test_dependent_basis_is_not_enlarged():
    for basis in ([1, x**2, x**2], SampleSet(x, range(5)).evaluate([1, x**2, x**2])):
        model = Model()
        model.constrain_nonnegative(x**4 + model.free("t") * x**2, basis=basis)
        assert sizes(model) == ([3], 5)


@pytest.mark.parametrize("options", [{}, {"degree": 10, "symmetry": SWAP}])
def test_reduced_model_gives_90_digits(options):
    f = x**4 + y**4 - 4 * x * y if options else SPARSE
    answer = clusdp.solve(lower_bound(f / 3, **options), digits=90)
    assert abs(exact(answer["t"]) * 3 + (2 if options else 3)) < 1e-89


def test_verbose_run_says_what_was_dropped(capsys):
    lower_bound(NOT_ATTAINED).solve(verbose=True)
    said = capsys.readouterr().err.splitlines()[0]
    assert said.startswith("Constraint 1: dropped 3 of 6 basis polynomials")
    assert said.endswith("uses 1, x, x*y")


@pytest.mark.parametrize("in_folder", [False, True])
def test_checkpoint_with_all_basis_polynomials_resumes(tmp_path, in_folder, capsys):
    """Release 0.1.0 wrote it, and stopped at iteration 10."""
    [stored] = (Path(__file__).parent / "unreduced").iterdir()
    path, states = shutil.copy(stored, tmp_path), []
    model = lower_bound(x**3 - 6 * x, x, degree=4, name="gram")
    for _ in range(2):
        place = tmp_path if in_folder else path
        solution = model.solve(checkpoint=place, callback=states.append, verbose=True)
        assert abs(exact(solution["t"]) + 4 * sqrt(2)) < 1e-25
    assert states[0].iteration == 10
    assert [gram.rows for gram in solution["gram"]] == [3, 2]
    assert "has all basis polynomials" in capsys.readouterr().err
    assert sizes(model) == ([2, 2], 4)


def test_reduced_model_resumes_its_own_checkpoint(tmp_path):
    states, path = [], tmp_path / "run"
    lower_bound(SPARSE).solve(checkpoint=path, callback=lambda state: state.iteration == 3)
    solution = lower_bound(SPARSE).solve(checkpoint=path, callback=states.append)
    assert (states[0].iteration, solution.status) == (3, Status.OPTIMAL)


def test_function_solve_says_what_was_dropped_and_resumes_with_all(tmp_path, capsys):
    model, states = lower_bound(x**3 - 6 * x, x, degree=4), []
    clusdp.solve(model, verbose=True)
    assert "dropped 1 of 5" in capsys.readouterr().err
    [stored] = (Path(__file__).parent / "unreduced").iterdir()
    answer = clusdp.solve(model, checkpoint=shutil.copy(stored, tmp_path), callback=states.append)
    assert states[0].iteration == 10
    assert abs(exact(answer["t"]) + 4 * sqrt(2)) < 1e-25

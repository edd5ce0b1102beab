"""Each kind of face, with the solution judged exactly on the problem as it was given."""

import random
from fractions import Fraction

import pytest
from checks import assert_encloses, assert_ray, is_positive_semidefinite, matrices, measure
from degenerate import member
from disguises import plain_problem
from npa import FORMS, SCENARIOS
from problems import RandomProblem, Recipe
from resuming import assert_resumes_anywhere, bits_of, stop_at

import clusdp
from clusdp import ProblemBuilder, Status
from clusdp.converters import StructureWarning

pytestmark = pytest.mark.filterwarnings("ignore::clusdp.converters.StructureWarning")


def solved(problem, optimum, **options):
    answer = clusdp.solve(problem, **options)
    assert_encloses(answer, optimum)
    assert answer.established
    exact = measure(problem, answer.point)
    assert max(exact.primal_error, exact.dual_error, exact.gap) < 1e-30
    # A change of basis rounds a singular matrix.
    for matrix in matrices(answer.point.X) + matrices(answer.point.Y):
        for row in range(matrix.nrows()):
            matrix[row, row] += type(matrix[row, row])(1, 10**35)
        assert is_positive_semidefinite(matrix)
    return answer


def removed(answer):
    return {face.side: sum(map(len, face.rows.values())) for face in answer.faces}


@pytest.mark.parametrize("factored", [False, True])
@pytest.mark.parametrize(("size", "rank", "scale"), [(3, 1, 1), (6, 2, "1e-30"), (7, 4, "1e25")])
def test_semidefinite_constraint_confines_y_to_its_kernel(size, rank, scale, factored):
    """u is in the kernel, so with trace 1 the greatest uᵀYu is |u|²."""
    rng, builder = random.Random(size), ProblemBuilder()
    u = [rng.randint(1, 5) for _ in range(size - 1)] + [1]
    Y, zero = builder.psd_block(size), 0
    for k in range(rank):
        v = [(at == k) * 7 + (at > k) * rng.randint(-3, 3) for at in range(size - 1)]
        v.append(-sum(a * b for a, b in zip(u, v, strict=False)))
        outer = Y.rank_one(v) if factored else Y.inner([[a * b for a in v] for b in v])
        zero -= Fraction(scale) * outer
    builder.constrain(zero, 0)
    builder.constrain(sum(Y[at, at] for at in range(size)), 1)
    builder.maximise(Y.inner([[a * b for a in u] for b in u]))
    answer = solved(builder.build(), sum(one * one for one in u))
    assert removed(answer) == {"dual": rank}


def test_free_variable_that_a_face_fixes_uncovers_the_next_face():
    builder = ProblemBuilder()
    Y, y = builder.psd_block(3), builder.free_variable()
    builder.constrain(Y[0, 0], 0)
    builder.constrain(Y[0, 2] + 3 * y, 6)
    builder.constrain(Y[1, 1] + y, 2)
    builder.constrain(Y[2, 2], 5)
    builder.maximise(Y[1, 2] + y + Y[2, 2])
    answer = solved(builder.build(), 7)
    assert [step.constraints for step in answer.faces[0].steps] == [["1"], ["2", "3"]]
    assert abs(y.y(answer) - 2) < 1e-30


def test_matrix_and_its_negative_are_equalities():
    """Minimise x₁ + x₂ + x₃ with M ⪰ 0 and −M ⪰ 0, for M = [[x₁ − 1, x₂ − 2], [x₂ − 2, x₃ − 3]]."""
    entries = {}
    for block, sign in ((1, 1), (2, -1)):
        for t, place in enumerate([(1, 1), (1, 2), (2, 2)], 1):
            entries |= {(t, block, *place): sign, (0, block, *place): sign * t}
    answer = solved(plain_problem([2, 2], [1, 1, 1], entries), 6)
    assert removed(answer) == {"primal": 4}


@pytest.mark.parametrize("name", ["squares", "perfect_correlation"])
def test_operators_with_equal_moments_get_established_digits(name):
    problem = FORMS["scalar_pairs"](SCENARIOS[name], 2)
    answer = clusdp.solve(problem)
    assert answer.established
    assert [len(answer.faces[0].rows[block]) for block in answer.faces[0].sheared] == [4]
    assert measure(problem, answer.point).dual_error < 1e-30


def test_problem_of_which_no_row_is_left():
    builder = ProblemBuilder()
    Y, y = builder.psd_block(2), builder.free_variable()
    builder.constrain(Y[0, 0] + Y[1, 1], 0)
    builder.constrain(Y[0, 1] + y, 3)
    builder.maximise(y + Y[0, 0])
    assert removed(solved(builder.build(), 3)) == {"dual": 2}


@pytest.mark.parametrize("seed", range(4))
def test_strictly_feasible_problem_has_no_face(seed):
    answer = clusdp.solve(RandomProblem(Recipe(free=seed, density=0.3), seed).problem, digits=8)
    assert (answer.faces, answer.established) == ((), True)


def test_nearly_zero_right_side_is_no_face():
    """Y₁₁ = 10⁻⁶⁰ and Y₂₂ = 1 leave Y₁₂ = 10⁻³⁰."""
    entries = {(0, 1, 1, 2): "0.5", (1, 1, 1, 1): 1, (2, 1, 2, 2): 1}
    assert not solved(plain_problem([2], ["1e-60", 1], entries), Fraction("1e-30")).faces


def test_wrong_sign_on_a_face_is_a_proof():
    """Y₁₁ = 0, and then Y₂₂ + Y₁₂ = −1."""
    entries = {(1, 1, 1, 1): 1, (2, 1, 2, 2): 1, (2, 1, 1, 2): "0.5", (0, 1, 2, 2): -1}
    with pytest.warns(clusdp.SolveWarning, match="constraint 2 asks a semidefinite form of Y"):
        answer = clusdp.solve(plain_problem([2], [0, -1], entries))
    assert (answer.status, answer.ray, answer.iteration) == (Status.DUAL_INFEASIBLE, None, 0)


@pytest.mark.parametrize("is_plain", [False, True])
def test_strong_infeasibility_beside_a_face_keeps_its_ray(is_plain):
    """Y₁₁ = 0, with Y₂₂ = −1, or with Y₂₂ = Y₃₃ = 1 and Y₂₃ = 2."""
    entries = {(1, 1, 1, 1): 1, (2, 1, 2, 2): 1, (3, 1, 3, 3): 1, (4, 1, 2, 3): "0.5"}
    problem = plain_problem([3], [0, -1 if is_plain else 1, 1, 2], entries)
    with pytest.warns(clusdp.SolveWarning, match="dual infeasible"):
        assert_ray(problem, clusdp.solve(problem).ray)


def test_removal_is_named_in_the_users_numbering():
    """The first block is an equality, and goes before the faces are looked for."""
    entries = {(1, 1, 1, 1): 1, (1, 1, 2, 2): -1, (1, 2, 1, 1): 1, (2, 2, 3, 3): 1}
    entries |= {(3, 2, 2, 2): 1, (0, 2, 2, 2): 1}
    with pytest.warns(StructureWarning, match=r"dual has no interior.*\(block 2 row 3\)"):
        solved(plain_problem([-2, 3], [1, 0, 2], entries), 2)


def test_presolve_off_leaves_the_face():
    answer = clusdp.solve(member("arrow", 2, 0).problem, presolve=False, digits=5)
    assert (answer.faces, answer.established) == ((), False)


def test_model_loses_the_rows_that_its_entries_force_to_zero():
    model = clusdp.Model()
    Y = model.psd("Y", 3)
    for left, right in [(Y[0, 0], 0), (Y[1, 1], Y[0, 2]), (Y[2, 2], 4)]:
        model.constrain(left, right)
    model.minimise(Y[1, 2] + Y[2, 2])
    answer = clusdp.solve(model)
    assert_encloses(answer, 4)
    assert answer.established
    assert answer["Y"][1, 2] == 0


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.filterwarnings("ignore::clusdp.SolveWarning")
def test_checkpoints_on_a_face(tmp_path, monkeypatch, mirror):
    monkeypatch.chdir(tmp_path)
    known = member("moments", 3, 2, mirror)
    assert_encloses(assert_resumes_anywhere(clusdp.solve, known.problem), known.dual.value)


def test_checkpoints_pass_between_the_methods(tmp_path):
    problem, path = member("attained_chain", 2, 2).problem, tmp_path / "ck"
    whole = clusdp.solve(problem, method="sdpa")
    clusdp.solve(problem, method="sdpa", callback=stop_at(5), checkpoint=path)
    assert bits_of(clusdp.solve(problem, checkpoint=path)) == bits_of(whole)

    path.unlink()
    clusdp.solve(problem, callback=stop_at(3), checkpoint=tmp_path / "own")
    resumed = clusdp.solve(problem, method="sdpa", checkpoint=tmp_path / "own")
    assert abs(resumed.objective - whole.objective) <= resumed.error + whole.error

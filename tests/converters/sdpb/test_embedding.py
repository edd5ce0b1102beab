"""SDPA data in SDPB's form."""

from fractions import Fraction

import pytest
from conversions import MATRIX_OPTIMUM, MATRIX_PMP, WITH_EQUALITY, optimum
from problems import RandomProblem, Recipe
from references import assert_digits
from sdpa_samples import HEADER, SPARSE, saved

from clusdp.converters import convert, write_problem
from clusdp.converters.formats import load
from clusdp.solver import ProblemBuilder, solve


def converted(tmp_path, source, **options):
    if isinstance(source, str):
        source = saved(tmp_path / "a.dat-s", source)
    notes = convert(source, tmp_path / "out", **options)
    return load(tmp_path / "out").record, "\n".join(notes)


def shapes(sdp):
    return [(block.dim, block.points) for block in sdp.blocks]


def test_each_block_becomes_an_inequality_in_x(tmp_path):
    sdp, notes = converted(tmp_path, "*clusdp/1 constant 5;\n" + SPARSE)

    [block] = sdp.blocks
    assert shapes(sdp) == [(2, 1)]
    assert (list(sdp.constant), list(sdp.objective)) == ([-5], [-1, -2])
    assert (list(block.c), list(block.B)) == ([-1, 1, 0], [-1, 0, 0, 0, 0, -1])
    assert "SDPB's objective = -(SDPA's objective + 5)" in notes
    assert "to an SDP (3 constraints, 2 free variables, 1 block)" in notes
    assert_digits((optimum(tmp_path / "out") + 6) ** 2, 8, 28)


def test_equalities_are_solved_for(tmp_path):
    sdp, notes = converted(tmp_path, WITH_EQUALITY)

    assert (shapes(sdp), sdp.free_count) == ([(2, 1), (1, 1)], 2)
    assert "x without number" in notes
    assert_digits(optimum(tmp_path / "out", presolve=False), -4, 28)


def test_equalities_may_leave_no_variable(tmp_path):
    # Minimise 3x with x ≥ 1 and x = 2.
    text = "1\n1\n-3\n3\n0 1 1 1 1\n1 1 1 1 1\n0 1 2 2 2\n1 1 2 2 1\n0 1 3 3 -2\n1 1 3 3 -1\n"
    sdp, _ = converted(tmp_path, text)

    assert sdp.free_count == 0
    assert_digits(optimum(tmp_path / "out"), -6, 28)


@pytest.mark.parametrize("seed", range(3))
def test_random_problems_keep_their_optimum(tmp_path, seed):
    problem = RandomProblem(Recipe(clusters=2, free=3), seed).problem
    write_problem(tmp_path / "a.dat-s", problem)
    sdp, _ = converted(tmp_path, tmp_path / "a.dat-s")

    assert sdp.free_count == problem.constraint_count - 3
    expected = -solve(problem).measures.dual_objective
    assert_digits(optimum(tmp_path / "out", presolve=False), expected, 27)


def test_dependent_constraints_are_removed_unless_they_contradict(tmp_path):
    repeated = SPARSE.replace(HEADER, "3\n1\n2\n1 2 {}\n") + "3 1 2 2 2\n"
    sdp, notes = converted(tmp_path, repeated.format(4))
    assert sdp.free_count == 2
    assert "Removed constraint" in notes

    sdp, notes = converted(tmp_path, repeated.format(5))
    assert sdp.free_count == 3
    assert "nothing was removed" in notes


def test_there_and_back_gives_the_same_sdp(tmp_path):
    convert(saved(tmp_path / "pmp.json", MATRIX_PMP), tmp_path / "sdp")
    convert(tmp_path / "sdp", tmp_path / "a.dat-s")
    old = load(tmp_path / "sdp").record
    new, notes = converted(tmp_path, tmp_path / "a.dat-s")

    assert "SDPB's objective = SDPA's objective + 0.25" in notes
    assert shapes(new) == [(2, 3), (1, 1)]
    assert new._replace(blocks=()) == old._replace(blocks=())
    assert list(new.normalization) == [2, 0]
    for before, after in zip(old.blocks, new.blocks, strict=True):
        assert (after.c, after.B) == (before.c, before.B)
        for one, other in zip(before.bases, after.bases, strict=True):
            assert all(abs(abs(a) - abs(b)) < 1e-130 for a, b in zip(one, other, strict=True))
    assert_digits(optimum(tmp_path / "out"), MATRIX_OPTIMUM, 28)


def sampled(tmp_path, error=0):
    """The matrix of MATRIX_PMP at t = 0, 1, 4, in another order and with other scales."""
    builder = ProblemBuilder()
    odd, even = builder.psd_block(2, grid=2), builder.psd_block(4, grid=2)
    y = builder.free_variable()
    builder.maximise(y)
    for root, scale in ((0, -1), (1, 1), (2, Fraction(3, 7))):
        t = root**2
        for at, value in (((1, 1), t * t + 4), ((0, 1), t), ((0, 0), t * t + 1)):
            left = even.rank_one([1, t], at=at) + odd.rank_one([root], at=at)
            if (t, at) == (1, (1, 1)):
                left += error * even[3, 3]
            builder.constrain(scale * (left + (at != (0, 1)) * y), scale * value)
    write_problem(tmp_path / "a.dat-s", builder.build(), precision=448)
    return tmp_path / "a.dat-s"


def test_the_sampled_form_is_found_in_any_order_and_scale(tmp_path):
    sdp, _ = converted(tmp_path, sampled(tmp_path))

    assert shapes(sdp) == [(2, 3)]
    assert_digits(optimum(tmp_path / "out"), 1, 28)


def test_a_near_miss_gets_the_general_encoding(tmp_path):
    sdp, _ = converted(tmp_path, sampled(tmp_path, Fraction(1, 10**100)))

    assert sorted(shapes(sdp)) == [(2, 1), (4, 1)]
    assert_digits(optimum(tmp_path / "out"), -1, 28)

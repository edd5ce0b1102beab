"""The structure of the reference problems is found."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest
from planted import assert_deviation_holds, significant, vector_count

from clusdp.converters import read_problem
from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.presolve.low_rank import with_factors
from clusdp.solver.presolve.low_rank.inspection import survey


def read(folder, name):
    problem = read_problem(next(folder.glob(f"{name}.dat-s*")))
    return problem.blocks, problem.constraint_count


def rewritten(block, digits):
    values = Numerals.of(map(significant(digits), block.terms.values))
    return replace(block, terms=replace(block.terms, values=values))


@pytest.mark.parametrize("digits", [80, 17])
@pytest.mark.parametrize("degree", [4, 5, pytest.param(6, marks=pytest.mark.slow)])
def test_sampled_three_point_bounds_have_low_rank(shared_data, degree, digits):
    blocks, count = read(shared_data / "threepoint", f"sampled-{degree}")
    for number, block in enumerate(blocks):
        highest = 3 if number <= degree else 2
        if block.diagonal or block.size <= highest:
            continue
        found = survey(block if digits == 80 else rewritten(block, digits), count, 256)
        assert {constraint.rank for constraint in found.constraints} <= {*range(1, highest + 1)}
        assert found.deviation < (1e-74 if digits == 80 else 1e-14)
        assert found.used or block.size < 12


@pytest.mark.parametrize("digits", [80, 17])
def test_deviation_holds_on_a_three_point_bound(shared_data, digits):
    blocks, count = read(shared_data / "threepoint", "sampled-4")
    block = rewritten(max(blocks, key=lambda block: len(block.terms)), digits)
    assert_deviation_holds(block, with_factors(block, count, 256).factored, 256)


def test_truss_matrices_have_rank_one(shared_data):
    blocks, count = read(shared_data / "users", "trto2")
    assert [found.rank for found in survey(blocks[0], count, 256).constraints] == [1] * 144


def test_control_problem_is_arrows_over_the_rows_of_its_system(shared_data):
    blocks, count = read(shared_data / "sdplib", "control3")
    factored = with_factors(blocks[0], count, 256).factored

    assert vector_count(factored) == 15
    assert factored.deviation < Fraction(1, 2**250)
    assert_deviation_holds(blocks[0], factored, 256)
    kinds = Counter(found.kind for found in survey(blocks[0], count, 256).constraints)
    assert kinds["arrow"] == 15 * 16 // 2


@pytest.mark.parametrize("name", ["truss5", "mcp100", "theta2", "arch0"])
def test_sparse_problems_stay_as_they_are(shared_data, name):
    blocks, count = read(shared_data / "sdplib", name)
    assert all(with_factors(block, count, 256) is block for block in blocks)

"""Free variables, clusters and dependent constraints. Answers are checked on the data as given."""

import warnings
from fractions import Fraction

import pytest
from checks import assert_optimal, measure
from disguises import Disguise, disguised, plain_problem

from clusdp.converters import StructureWarning, solve
from clusdp.solver import ProblemBuilder, SdpaRules, Status
from clusdp.solver.presolve.prepared import PreparedProblem

RULES = SdpaRules(start_scale="1e8", lower_bound=None, upper_bound=None)
PLANS = {
    "clusters": Disguise(),
    "equalities": Disguise(equalities=3),
    "repeated equalities": Disguise(equalities=3, repeated_equalities=2),
    "empty": Disguise(empty=2),
    "redundant": Disguise(redundant=3),
    "no semidefinite part": Disguise(equalities=3, only_in_equalities=2),
    "all free variables fixed": Disguise(equalities=2, only_in_equalities=2),
    "singular cluster": Disguise(equalities=3, singular=2),
    "everything": Disguise(4, 6, 2, 1, 2, 2, 2),
}
# min x1 + 2 x2 with [[x1 − 1, 1], [1, x2]] semidefinite: 1 + 2√2
TWO = {(0, 1, 1, 1): 1, (0, 1, 1, 2): -1, (1, 1, 1, 1): 1, (2, 1, 2, 2): 1}


def quietly_solved(problem, rules=RULES, **options):
    with warnings.catch_warnings(action="ignore", category=StructureWarning):
        return solve(problem, rules, **options)


def linked_groups(problem, removed):
    """Of the full blocks. A combination of constraints that stays links the blocks of its terms."""
    gone, groups = {int(one.name) - 1 for one in removed if one.side == "dual"}, []
    for block in problem.blocks[:-1]:
        own = set(block.owners) - gone
        linked = own.union(*(group for group in groups if group & own))
        groups = [group for group in groups if not group & own] + [linked]
    return len(groups)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
def test_what_was_hidden_is_found_and_the_answer_is_the_files(plan, seed):
    problem = disguised(seed, plan)
    found = PreparedProblem(problem).presolved
    fixed = plan.only_in_equalities + plan.singular

    assert len(found.equalities) == plan.equalities + plan.repeated_equalities
    assert found.problem.free_count == plan.equalities - fixed
    assert found.problem.constraint_count == 4 * plan.clusters
    sides = [one.side for one in found.removed]
    assert sides.count("primal") == plan.repeated_equalities
    assert sides.count("dual") == plan.empty + plan.redundant
    assert len(found.problem.clusters) == linked_groups(problem, found.removed)
    assert_optimal(problem, quietly_solved(problem))


def test_reported_errors_are_those_of_the_file_at_every_iterate():
    problem = disguised(0, PLANS["everything"])
    states = []
    quietly_solved(problem, callback=lambda state: states.append(state) or state.iteration == 4)
    for state in states:
        exact = measure(problem, state.point)
        for name in ("primal_error", "dual_error", "primal_objective", "dual_objective"):
            assert abs(getattr(state.measures, name) - getattr(exact, name)) < 1e-60


@pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
def test_a_point_in_the_files_variables_resumes_the_run(plan):
    problem = disguised(1, plan)
    early = quietly_solved(problem, callback=lambda state: state.iteration == 25)
    assert measure(problem, early.point).definite

    resumed = quietly_solved(problem, start=early.point)
    assert_optimal(problem, resumed)
    assert resumed.iteration + 25 == quietly_solved(problem).iteration


def test_splitting_into_clusters_keeps_the_path():
    problem = disguised(2, Disguise())
    split, whole = solve(problem, RULES), solve(problem, RULES, presolve=False)
    assert split.iteration == whole.iteration
    assert abs(split.measures.mu / whole.measures.mu - 1) < 1e-10


@pytest.mark.parametrize(
    ("plan", "errors", "status", "words"),
    [
        (Disguise(empty=1), (1, 0), Status.DUAL_INFEASIBLE, r"dual .* constraint \d+ is empty"),
        (Disguise(redundant=1), ("1e-20", 0), Status.DUAL_INFEASIBLE, "dual .* depends on"),
        (Disguise(3, 3, 1), (0, 1), Status.PRIMAL_INFEASIBLE, r"primal .* equality \(block 4"),
        (Disguise(3, 3, 1, 1), (1, 1), Status.INFEASIBLE, "is infeasible"),
    ],
)
def test_contradictions_are_reported(plan, errors, status, words):
    with pytest.warns(StructureWarning, match=words):
        assert solve(disguised(0, plan, *map(Fraction, errors)), RULES).status is status


def test_a_mismatch_within_the_tolerance_is_no_contradiction():
    problem = plain_problem(
        [2], [1, 2, "2.0000000000000000000000000000000000001"], TWO | {(3, 1, 2, 2): 1}
    )
    with pytest.warns(StructureWarning) as caught:
        result = solve(problem)
    assert str(caught[0].message) == "Removed constraint 3, which depends on 2"
    assert "constraint 3 is off by 1.0e-37" in str(caught[1].message)
    assert_optimal(problem, result)
    assert abs(result.measures.dual_error - Fraction("1e-37")) < 1e-60


def test_a_relation_that_holds_to_the_digits_of_the_precision_counts():
    third = "0." + "3" * 80
    sums = {(1, 1, 2, 2): 1, (3, 1, 1, 1): third, (3, 1, 2, 2): Fraction(4, 3)}
    problem = plain_problem([2], [3, 2, 3], TWO | sums)
    with pytest.warns(StructureWarning) as caught:
        assert_optimal(problem, solve(problem))
    assert str(caught[0].message) == "Removed constraint 3, which depends on 1, 2"


@pytest.mark.parametrize(("scale", "difference"), [(1, "1e-17"), (1, "1e-50"), ("1e90", 1)])
def test_nearly_dependent_constraints_stay(scale, difference):
    entries = {(t, 1, 1, 1): scale for t in (1, 2)}
    entries |= {(1, 1, 2, 2): 1, (2, 1, 2, 2): 1 + Fraction(difference)}
    assert not PreparedProblem(plain_problem([2], [1, 1], entries)).presolved.removed


def test_relations_among_many_dense_constraints():
    size, count = 9, 40
    entries = {
        (t, 1, i, j): pow(3 * i + 31 * j + 1, t + 5, 1009)
        for t in range(1, count + 1)
        for i in range(1, size + 1)
        for j in range(i, size + 1)
    }
    for t, i, j in [(t, i, j) for t, _, i, j in entries if t in (7, 29)]:
        entries[t, 1, i, j] = entries[t - 1, 1, i, j] - 3 * entries[t - 5, 1, i, j]
    removed = PreparedProblem(plain_problem([size], [0] * count, entries)).presolved.removed
    assert [(one.name, one.others) for one in removed] == [("7", ["2", "6"]), ("29", ["24", "28"])]


def test_repeated_scalars_join_the_same_free_variable():
    signs = {1: 1, 2: -1, 3: 2}
    equality = {(t, 2, i, i): sign * v for i, sign in signs.items() for t, v in ((0, 3), (1, 1))}
    problem = plain_problem([2, -3], [1, 2], TWO | equality)
    assert PreparedProblem(problem).problem.free_count == 1
    assert abs(assert_optimal(problem, solve(problem)) - 4) < 1e-29


def test_a_problem_of_nothing_but_equalities_is_solved_as_written():
    entries = {(t, 1, i, i): sign * v for i, sign in ((1, 1), (2, -1)) for t, v in ((0, 3), (1, 1))}
    result = solve(plain_problem([-2], [1], entries))
    assert abs(result.measures.primal_objective - 3) < 1e-25


def test_a_problem_whose_only_constraint_is_empty():
    problem = plain_problem([2], [0], {(0, 1, 1, 1): -1, (0, 1, 2, 2): -1})
    assert abs(assert_optimal(problem, quietly_solved(problem))) < 1e-29


def test_built_problems_with_rank_one_terms_are_presolved_too():
    builder = ProblemBuilder()
    Y, y, twin = builder.psd_block(2), builder.free_variable(), builder.free_variable()
    builder.maximise(y + twin)
    for t in (-1, 0, 1, 2):  # one point more than a quadratic needs
        builder.constrain(Y.rank_one([1, t]) + y + twin, t * t + 2 * t + 5)
    problem = builder.build()
    with pytest.warns(StructureWarning) as caught:
        assert abs(assert_optimal(problem, solve(problem)) - 4) < 1e-28
    assert [str(one.message) for one in caught] == [
        "Removed free variable 2, which depends on 1",
        "Removed constraint 4, which depends on 1, 2, 3",
    ]


def test_the_environment_turns_the_presolve_off(monkeypatch):
    problem = disguised(0, Disguise(empty=1))
    monkeypatch.setenv("CLUSDP_PRESOLVE", "off")
    assert solve(problem).status is Status.SINGULAR_SYSTEM
    assert quietly_solved(problem, presolve=True).status is Status.OPTIMAL
    monkeypatch.setenv("CLUSDP_PRESOLVE", "perhaps")
    with pytest.raises(ValueError, match="CLUSDP_PRESOLVE must be on or off"):
        solve(problem)

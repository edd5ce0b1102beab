"""Problems without an interior, as they stand and in disguise."""

from collections import Counter

import pytest
from checks import is_positive_semidefinite, matrices, measure
from degenerate import FAMILIES, hidden, member
from verdicts import answer_to, covers, judged

from clusdp import Status

EACH_WAY = pytest.mark.parametrize("mirror", [False, True])
EACH_FAMILY = pytest.mark.parametrize("family", FAMILIES)


def assert_solved(known):
    answer = answer_to(known)
    assert judged(known, answer) == "solved"
    if answer.looks_infeasible:
        assert answer.ray or answer.runs.get("primal", answer).proof
        return
    assert answer.established
    assert (answer.status is Status.OPTIMAL) == (known.primal.value == known.dual.value)
    for estimate in answer.optima.values() or [answer.estimate]:
        assert estimate.digits >= 30 if estimate.value else estimate.unit <= 1e-30
    exact = measure(known.problem, answer.point)
    assert max(exact.primal_error, exact.dual_error) < 1e-30
    for side, matrix in (("primal", answer.point.X), ("dual", answer.point.Y)):
        told = any(f" {side}" in note for note in answer.notes)
        assert told or getattr(known, side).attained
        if answer.growth.get(side, 1) is None:
            assert told
        else:
            assert all(map(is_positive_semidefinite, matrices(matrix)))


@EACH_WAY
@EACH_FAMILY
@pytest.mark.parametrize(("size", "seed"), [(2, 0), (5, 1)])
def test_family_is_solved_as_it_stands(family, mirror, size, seed):
    assert_solved(member(family, size, seed, mirror))


@pytest.mark.slow
@EACH_WAY
@EACH_FAMILY
def test_family_is_solved_at_every_size(family, mirror):
    for size in range(2, 16):
        assert_solved(member(family, size, size, mirror))


@pytest.mark.slow
@EACH_WAY
@EACH_FAMILY
def test_hidden_family_gets_no_false_certainty(family, mirror):
    verdicts = Counter()
    for size in (2, 3):
        known = hidden(member(family, size, size, mirror), size)
        verdicts[judged(known, answer_to(known, max_iterations=150))] += 1
    assert not verdicts.keys() & {"established misses", "wrong verdict"}


@EACH_WAY
def test_hidden_chain_gets_an_estimate_that_covers_its_optimum(mirror):
    known = hidden(member("singular_chain", 3, 1, mirror), 1)
    answer = answer_to(known, digits=10)
    assert answer.status is Status.OPTIMAL
    assert answer.estimate.failing_sides == ("primal" if mirror else "dual",)
    assert not answer.established
    assert covers(answer.estimate, known.dual.value)
    assert "an estimate" in repr(answer)

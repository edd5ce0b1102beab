"""What `verify` concludes from a ray: all that is true and cheap, and nothing that is false."""

import random
from fractions import Fraction

import pytest
from disguises import Disguise, disguised
from rays import ALL_DIGITS, BITS, Case, data_text, planted, rescaled, upper_places, written
from tampering import tampered

from clusdp.compat_suite.verify import exact_rays, verify
from clusdp.solver import Status
from clusdp.solver.presolve.prepared import PreparedProblem

SIDES = ["primal", "dual"]
FORMS = [ALL_DIGITS, "%+50.40Fe", "%+18.12Fe"]
THIRD, TINY = Fraction(1, 3), Fraction("1e-60")


def scalars(*rows):
    """Each row is an inequality: F₀'s entry, and then those of the Fₖ."""
    return {(k, 1, i, i): v for i, row in enumerate(rows, 1) for k, v in enumerate(row) if v}


def diagonal(*values):
    return {(1, i, i): Fraction(value) for i, value in enumerate(values, 1)}


# Infeasible, and no exact ray has a definite matrix.
ON_THE_BOUNDARY = {
    "an idle inequality": Case(
        [-3], [0, 0], scalars((1, 1, 0), (0, -3, 0), (0, 0, 1)), diagonal(1, THIRD, TINY)
    ),
    "Y of rank one": Case(
        [2],
        [0],
        {(0, 1, 1, 1): 1, (1, 1, 1, 1): 1, (1, 1, 2, 2): -1},
        {(1, 1, 1): 1, (1, 1, 2): -1, (1, 2, 2): 1},
    ),
    "no constraints": Case([-2], [], scalars((1,), (-1,)), diagonal(2, 1)),
    "dependent matrices": Case([-2], [-1, 0], scalars((0, 1, -3), (0, 2, -6)), [1, THIRD]),
    "an equality": Case(
        [-3], [-1, 0], scalars((0, 1, -3), (0, -1, 3), (0, 1, 0)), [1, THIRD + TINY]
    ),
    "an idle variable": Case(
        [2], [-1, 0], {(1, 1, 1, 1): 1, (2, 1, 1, 2): 1, (0, 1, 2, 2): -1}, [1, TINY]
    ),
}
# Feasible, with the size of the least feasible point, and a ray that all but works.
HUGE = Fraction(10**40)
FAR_AWAY = {
    "a tiny row": (Case([-1], [1], scalars((1, 1 / HUGE)), diagonal(1)), HUGE),
    "a huge bound": (Case([-1], [1], scalars((HUGE, 1)), diagonal(1 / HUGE)), HUGE),
    "nearly parallel": (
        Case([-2], [0, 0], scalars((1, 1, -1), (0, -1, 1 + 1 / HUGE)), diagonal(1, 1)),
        HUGE + 1,
    ),
    "a hyperbola": (
        Case(
            [2],
            [1],
            {(1, 1, 1, 1): 1, (0, 1, 1, 2): -1, (0, 1, 2, 2): -1 / HUGE},
            {(1, 1, 1): 1 / HUGE, (1, 1, 2): -1, (1, 2, 2): HUGE},
        ),
        HUGE,
    ),
    "a negative entry of Y": (
        Case([-2], [0], scalars((1, 1 / HUGE), (0, 1)), diagonal(1, -1 / HUGE)),
        HUGE,
    ),
    "a tiny constraint": (Case([-1], [1], scalars((0, 1 / HUGE)), [-1]), HUGE),
    "a huge right side": (Case([-1], [HUGE], scalars((0, 1)), [-1 / HUGE]), HUGE),
    "a huge Y": (
        Case([2], [1 / HUGE, 2], {(1, 1, 1, 1): 1, (2, 1, 1, 2): 1}, [HUGE, -1]),
        HUGE + 1 / HUGE,
    ),
}


@pytest.fixture
def check(tmp_path):
    return lambda case, *form, **more: verify(*written(tmp_path, case, *form, **more), None)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("decades", [0, 40])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("side", SIDES)
def test_a_definite_ray_proves_infeasibility_in_any_units(check, side, seed, decades, form):
    found = check(rescaled(planted(side, seed), seed, decades), form)
    assert (found.holds, found.proved, found.certificate[:3]) == (True, True, (side, True, None))
    low, high = found.certificate.objective
    assert low <= (1 if side == "primal" else -1) <= high
    assert (found.primal_objective, found.gap, found.bound) == (None, None, None)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", ON_THE_BOUNDARY.values(), ids=ON_THE_BOUNDARY)
def test_an_exact_ray_is_found_on_the_boundary(check, case, form):
    assert check(case, form).proved


@pytest.mark.parametrize("errors", [(1, 0), (0, 1)])
def test_the_ray_of_the_presolve_is_a_proof(check, errors):
    problem = disguised(0, Disguise(3, 3, 1, 0, 2), *errors)
    ray, [cluster] = PreparedProblem(problem).contradiction_ray(BITS), problem.clusters
    F = {}
    for number, block in enumerate(cluster.blocks, 1):
        for owners, part in ((block.owners, block.terms), ([-1] * 99, block.objective)):
            for k, i, j, value in zip(owners, part.rows, part.columns, part.values, strict=False):
                F[k + 1, number, i + 1, j + 1] = value
    sizes = [-block.size if block.diagonal else block.size for block in cluster.blocks]
    last = {(4, i, i): ray.point.Y[at] for i, at in enumerate(ray.point.Y.positions(3), 1)}
    given = last if ray.infeasible_side == "primal" else ray.point.x.fractions()
    assert check(Case(sizes, list(cluster.rhs), F, given)).proved


def test_a_weakly_infeasible_problem_has_no_exact_ray_and_gets_a_size(check):
    Y = {(1, 1, 1): TINY, (1, 1, 2): Fraction(-1, 2), (1, 2, 2): 1 / TINY}
    found = check(Case([2], [1], {(1, 1, 1, 1): 1, (0, 1, 1, 2): -1}, Y))
    assert (found.holds, found.proved, found.certificate.infeasible) == (True, False, False)
    assert Fraction("0.99") < found.certificate.least_size * TINY < Fraction("1.01")


@pytest.mark.parametrize("decades", [0, 40])
def test_a_proof_that_would_take_long_gives_way_to_a_size(check, monkeypatch, decades):
    monkeypatch.setattr(exact_rays, "_MOST_ELIMINATION_WORK", 0)
    found = check(rescaled(planted("primal", 0), 0, decades))
    assert (found.holds, found.proved) == (True, False)
    assert found.certificate.least_size > 10 ** (70 - decades)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("case", "size"), FAR_AWAY.values(), ids=FAR_AWAY)
def test_a_far_feasible_point_is_never_excluded(check, case, size, form):
    found = check(case, form)
    assert (found.proved, found.certificate.infeasible) == (False, False)
    assert (found.certificate.least_size or 0) <= size
    if form == ALL_DIGITS:
        assert found.holds
        assert found.certificate.least_size > size / 3


def made_feasible(case, size, rng):
    """With a small change that makes a point of this size feasible, and leaves the ray."""
    F, c, places = dict(case.F), list(case.c), upper_places(case.sizes)
    if case.side == "primal":  # x = (size, 0, …) gives X = 0
        F |= {(1, *place): F[0, *place] / size for place in places}
        return case._replace(F=F)
    place = rng.choice([(b, i, j) for b, i, j in places if i == j])  # Y is `size` there
    return case._replace(F=F | {(k, *place): value / size for k, value in enumerate(c, 1)})


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("side", SIDES)
def test_a_planted_feasible_point_is_never_excluded(check, side, seed):
    rng = random.Random(seed)
    size = Fraction(10) ** rng.choice([0, 10, 31, 45, 100])
    case = rescaled(planted(side, seed, rng.choice([(4, 2, -2), (-7,)])), seed, seed % 2 * 20)
    found = check(made_feasible(case, size, rng), rng.choice([*FORMS, "%+8.3Fe", "%.50Ff"]))
    assert (found.proved, found.certificate.infeasible) == (False, False)
    assert (found.certificate.least_size or 0) <= size


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("side", "part"), [("primal", "yMat"), ("dual", "xVec"), ("dual", "xMat")])
def test_a_changed_digit_of_the_ray_is_caught(tmp_path, side, part, seed):
    problem, result = written(tmp_path, planted(side, seed))
    result.write_text(tampered(result.read_text(), part, random.Random(seed).randint(2, 27)))
    found = verify(problem, result, None)
    assert (found.holds, found.proved, found.conclusive) == (False, False, True)
    assert "the ray's residual is at least" in found.reasons[0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("side", SIDES)
def test_a_changed_entry_of_the_problem_is_caught(tmp_path, side, seed):
    case = planted(side, seed)
    problem, result = written(tmp_path, case)
    key = random.Random(seed).choice([key for key in case.F if key[0]])
    problem.write_text(data_text(case._replace(F=case.F | {key: case.F[key] + Fraction("1e-25")})))
    assert not verify(problem, result).holds
    assert verify(problem, result, Fraction("1e-20")).holds


@pytest.mark.parametrize("factor", [0, -1])
@pytest.mark.parametrize("side", SIDES)
def test_the_objective_must_have_its_sign(check, side, factor):
    case = planted(side, 0)
    F = {key: value * (1 if key[0] else factor) for key, value in case.F.items()}
    found = check(case._replace(F=F, c=[factor * value for value in case.c]))
    assert (found.holds, found.certificate[1:3]) == (False, (False, None))
    assert "wrong sign" in found.reasons[0]


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (Case([-1], [1], scalars((1, 1)), diagonal(TINY)), "ray's residual is at least 1.0e+00"),
        (Case([-1], [1], scalars((0, 1)), [-TINY]), "negative part of X is at least 1.0e+00"),
        (Case([-2], [1], scalars((1, 1), (0, 1)), diagonal(1, -1)), "negative part of Y"),
    ],
)
def test_a_false_ray_is_refused_however_short(check, case, reason):
    found = check(case)
    assert (found.holds, found.conclusive, found.certificate.infeasible) == (False, True, False)
    assert reason in found.reasons[0]


def test_an_objective_that_only_a_negative_entry_gives_shows_nothing(check):
    found = check(Case([-1], [1], scalars((-HUGE, 1)), diagonal(-1 / HUGE)))
    assert (found.holds, found.conclusive, found.certificate.least_size) == (False, False, None)


def test_too_few_digits_leave_the_sign_open(check):
    F = scalars((10**6 + 1, 1), (-(10**6), "-0.99999"))  # x = 10⁶ + 1 is feasible
    found = check(Case([-2], [0], F, diagonal(1, 1)), "%+8.3Fe")
    assert (found.holds, found.conclusive) == (False, False)
    assert "sign" in found.reasons[0]


def test_only_the_rays_own_part_is_needed(check):
    assert check(planted("dual", 0), X_print="NOPRINT", Y_print="NOPRINT").proved
    assert check(planted("primal", 0), x_print="NOPRINT", X_print="NOPRINT").proved
    assert not check(Case([-1], [1], scalars((0, 1)), [-1]), X_print="NOPRINT").holds
    for side in SIDES:
        found = check(planted(side, 0), "NOPRINT")
        assert (found.holds, found.conclusive, found.certificate.side) == (False, False, side)


def test_a_phase_that_names_both_sides_is_shown_for_one(check):
    found = check(planted("dual", 0), status=Status.INFEASIBLE)
    assert found.notes == ("the phase names both sides, and the ray is for the dual alone",)

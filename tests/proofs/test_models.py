from fractions import Fraction

import mpmath
import pytest
from provable import least_value

import clusdp
from clusdp import Model, Polynomial, variables
from clusdp.converters.polynomial import (
    FeketePoints,
    SampledPolynomial,
    SampleSet,
    chebyshev_points,
    dihedral_group,
    monomial_basis,
    pi,
    sign_group,
    sqrt,
    symmetric_group,
)
from clusdp.converters.polynomial.applications import binary_packing, three_point

x, y = variables("x y")
PI = Fraction("3.14159265358979323846264338327950288419716939937510")


def proved(model, folder, **options):
    proof = model.prove(**options)
    proof.write(folder / "proof.json")
    checked = clusdp.check(folder / "proof.json")
    assert checked.holds, checked.reason
    return checked.proof


def assert_encloses(proof, optimum):
    lower, upper = Fraction(proof.lower), Fraction(proof.upper)
    assert lower <= optimum <= upper < lower + Fraction(max(abs(optimum), 1), 10**28)


def is_semidefinite(rows):
    """By elimination in Python's fractions."""
    rows = [[one.constant() for one in row] for row in rows]
    while rows:
        (pivot, *first), *rest = rows
        if pivot < 0 or (not pivot and any(first)):
            return False
        rows = [
            [a - r[0] * b / (pivot or 1) for a, b in zip(r[1:], first, strict=True)] for r in rest
        ]
    return True


def test_the_sums_of_squares_meet_their_identity_exactly(tmp_path):
    f, disc = x**3 - 3 * x * y**2 + x * y, 1 - x**2 - y**2
    proof = proved(least_value(f, disc), tmp_path)

    [(value, sums)] = proof.identities
    assert value == f - proof.values["least"]
    assert proof.values["least"].constant() >= proof.lower
    assert [one.weight for one in sums] == [1, disc]
    assert sum(one.weight * one.polynomial for one in sums) == value
    for _, polynomial, gram, [(factor, v)] in sums:
        products = (
            a * entry * b
            for a, row in zip(v, gram, strict=True)
            for entry, b in zip(row, v, strict=True)
        )
        assert factor * sum(products) == polynomial
        assert is_semidefinite(gram)


def test_a_matrix_inequality(tmp_path):
    model = Model()
    t = model.free("t")
    model.constrain_nonnegative([[x**2 + 1, t + x], [t + x, 4]])  # 3x² − 2tx + 4 − t² ≥ 0
    model.maximise(t)
    proof = proved(model, tmp_path)

    assert Fraction(proof.lower) ** 2 < 3 < Fraction(proof.upper) ** 2
    [(value, [one])] = proof.identities
    assert value == one.polynomial
    assert value[0][1] == proof.values["t"] + x


@pytest.mark.parametrize("group", [symmetric_group, sign_group, lambda *v: dihedral_group(4, *v)])
def test_with_a_symmetry(group, tmp_path):
    f = x**4 + y**4 - x**2 - y**2 + x**2 * y**2  # −1/3, at x² = y² = 1/3
    assert_encloses(proved(least_value(f, symmetry=group(x, y)), tmp_path), Fraction(-1, 3))


def fekete(degree):
    candidates = SampleSet(x, chebyshev_points(4 * degree))
    return FeketePoints(candidates, monomial_basis(degree, x))


def test_a_fekete_basis_of_the_squares_gives_way_to_monomials(tmp_path):
    points = fekete(4)
    model = least_value(x**4 - x**2, samples=points.samples, basis=points.basis(2))
    proof = proved(model, tmp_path, exact=True)

    assert proof.minimal_polynomial == (1, 4)
    assert proof.identities[0].sums[0].parts == [(1, [1, x, x**2])]


def test_a_fekete_basis_in_the_users_own_terms_is_rounded(tmp_path):
    points, model = fekete(4), Model()
    least, Y = model.free("least"), model.psd("Y", 3)
    model.constrain(x**4 - x**2 - least, Y.rank_one(points.basis(2)))
    model.maximise(least)
    assert_encloses(proved(model, tmp_path), Fraction(-1, 4))


def test_squares_that_lost_monomials(tmp_path):
    assert_encloses(proved(least_value(x**2 * y**2 - 2 * x * y + x**2), tmp_path), Fraction(-1))


@pytest.mark.parametrize("constant", [pi(), mpmath.pi], ids=["ours", "mpmath"])
def test_pi_stays_a_symbol(constant, tmp_path):
    proof = proved(least_value(x**3, x - constant), tmp_path)

    assert proof.lower < PI**3 < proof.upper
    [(value, sums)] = proof.identities
    assert sums[1].weight == x - variables("pi")[0]
    assert sum(one.weight * one.polynomial for one in sums) == value


def test_a_symmetric_set_may_have_a_root_in_it(tmp_path):
    group = symmetric_group(x, y)
    corner = group.invariant_description(x - sqrt(2))
    proof = proved(least_value(x + y, corner, symmetry=group), tmp_path)
    assert Fraction(proof.lower) ** 2 < 8 < Fraction(proof.upper) ** 2


def test_a_point_that_needs_a_division_by_pi_is_enclosed(tmp_path):
    model = Model()
    a = model.nonnegative("a")
    model.constrain(pi() * a, 1)
    model.maximise(a * sqrt(pi()) / sqrt(pi() ** 3))
    proof = proved(model, tmp_path)

    assert proof.lower < 1 / PI**2 < proof.upper
    with pytest.raises(ValueError, match="only enclosed"):
        _ = proof.values


def test_a_face_that_only_the_solution_shows(tmp_path):
    assert_encloses(proved(three_point.model(4, 3), tmp_path), 26)


def test_motzkins_polynomial_is_no_sum_of_squares(tmp_path):
    model = least_value(x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1)
    assert proved(model, tmp_path).infeasible == "dual"


def test_the_three_point_bound(tmp_path):
    proof = proved(three_point.model(4, 5), tmp_path)
    reference = Fraction("25.5584290975702497078000601847")
    assert all(abs(Fraction(end) - reference) < 1e-27 for end in (proof.lower, proof.upper))


@pytest.mark.parametrize(
    ("ratio", "degree", "scale"),
    [("1/2", 5, 1), pytest.param("1/10", 31, "1.35", marks=pytest.mark.slow)],
)
def test_the_packing_bound(ratio, degree, scale, tmp_path):
    arguments = 2, ratio, degree, scale
    proof = proved(binary_packing.model(*arguments, provable=True), tmp_path)

    solved = Fraction(binary_packing.model(*arguments).solve().result.objective)
    assert all(abs(Fraction(end) / solved - 1) < 1e-28 for end in (proof.lower, proof.upper))
    assert degree < 31 or proof.upper < Fraction("0.96975")


def sampled_constant():
    samples = SampleSet(x, [0, 1, 2])
    return least_value(x**2 + SampledPolynomial(samples, [1, 2, 4], 0))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda: least_value(x**2 + mpmath.euler), "the constant euler"),
        (lambda: least_value(x**2 + y**2, symmetry=dihedral_group(5, x, y)), "all rational"),
        (sampled_constant, "do not give exactly one"),
    ],
)
def test_data_that_are_not_exact_are_refused(model, message):
    with pytest.raises(ValueError, match=message):
        model().prove()


def test_values_at_samples_stand_for_their_polynomial(tmp_path):
    parabola = SampledPolynomial(SampleSet(x, [0, 1, 2]), [3, 2, 3], 2)
    proof = proved(least_value(parabola), tmp_path, exact=True)
    assert proof.identities[0].value == x**2 - 2 * x + Polynomial(1)

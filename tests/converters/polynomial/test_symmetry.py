"""Groups, their adapted bases, and the programs that they reduce."""

from collections import Counter
from fractions import Fraction
from itertools import product
from math import comb, cos, pi, sin
from random import Random

import pytest
from flint import fmpq_mat
from models import lower_bound

from clusdp.converters.polynomial import (
    Group,
    Model,
    Polynomial,
    SampleSet,
    dihedral_group,
    monomial_basis,
    sign_group,
    simplex_points,
    sqrt,
    symmetric_group,
    variables,
)
from clusdp.converters.polynomial.polynomials import rational
from clusdp.solver import Status
from clusdp.solver.numbers import exact

x, y, z, w = variables("x y z w")
TINY = Fraction(1, 2**240)
QUARTER_TURN = [[0, -1], [1, 0]]
HALF = Fraction(1, 2)


def rotations():
    """Not a reflection group, and its plane representation is not of real type."""
    return Group([x, y], [QUARTER_TURN], [[[[1]]], [[[-1]]], [QUARTER_TURN]])


def skew_triangle():
    """S₃ on the plane x + y + z = 0: its matrices are not orthogonal."""
    mirrors = [[[0, 1], [1, 0]], [[1, 0], [-1, -1]]]
    return Group([x, y], mirrors, [[[[1]], [[1]]], [[[-1]], [[-1]]], mirrors])


def rooted_permutations():
    """S₃ with the orthogonal representation of the textbooks."""
    root = sqrt(3) / 2
    swaps = [[[0, 1, 0], [1, 0, 0], [0, 0, 1]], [[1, 0, 0], [0, 0, 1], [0, 1, 0]]]
    plane = [[[1, 0], [0, -1]], [[-HALF, root], [root, HALF]]]
    return Group([x, y, z], swaps, [[[[1]], [[1]]], [[[-1]], [[-1]]], plane])


def tilted_mirror():
    """Its invariants themselves have irrational coefficients."""
    root = sqrt(HALF)
    return Group([x, y], [[[root, root], [root, -root]]], [[[[1]]], [[[-1]]]])


# The group, its variables and order, and its Molien series as a numerator over Π(1 − tᵈ).
GROUPS = {
    "S3": (lambda: symmetric_group(x, y, z), (x, y, z), 6, [0], [1, 2, 3]),
    "S4": (lambda: symmetric_group(x, y, z, w), (x, y, z, w), 24, [0], [1, 2, 3, 4]),
    "signs": (lambda: sign_group(x, y, z), (x, y, z), 8, [0], [2, 2, 2]),
    **{
        f"D{n}": (lambda n=n: dihedral_group(n, x, y), (x, y), 2 * n, [0], [2, n])
        for n in (1, 2, 3, 4, 5, 6)
    },
    "rotations": (rotations, (x, y), 4, [0, 4], [2, 4]),
    "skew": (skew_triangle, (x, y), 6, [0], [2, 3]),
    "rooted": (rooted_permutations, (x, y, z), 6, [0], [1, 2, 3]),
    "tilted": (tilted_mirror, (x, y), 2, [0], [1, 2]),
}
each_group = pytest.mark.parametrize("name", GROUPS)


def is_tiny(matrix):
    return all(abs(exact(entry)) < TINY for entry in matrix.entries())


def values(polynomials, names, point):
    place = list(map(rational, point))
    return [one.over([str(name) for name in names])(*place) for one in polynomials]


def optimum(model):
    solution = model.solve()
    assert solution.status is Status.OPTIMAL
    return exact(solution.objective)


@each_group
def test_representations_are_homomorphisms(name):
    make, _, order, _, _ = GROUPS[name]
    group = make()._group
    assert len(group.elements) == order
    random = Random(1)
    for _ in range(20):
        a, b = random.randrange(order), random.randrange(order)
        both = group.elements[a] * group.elements[b]
        [c] = [at for at, one in enumerate(group.elements) if is_tiny(one - both)]
        for matrices, _ in group.irreducibles:
            assert is_tiny(matrices[a] * matrices[b] - matrices[c])


@each_group
def test_invariants_follow_the_molien_series(name):
    make, _, _, numerator, degrees = GROUPS[name]
    group = make()
    totals = (
        shift + sum(k * d for k, d in zip(powers, degrees, strict=True))
        for shift in numerator
        for powers in product(range(9), repeat=len(degrees))
    )
    invariants = group.invariants(8)
    assert Counter(one.degree for one in invariants) == Counter(t for t in totals if t <= 8)
    assert all(map(group.is_invariant, invariants))


@each_group
def test_adapted_basis_spans_and_transforms_by_the_representations(name):
    make, names, *_ = GROUPS[name]
    group, random = make(), Random(2)
    basis = group.adapted_basis(6)
    point = fmpq_mat([[rational(Fraction(random.randrange(1, 99), 100))] for _ in names])
    for copies, (matrices, _) in zip(basis, group._group.irreducibles, strict=True):
        for f, (element, matrix) in product(
            copies, list(zip(group._group.elements, matrices, strict=True))[:4]
        ):
            here, there = (
                fmpq_mat(len(f), 1, values(f, names, at.entries()))
                for at in (point, element * point)
            )
            assert is_tiny(there - matrix * here)
    components = [one for copies in basis for f in copies for one in f]
    dimension = comb(6 + len(names), 6)
    assert len(components) == dimension or name == "rotations"
    terms = [one.flint.to_dict() for one in components]
    monomials = set().union(*terms)
    assert fmpq_mat([[one.get(m, 0) for m in monomials] for one in terms]).rank() == dimension


@pytest.mark.parametrize("precision", range(256, 768, 64))
def test_entries_with_bits_to_spare_are_not_taken_for_exact(precision):
    root = sqrt(3, precision) / 2
    turn = [[-HALF, -root], [root, -HALF]]
    assert Group([x, y], [turn], [[[[1]]], [turn]]).is_invariant(x**2 + y**2)


def test_irrational_rotations_give_exact_invariants():
    assert dihedral_group(5, x, y).is_invariant(x**5 - 10 * x**3 * y**2 + 5 * x * y**4)
    *_, quintic = dihedral_group(5, x, y).invariants(5)
    assert quintic * -10 == x**5 - 10 * x**3 * y**2 + 5 * x * y**4


@pytest.mark.parametrize(
    "name", ["S3", "signs", "D4", "D5", "rotations", "skew", "rooted", "tilted"]
)
def test_reduction_keeps_the_optimum(name):
    make, names, *_ = GROUPS[name]
    group, random = make(), Random(3)
    degree = 6 if len(names) == 2 else 4
    invariant = sum(one * random.randrange(-9, 10) for one in group.invariants(degree))
    ball = 1 - (x * x + x * y + y * y if name == "skew" else sum(one**2 for one in names))
    plain = lower_bound(invariant, ball, degree=degree)
    reduced = lower_bound(invariant, ball, degree=degree, symmetry=group)
    assert reduced.build().constraint_count == len(group.invariants(degree))
    assert abs(optimum(plain) - optimum(reduced)) < 1e-28


def test_dihedral_minimum_is_the_true_one():
    # r⁶ − r⁵·cos 5θ is least at r = 5/6.
    polynomial = (x**2 + y**2) ** 3 - (x**5 - 10 * x**3 * y**2 + 5 * x * y**4)
    for symmetry in (None, dihedral_group(5, x, y)):
        found = optimum(lower_bound(polynomial, symmetry=symmetry))
        assert abs(found + Fraction(5**5, 6**6)) < 1e-29


def test_matrix_inequality_with_symmetry():
    # The least eigenvalue is 1 + x² + y² − |x + y|, which is least at x = y = 1/2.
    model = Model()
    bound = model.free("bound")
    model.maximise(bound)
    diagonal = 1 + x**2 + y**2 - bound
    matrix = [[diagonal, x + y], [x + y, diagonal]]
    model.constrain_nonnegative(matrix, symmetry=symmetric_group(x, y))
    assert abs(optimum(model) - HALF) < 1e-29


def test_orbits_of_the_simplex_points_are_minimal_unisolvent():
    group = symmetric_group(x, y, z)
    representatives = {tuple(sorted(point)) for point in simplex_points(4, 3)}
    samples = SampleSet([x, y, z], sorted(representatives))
    # Each x⁴ − 4x is least at 1.
    polynomial = sum(one**4 - 4 * one for one in (x, y, z))
    assert abs(optimum(lower_bound(polynomial, symmetry=group, samples=samples)) + 9) < 1e-28


def test_square_has_no_invariant_minimal_unisolvent_set_of_degree_6():
    """28 points in 6 orbits are five orbits on the mirrors and one on a circle."""
    group = dihedral_group(4, x, y)
    representatives = [(1, 0), (2, 0), (3, 0), (1, 1), (2, 2), (3, 1)]
    orbits = {
        (s * p, t * q)
        for a, b in representatives
        for p, q in [(a, b), (b, a)]
        for s, t in product([1, -1], repeat=2)
    }
    monomials = monomial_basis(6, x, y)
    assert (len(group.invariants(6)), len(monomials), len(orbits)) == (6, 28, 28)
    vanishing = x * y * (x + y) * (x - y) * (x**2 + y**2 - 10)
    assert not any(vanishing(x=a, y=b) for a, b in orbits)
    with pytest.raises(ValueError, match="not unisolvent"):
        lower_bound(x**6 + y**6, samples=SampleSet([x, y], sorted(orbits)))

    # The invariants have minimal unisolvent sets all the same.
    basis = monomial_basis(6, x**2 + y**2, x**2 * y**2, weights=[2, 4])
    for samples in (SampleSet([x, y], representatives), group.samples(6)):
        group.check_samples(samples, 6)
        assert fmpq_mat([values(basis, (x, y), point) for point in samples]).det() != 0


def test_description_has_the_elementary_symmetric_polynomials():
    described = symmetric_group(x, y, z).invariant_description([2 * x, y, 1 - x * y * z])
    assert described[:3] == [2 * (x + y + z), 4 * (x * y + y * z + z * x), 8 * x * y * z]
    assert described[-1] == 1 - x * y * z


@pytest.mark.parametrize("sides", [3, 4, 5, 8])
def test_description_of_a_polygon_is_the_same_set(sides):
    group, random = dihedral_group(sides, x, y), Random(sides)
    described = group.invariant_description(1 - x)
    assert len(described) == sides
    assert all(map(group.is_invariant, described))
    angles = [2 * pi * k / sides for k in range(sides)]
    seen = set()
    for _ in range(200):
        a, b = random.uniform(-2, 2), random.uniform(-2, 2)
        inside = all(a * cos(angle) + b * sin(angle) <= 1 for angle in angles)
        assert all(value >= 0 for value in values(described, (x, y), (a, b))) == inside
        seen.add(inside)
    assert seen == {True, False}


@pytest.mark.parametrize("sides", [4, 5])
def test_what_is_not_invariant_is_named(sides):
    group, model = dihedral_group(sides, x, y), Model()
    c = model.free("c")
    radius = x**2 + y**2
    for value, on, message in [
        (radius + x * Fraction(1, 10**40) - c, (), r"the term x\^2 .* is not invariant"),
        (radius - c * x, (), "the coefficient of c is not invariant"),
        (radius - c, 1 - x, r"the polynomial -x \+ 1 of the set is not invariant"),
        (radius - c + z**2, (), "acts on x, y, and not on z"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.constrain_nonnegative(value, on, symmetry=group)


def test_bad_samples_are_named():
    group = dihedral_group(5, x, y)
    for points, message in [
        ([(1, 0)], "too few"),
        ([(1, 0), (2, 0), (3, 0)], "too many"),
        ([(5, 0), (3, 4)], "not unisolvent"),
    ]:
        with pytest.raises(ValueError, match=message):
            lower_bound(x**2 + y**2, symmetry=group, samples=SampleSet([x, y], points))


def test_irrational_group_must_be_as_precise_as_the_model():
    model = Model(512)
    form = x**2 + y**2 - model.free("c")
    with pytest.raises(ValueError, match="precision 256, below the samples' 512"):
        model.constrain_nonnegative(form, symmetry=dihedral_group(5, x, y))
    model.constrain_nonnegative(form, symmetry=dihedral_group(5, x, y, 512))
    model.constrain_nonnegative(form, symmetry=dihedral_group(4, x, y))


SWAP, PLUS, MINUS = [[0, 1], [1, 0]], [[[1]]], [[[-1]]]


@pytest.mark.parametrize(
    ("generators", "representations", "message"),
    [
        ([], [], "at least one generator"),
        ([[[1, 0], [0, 0]]], [], "invertible"),
        ([[[1]]], [], "2 x 2"),
        ([[[1, 1], [0, 1]]], [], "infinite"),
        ([[[2, 0], [0, 1]]], [], "infinite"),
        ([[[HALF, 0], [0, 1]]], [], "do not close"),
        ([[[-0.5, 0.75**0.5], [0.75**0.5, 0.5]]], [], "not as a float"),
        ([SWAP], [PLUS, [[[2]]]], "representation 1 is not a homomorphism"),
        ([SWAP], [PLUS, PLUS + MINUS], "a matrix for each of the 1 generators"),
        ([SWAP], [[SWAP]], "representation 0 is reducible"),
        ([SWAP], [PLUS, PLUS], "0 and 1 are equivalent"),
        ([SWAP], [PLUS], "missing: these fill 1 of the 2"),
        ([SWAP], [], "missing"),
    ],
)
def test_bad_groups_are_refused(generators, representations, message):
    with pytest.raises(ValueError, match=message):
        Group([x, y], generators, representations)


def test_bad_families_are_refused():
    with pytest.raises(ValueError, match="distinct variables"):
        symmetric_group(x, x)
    with pytest.raises(ValueError, match="distinct variables"):
        sign_group(Polynomial(1))
    with pytest.raises(ValueError, match="more than 5040"):
        dihedral_group(10**9, x, y)

"""Moments, minimisers and squares; copies; SymPy; and what a failed relaxation says."""

import copy
import pickle
from fractions import Fraction

import mpmath
import pytest

import clusdp
from clusdp import Model, Polynomial, SolveWarning, Status, variables
from clusdp.converters.polynomial import (
    FeketePoints,
    SampleSet,
    chebyshev_basis,
    chebyshev_points,
    dihedral_group,
    pi,
    sign_group,
    sqrt,
    symmetric_group,
)

x, y = variables("x y")
[z] = variables("z")
DISC = 1 - x**2 - y**2
QUARTIC = x**4 + y**4 - 4 * x * y


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(80):
        yield


def least(f, **choices):
    model = Model()
    t = model.free("t")
    model.maximise(t)
    return model, t, model.constrain(f >= t, **choices)


def fekete_basis():
    grid = SampleSet([x, y], chebyshev_points(6, (-1, 1), (-1, 1)))
    return FeketePoints(grid, lambda x, y: chebyshev_basis(4, x, y)).basis(2)


def size_of(polynomial):
    return max((abs(value) for _, value in polynomial.terms()), default=0)


CASES = {
    "disc": lambda: (x + y, {"on": DISC >= 0}, [(-(0.5**0.5),) * 2]),
    "two": lambda: (QUARTIC, {"on": 9 - x**2 - y**2, "degree": 6}, [(-1, -1), (1, 1)]),
    "Fekete": lambda: ((x - 2) ** 2 + y**4 + y**2, {"basis": fekete_basis()}, [(2, 0)]),
    "sparse": lambda: ((x * y - 2) ** 2 + (x - 1) ** 2 + (y - 2) ** 2, {}, [(1, 2)]),
    "flat": lambda: ((x - 3) ** 4, {}, [(3,)]),
    "far": lambda: ((x**2 - 10**6) ** 2, {}, [(-1000,), (1000,)]),
    "S2": lambda: (
        -x * y,
        {"on": [DISC], "degree": 4, "symmetry": symmetric_group(x, y)},
        [(-(0.5**0.5),) * 2, (0.5**0.5,) * 2],
    ),
    "signs": lambda: (x**4 - 2 * x**2, {"symmetry": sign_group(x)}, [(-1,), (1,)]),
    "D3": lambda: (
        3 * x * y**2 - x**3,
        {"on": DISC, "degree": 6, "symmetry": dihedral_group(3, x, y)},
        [(-0.5, -(0.75**0.5)), (-0.5, 0.75**0.5), (1, 0)],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_squares_add_up_and_the_minimisers_are_found_also_in_a_copy(name):
    f, choices, points = CASES[name]()
    model, t, bound = least(f, **choices)
    original = model.solve()
    solution = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(model)).solve()))
    assert solution[t] == original[t] == solution["t"]
    by_squares = by_grams = Polynomial(0)
    for part in solution.squares(bound):
        by_squares += part.weight * sum(p**2 for p in part.polynomials)
        gram, basis = part.gram, list(enumerate(part.basis))
        by_grams += part.weight * sum(p * q * gram[a, b] for a, p in basis for b, q in basis)
    assert size_of(by_squares - solution[f - t]) < 1e-20
    assert size_of(by_grams - by_squares) < 1e-20
    found = [tuple(map(float, point.values())) for point in solution.minimisers(bound)]
    assert found == [pytest.approx(point, abs=1e-6) for point in points]
    moments = solution.moments(bound)
    assert abs(moments[1] - 1) < 1e-25
    assert abs(solution[bound] - 1) < 1e-25
    if len(points) == 1:
        assert float(moments[x]) == pytest.approx(points[0][0], abs=1e-6)


@pytest.mark.parametrize(
    ("f", "on"),
    [(-(x**2) - y**2, DISC), (x * y + y * z + x * z, [1 - one**2 for one in (x, y, z)])],
    ids=["a whole circle", "too low a degree"],
)
def test_no_minimisers_are_made_up(f, on):
    model, _, bound = least(f, on=on)
    with pytest.raises(ValueError, match="not flat"):
        model.solve().minimisers(bound)


def test_squares_of_a_matrix_are_vectors():
    model = Model()
    t = model.free("t")
    value = [[t - x, -(x**2)], [-(x**2), t]]
    bound = model.constrain_nonnegative(value, on=1 - x**2)
    model.minimise(t)
    answer = clusdp.solve(model)
    for r, s in [(0, 0), (0, 1), (1, 1)]:
        parts = answer.solution.squares(bound)
        total = sum(one.weight * p[r] * p[s] for one in parts for p in one.polynomials)
        assert size_of(total - answer[value[r][s]]) < 1e-25


def test_moments_of_an_identity_are_the_rates_of_its_coefficients():
    model = Model()
    t, Y = model.free("t"), model.psd("Y", 2)
    identity = model.constrain(Y.rank_one([1, x]) - t, x**2 - 6 * x)
    model.minimise(t)
    moments = model.solve().moments(identity)
    assert [float(moments[x**k]) for k in range(3)] == pytest.approx([-1, -3, -9])


def test_handles_of_another_model_are_refused():
    (model, t, bound), (_, other, foreign) = least(x**2), least(x**2)
    solution = model.solve()
    assert t in solution
    assert other not in solution
    assert solution.get(3) is None
    with pytest.raises(ValueError, match="not of the model"):
        solution.moments(foreign)
    with pytest.raises(ValueError, match="not of the model"):
        solution.squares(model.constrain(t <= 1))
    with pytest.raises(TypeError, match="what constrain returns"):
        solution.squares(t)
    assert list(solution) == ["t"]
    assert solution[[t, bound]] == [solution["t"], solution.multiplier(bound)]


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_a_copy_grows_apart_and_takes_the_same_handles(duplicate):
    model, t, _ = least(x**2 + pi() * x, name="gram")
    other = duplicate(model)
    other.constrain(t <= -3)
    assert abs(other.solve().objective + 3) < 1e-28
    with mpmath.workdps(160):
        assert abs(duplicate(model).solve(digits=150)[t] + mpmath.pi**2 / 4) < 1e-149


def test_long_sums_pickle():
    total = sum(sqrt(2) * x**k for k in range(1500))
    assert pickle.loads(pickle.dumps(total)).origin.depth == total.origin.depth
    form = sum(Model().free("a", 3000))
    assert len(pickle.loads(pickle.dumps(form)).terms) == 3000


def test_a_solution_travels_without_a_symmetry_that_cannot():
    class Local(type(sign_group(x))):
        def __reduce__(self):
            raise TypeError("no way")

    model, t, bound = least(x**2 + 1, symmetry=Local([x], [[[-1]]], [[[[1]]], [[[-1]]]]))
    solution = pickle.loads(pickle.dumps(model.solve()))
    assert abs(solution[t] - 1) < 1e-28
    with pytest.raises(ValueError, match="no way"):
        solution.squares(bound)


def test_a_neighbours_solution_saves_iterations():
    first = least(x + y, on=DISC)[0].solve()
    near = least(x + y * Fraction(10**9 + 1, 10**9), on=DISC)[0]
    assert near.solve(start=first).result.iteration < near.solve().result.iteration
    assert clusdp.solve(near, start=first).status is Status.OPTIMAL
    with pytest.raises(ValueError, match="sizes"):
        least(QUARTIC)[0].solve(start=first)


def test_objective_prints_its_trusted_digits():
    objective = least(x + y, on=DISC)[0].solve().objective
    with mpmath.workdps(15):
        assert str(copy.copy(objective)).startswith("-1.41421356237309504880168872420")
        assert f"{objective:.3f}" == "-1.414"


@pytest.mark.parametrize(
    ("f", "choices", "hint"),
    [
        (-(x**2), {"on": [x, 1 - x]}, r"add products to on, such as \(x\)\*\(-x \+ 1\).*degree=4"),
        (-(x**2), {"on": 1 - x**4, "degree": 2}, "leaves out .* try degree=4"),
        (x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2, {}, "no degree helps"),
        (-(x**2), {}, r"cannot all hold\.$"),
    ],
)
def test_a_failed_relaxation_says_what_it_lacks(f, choices, hint):
    with pytest.warns(SolveWarning, match=hint):
        least(f, **choices)[0].solve()


def test_derivatives_and_constant_polynomials():
    f = x**3 * y + pi() * x
    assert (f.diff(x, "y"), f.diff("z"), (x**2).diff()) == (3 * x**2, 0, 2 * x)
    with pytest.raises(TypeError, match="name the variable"):
        f.diff()
    six = (x * y)(2, 3)
    assert (float(six), int(six), abs(-six), 3 / six, x / six * 6) == (6.0, 6, 6, 0.5, x)
    assert 5 < six <= 6
    assert six**-1 == Fraction(1, 6)
    assert f"{x**2 / 3 - 2 * x * y + 1:.3g}" == "0.333*x^2 - 2*x*y + 1"
    with pytest.raises(TypeError, match="no number"):
        float(x)
    with pytest.raises(TypeError, match=r"write \[x\] = variables"):
        variables("x") ** 2
    proof = least((pi() * x**3 / 3 - x).diff(x))[0].prove()
    assert proof.lower <= -1 <= proof.upper


def test_sympy_goes_in_and_comes_out():
    sympy = pytest.importorskip("sympy")
    X, Y = sympy.symbols("x y", real=True)
    assert (
        Polynomial((X + Y / 3) ** 2) == Polynomial(sympy.Poly((X + Y / 3) ** 2)) == (x + y / 3) ** 2
    )
    assert isinstance(sympy.Rational(1, 2) * x, Polynomial)
    assert (x**2 / 3 + y).to_sympy(X, Y) == X**2 / 3 + Y
    assert sympy.sympify(x + 1) == sympy.Symbol("x") + 1
    assert abs((sympy.sqrt(2) * x).to_sympy(X, digits=150).coeff(X) ** 2 - 2) < 1e-149
    for wrong in (sympy.sin(X), 1 / X, sympy.oo):
        with pytest.raises(ValueError, match="expected a"):
            Polynomial(wrong)

    model, t, _ = least(X**2 + sympy.exp(sympy.cos(1)) * X, on=X <= 5)
    with mpmath.workdps(210):
        assert abs(model.solve(digits=200)[t] + mpmath.exp(2 * mpmath.cos(1)) / 4) < 1e-199
    model = Model()
    rho, H = model.hermitian("rho", 2), sympy.Matrix([[1, sympy.I], [-sympy.I, 0]]) / sympy.sqrt(5)
    model.constrain(rho.trace() == 1)
    model.maximise((H @ rho).trace() * sympy.sqrt(5))
    proof = model.prove()
    assert (2 * Fraction(proof.lower) - 1) ** 2 <= 5 <= (2 * Fraction(proof.upper) - 1) ** 2

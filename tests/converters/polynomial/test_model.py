"""Polynomial models whose optima are known."""

import json
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from models import lower_bound

from clusdp import SolveWarning, converters
from clusdp.converters.polynomial import Model, SampleSet, pi, pmp_to_sdp, sqrt, variables
from clusdp.converters.sdpb.problem import sdp_to_problem
from clusdp.sdpa_io.pmp import read_pmp
from clusdp.solver import SdpaRules, Status
from clusdp.solver.numbers import exact
from clusdp.solver.presolve import dependencies as presolve

x, y = variables("x y")


def assert_close(value, expected):
    assert abs(exact(value) - exact(expected)) < 1e-27


def solved(model, expected):
    solution = model.solve()
    assert solution.status is Status.OPTIMAL
    assert_close(solution.objective, expected)
    return solution


@pytest.mark.parametrize(
    ("f", "on", "options", "minimum"),
    [
        (x**4 - 4 * x, [], {}, -3),
        (x**3 - 6 * x, [x], {}, -4 * sqrt(2)),
        (3 * x - x**3, [-x - 2], {}, 2),
        (x**3 - x, [(x + 2) * (1 - x)], {}, -6),
        (x**3 - x, [x + 2, 1 - x], {"degree": 3}, -6),
        (x**21 - 21 * x, x, {}, -20),
        (x**2 - 2 * pi() * x, [], {"samples": [0, 1, "1/3"], "basis": [1, x, x**2]}, -(pi() ** 2)),
        (x + y, [1 - x**2 - y**2], {}, -sqrt(2)),
        (x + 2 * y, [x - 1, y - 2], {"degree": 1}, 5),
        (x**4 + y**4 - 4 * x * y, [], {}, -2),
        (x**2 * y**2 * (x**2 + y**2 - 3), [4 - x**2 - y**2], {"degree": 8}, -1),
    ],
    ids=lambda value: repr(value)[:25],
)
def test_minimum_of_a_polynomial(f, on, options, minimum):
    assert_close(solved(lower_bound(f, on, **options), minimum)["t"], minimum)


def test_largest_eigenvalue_of_a_matrix_on_the_disc():
    model = Model()
    t = model.free("t")
    model.minimise(t + 1)
    matrix = np.array([[x, 2 * y], [2 * y, -x]])  # with eigenvalues ±√(x² + 4y²)
    model.constrain_nonnegative(t * np.eye(2) - matrix, on=1 - x**2 - y**2)
    assert_close(solved(model, 3)["t"], 2)


def test_matrix_program_agrees_with_the_conversion_of_a_pmp(tmp_path):
    w = [
        [[[2, 0, 1, 1], [0, 1]], [[0, 1], [3, -1, 0, 2]]],
        [[[-1], [1]], [[1], [-2, -1]]],
        [[[0, -1], [0]], [[0], [-1]]],
    ]
    entries = [[[list(map(str, one[r][s])) for one in w] for s in (0, 1)] for r in (0, 1)]
    record = {
        "objective": ["0", "1", "1"],
        "PositiveMatrixWithPrefactorArray": [{"polynomials": entries}],
    }
    (tmp_path / "p.json").write_text(json.dumps(record))
    sampled = sdp_to_problem(pmp_to_sdp(read_pmp(tmp_path / "p.json"), 256))
    theirs = converters.solve(sampled, SdpaRules(start_scale="1e8"))
    assert theirs.status is Status.OPTIMAL

    model = Model()
    z = model.free("z", 2)
    P = [
        np.array([[sum(c * x**k for k, c in enumerate(p)) for p in row] for row in one])
        for one in w
    ]
    model.constrain_nonnegative(P[0] + z[0] * P[1] + z[1] * P[2], on=[x])
    model.maximise(z[0] + z[1])
    solved(model, theirs.dual_objective)


def test_gram_matrices_are_a_certificate():
    model = lower_bound(x**3 - 6 * x, [x], basis=[1, x], name="squares")
    solution = model.solve()
    assert list(solution) == ["t", "squares"]
    plain, weighted = (
        sum(exact(gram[i, j]) * x ** (i + j) for i in (0, 1) for j in (0, 1))
        for gram in solution["squares"]
    )
    for _, coefficient in (x**3 - 6 * x - solution["t"] - plain - x * weighted).terms():
        assert_close(coefficient, 0)


@pytest.mark.parametrize("kind", ["psd", "symmetric"])
def test_nonsymmetric_terms_on_sub_blocks(kind):
    model = Model()
    Y = getattr(model, kind)("Y", 4, grid=2)
    if kind == "symmetric":
        model.constrain_nonnegative(Y)
    # The four coefficients fix Y(0, 1) to M, and the least trace is twice M's nuclear norm.
    model.constrain(Y.rank_one([1, x], [1, x**2], at=(0, 1)), 1 + 2 * x**2 + 3 * x + 4 * x**3)
    model.minimise(Y.inner(np.eye(2), at=(0, 0)) + Y.rank_one([1, 0], at=(1, 1)) + Y[3, 3])
    found = solved(model, 2 * sqrt(34))["Y"]
    for place, value in {(0, 2): 1, (0, 3): 2, (1, 2): 3, (3, 1): 4}.items():
        assert_close(found[place], value)


def test_identity_with_a_sampled_basis_and_a_dense_coefficient():
    samples = SampleSet(x, [-2, -1, 0, 1, 2])
    basis = samples.polynomials([[1] * 5, [-2, -1, 0, 1, 2], [4, 1, 0, 1, 4]], [0, 1, 2])
    model = Model()
    Y, Z, t = model.psd("Y", 3), model.psd("Z", 2), model.free("t")
    model.constrain(Y.rank_one(basis) + Z.inner([[1, x], [x, x**2]]) + t, x**4 - 4 * x)
    model.maximise(t)
    solved(model, -3)


def test_equal_vectors_enter_a_dictionary_once():
    model = Model()
    Y = model.psd("Y", 2)
    grid = SampleSet([x, y], [(i, j) for i in range(3) for j in range(3 - i)])
    model.constrain(Y.rank_one([1, x], [1, y]), 1 + x + y + 2 * x * y, samples=grid)
    [block] = model.build().blocks
    assert len(set(block.vectors.columns)) == 3
    with pytest.warns(converters.StructureWarning):
        found = solved(model, 0)["Y"]
    for value, expected in zip(found, [1, 1, 1, 2], strict=True):
        assert_close(value, expected)


def linear_model():
    model = Model()
    (a, b, c), s = model.free("y", 3), model.nonnegative("s", 2)
    model.constrain(a + b * x, c * (1 + 2 * x))
    model.constrain(s[0] + s[1] + a / 3, 1)
    model.constrain_nonnegative(b + 5)
    model.minimise("1/7" + a - s[0])
    return model, Fraction(1, 7) - Fraction(5, 2) - Fraction(11, 6)


def test_constraints_on_free_variables_alone():
    solution = solved(*linear_model())
    expected = ["-5/2", -5, "-5/2", "11/6", 0]
    for pair in zip(solution["y"] + solution["s"], expected, strict=True):
        assert_close(*pair)


def test_constraints_with_the_same_semidefinite_part():
    model = Model()
    Y, (a, b) = model.psd("Y", 2), model.free("y", 2)
    for left, right in [(Y[0, 1], a), (Y[0, 1], 2 * b), (Y[0, 0], 1), (Y[1, 1], 2)]:
        model.constrain(left, right)
    model.maximise(a + b)
    solved(model, sqrt(2) * 3 / 2)


def test_independent_constraints_skip_the_search_for_dependent_ones(monkeypatch):
    monkeypatch.setattr(presolve, "Constraints", None)
    model = lower_bound(x**2 + 1)
    model.constrain(model.psd("Y", 2)[0, 1], model.free("z"))
    model.solve(SdpaRules(max_iterations=1))
    with pytest.raises(TypeError, match="not callable"):
        linear_model()[0].solve()


def test_written_file_has_the_optimum(tmp_path):
    model, optimum = linear_model()
    relation = model.write(tmp_path / "linear.dat-s")
    assert relation.startswith("The model's objective = -(SDPA's objective - 1/7)")
    lower_bound(x + y, [1 - x**2 - y**2], degree=4).write(tmp_path / "disc.dat-s")
    for name, expected in [("linear", -optimum), ("disc", -sqrt(2))]:
        result = converters.solve(converters.read_problem(tmp_path / f"{name}.dat-s"))
        assert_close(result.dual_objective, expected)


def test_a_model_grows_after_a_solve():
    model = Model(precision=512)
    t = model.free("t")
    model.maximise(t)
    model.constrain_nonnegative([[1, t], [t, 2]])
    first = model.solve(SdpaRules(gap="1e-65", feasibility="1e-65"))
    model.constrain(t + model.nonnegative("slack"), 1)
    solved(model, 1)
    assert "slack" not in first
    assert isinstance(first["t"], mpmath.mpf)
    assert abs(exact(first["t"]) ** 2 - 2) < 1e-62


def test_contradictory_equations_are_named():
    model = Model()
    t = model.free("t")
    model.constrain(t * (1 + x), 1 + 2 * x)
    model.constrain_nonnegative(t)
    words = r"infeasible: constraint 1 \(equation 2\) depends on 1 \(equation 1\)"
    with pytest.warns(converters.StructureWarning, match=words), pytest.warns(SolveWarning):
        assert model.solve().status is Status.INFEASIBLE


def test_warnings_use_the_order_and_the_names_of_the_model():
    model = Model()
    a, b = model.psd("a", 2), model.psd("b", 2)
    t, M = model.free("t"), model.symmetric("M", 2)
    model.constrain(b[0, 0] + b[1, 1], 1)
    model.constrain(a[0, 0] + a[1, 1], 1)
    model.constrain(2 * b[0, 0] + 2 * b[1, 1], 2)
    model.constrain(a[0, 1], t + M[0, 1])
    model.constrain(b[0, 1], M[0, 0])
    model.constrain(b[0, 0], M[1, 1])
    model.maximise(t + M[0, 1] + M[0, 0])
    with pytest.warns(converters.StructureWarning) as caught:
        solved(model, 1)
    assert [str(one.message) for one in caught] == [
        "Removed free variable M[0, 1], which depends on t",
        "Removed constraint 3, which depends on 1",
    ]


@pytest.mark.parametrize("rules", [None, SdpaRules()])
def test_data_digits_make_a_rounded_relation_exact(rules):
    model = Model()
    Y = model.psd("Y", 2)
    model.constrain(Y[0, 0] + 2 * Y[1, 1], 1)
    model.constrain(Y[0, 0] * "0.1428571428571429" + Y[1, 1] * "0.2857142857142857", "1/7")
    model.maximise(Y[0, 1])
    with pytest.warns(converters.StructureWarning):
        solution = model.solve(rules, data_digits=14)
    assert abs(exact(solution.objective) - sqrt("1/8")) < 1e-14

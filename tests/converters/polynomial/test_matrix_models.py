"""Matrix expressions, relations and complex data, against NumPy and known optima."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.sparse

import clusdp
from clusdp import Model, SolveWarning, Status, matrix, variables
from clusdp.converters import StructureWarning
from clusdp.converters.polynomial import sqrt
from clusdp.converters.polynomial.modelling import restatement

RANDOM = np.random.default_rng(18)
A, B = RANDOM.integers(-3, 4, (2, 6, 6)) + 1j * RANDOM.integers(-3, 4, (2, 6, 6))
STATE = A @ A.conj().T + np.eye(6)
GOLDEN = np.array([[1, 1j], [-1j, 0]])


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(80):
        yield


def doubles(value):
    return np.array(value.tolist(), complex) if hasattr(value, "tolist") else complex(value)


@pytest.fixture(scope="module")
def pinned():
    model = Model()
    H, Y, t = model.hermitian("H", 6), model.psd("Y", 6), model.free("t")
    model.constrain([H == STATE, STATE.real == Y, t == 2])
    return H, Y, t, model.solve()


@pytest.mark.parametrize(
    "expression",
    [
        lambda H, Y, t: A @ H @ B - Y / 4 + t * B,
        lambda H, Y, t: (A @ Y).T + (H @ B).conj() * A,
        lambda H, Y, t: (1j * H).real - H.imag + 1,
        lambda H, Y, t: H[1:4, ::2] + Y[[0, 2, 5], -3:],
        lambda H, Y, t: (B @ H).trace() + Y.sum() + np.trace(Y) / (1 + 2j),
        lambda H, Y, t: A[0] @ H @ B[:, 1] - Y[-1, 0],
        lambda H, Y, t: np.kron(GOLDEN, H) + np.kron(Y, GOLDEN),
        lambda H, Y, t: np.block([[Y, A], [B / 2, H]]) / 4,
        lambda H, Y, t: np.diag(np.diag(Y)) - np.vstack([H[:2], A[2:]]),
        lambda H, Y, t: sum(Y[k, k] * np.roll(A, k) for k in range(6)),
        lambda H, Y, t: np.float64(3) * t - np.int64(2) * Y[0, 1],
    ],
)
def test_expression_has_the_value_that_numpy_gives(pinned, expression):
    *handles, solution = pinned
    assert doubles(solution[expression(*handles)]) == pytest.approx(
        expression(STATE, STATE.real, 2)
    )


def test_adjoint_blocks_and_partial_operations(pinned):
    H, Y, t, solution = pinned
    tensor, v = STATE.reshape(2, 3, 2, 3), STATE.real[0]
    for handle, wanted in [
        ((A @ H).H, (A @ STATE).conj().T),
        (H.inner(A), np.vdot(A, STATE)),
        (Y.inner(A), np.vdot(A, STATE.real)),
        (H.partial_trace([2, 3], 0), np.einsum("iaib->ab", tensor)),
        (Y.partial_trace([2, 3], 1), np.einsum("aibi->ab", tensor.real)),
        (H.partial_trace([2, 3], [0, 1]), np.trace(STATE)[None, None]),
        (H.partial_transpose([2, 3], 1), tensor.transpose(0, 3, 2, 1).reshape(6, 6)),
        (matrix([[t, Y[0]], [0, H]]), np.block([[2, v], [np.zeros((6, 1)), STATE]])),
        (matrix(scipy.sparse.csr_array(A)) @ Y, A @ STATE.real),
        (Y @ mpmath.matrix(A.tolist()), STATE.real @ A),
    ]:
        assert doubles(solution[handle]) == pytest.approx(wanted)


def test_constants_stay_exact_and_sums_leave_their_operands():
    model = Model()
    H = model.hermitian("H", 2)
    total = H
    total += np.block([[matrix([[1]]), np.array([[0.5]])]]) / 3
    assert repr(H[0, 0]) == "H_real[0, 0] + H_real[2, 2]"
    assert repr(total[0, 0]) == "H_real[0, 0] + H_real[2, 2] + 1/3"


def test_two_states_are_told_apart():
    a, b = matrix([1, -1]) / sqrt(2), matrix([1, -1j]) / sqrt(2)
    model = Model()
    E, F = model.hermitian("E", 2), model.hermitian("F", 2)
    complete = model.constrain(np.eye(2) == E + F)
    model.maximize((a.H @ E @ a + b.H @ F @ b) / 2)
    solution = model.solve(digits=50)
    assert abs(solution.objective - (2 + mpmath.sqrt(2)) / 4) < 1e-50
    assert model.build().constraint_count == 4
    assert abs(solution[complete][0, 0] + solution[complete][1, 1] - solution.objective) < 1e-49


@pytest.mark.parametrize("method", ["auto", "sdpa"])
@pytest.mark.parametrize("H", [GOLDEN, abs(GOLDEN)], ids=["complex", "real"])
def test_multiplier_of_the_largest_eigenvalue_is_its_projector(H, method):
    size, model = 6, Model()
    whole = np.kron(np.diag([1, 0.5, -1]), H)
    t = model.free("t")
    bound = model.constrain(whole << t * np.eye(size))
    model.minimize(t)
    solution = model.solve(method=method)
    top = np.linalg.eigh(whole)[1][:, -1]
    assert abs(solution[t] - mpmath.phi) < 1e-28
    assert doubles(solution[bound]) == pytest.approx(np.outer(top, top.conj()), abs=1e-12)
    assert model.build().constraint_count == (size**2 if H is GOLDEN else size * (size + 1) // 2)


def lmi(size=5):
    """With an equation, a scalar bound, a semidefinite variable and a constant."""
    model = Model()
    x, Y = model.free("x", (3,)), model.psd("Y", 1)
    parts = [one + one.T for one in np.random.default_rng(size).integers(-3, 4, (3, size, size))]
    inner = sum(x[k] * parts[k] for k in range(3)) + 20 * np.eye(size)
    handles = model.constrain([inner >> 0, x.sum() + Y[0, 0] == 1, x[0] <= 0.25])
    model.maximise(3 * x[0] + x[1] - x[2] + 7)
    return model, handles


def conic_dual(size=5):
    model = Model()
    X, s = model.symmetric("X", size), model.free("s")
    edges = [X[i, (i + 1) % size] for i in range(size)]
    handles = model.constrain([X >> 0, X.trace() + s == 1, matrix(edges) == 0, s >= 0])
    model.minimise(-X.sum())
    return model, handles


@pytest.mark.parametrize(("make", "side"), [(lmi, "primal"), (conic_dual, "dual")])
def test_the_cheaper_side_gives_the_point_of_the_built_problem(make, side, capsys):
    model, handles = make()
    states = []
    solution = model.solve(verbose=True, callback=states.append)
    assert f"solved as the {side}" in capsys.readouterr().err
    plain = model.solve(method="sdpa")
    assert abs(solution.objective - plain.objective) < 1e-27
    for handle in [*handles, *solution]:
        assert doubles(solution[handle]) == pytest.approx(doubles(plain[handle]), abs=1e-9)
    result, bounds = solution.result, solution.result.bounds
    assert 0 <= bounds.upper - bounds.lower < 1e-28
    assert abs(bounds.lower - result.measures.middle) < 1e-28
    assert abs(result.primal_objective - plain.result.primal_objective) < 1e-27
    assert len(states[0].x) == len(result.x) == model.build().constraint_count
    assert clusdp.solve(model.build(), start=result).iteration <= 2
    assert model.solve(start=solution).result.iteration <= 1


@pytest.mark.parametrize("side", ["_primal_cost", "_dual_cost"])
@pytest.mark.parametrize("seed", range(4))
def test_every_statement_has_the_same_values_and_multipliers(monkeypatch, seed, side):
    def hermitian(size):
        real, imag = random.integers(-9, 10, (2, size, size))
        return real + real.T + 1j * (imag - imag.T) * (seed % 2)

    random, model = np.random.default_rng(seed), Model()
    x, u, Y, S = model.free("x", 3), model.free("u"), model.psd("Y", 2), model.symmetric("S", 2)
    H = model.hermitian("H", 2) if seed > 1 else Y
    inner = sum(one * hermitian(3) for one in [*x, Y[0, 1], S[0, 1], H[1, 1]]) + 50 * np.eye(3)
    handles = [model.constrain(inner >> 0, name="slack")]
    handles += model.constrain([S >> 0, (S + Y + H).trace() <= 2, u == x[0] - 1, x >= -1, x <= 1])
    costs = [one.inner(hermitian(2)).real for one in (Y, S, H)]
    (model.minimise if seed % 3 else model.maximise)(sum(costs) + x @ [7, -5, 3] + u / 3)
    plain = model.solve(method="sdpa")
    monkeypatch.setattr(restatement, "_WORTHWHILE", 1e9)
    monkeypatch.setattr(restatement, side, lambda *_: 1)
    assert model._restatement().is_primal == (side == "_primal_cost")
    solution = model.solve()
    assert abs(solution.objective - plain.objective) < 1e-26
    for handle in [*handles, matrix(x), u, Y, S, H]:
        assert doubles(solution[handle]) == pytest.approx(doubles(plain[handle]), abs=1e-9)
    assert doubles(solution["slack"][0]) == pytest.approx(doubles(solution[inner]), abs=1e-12)
    assert solution[[u, 0]] == [solution["u"], 0]


def test_a_matrix_inequality_is_written_as_its_own_file(tmp_path):
    model, _ = lmi()
    relation = model.write(tmp_path / "lmi.dat-s")
    assert relation.startswith("The model's objective = -(SDPA's objective - 7)")
    assert clusdp.read_problem(tmp_path / "lmi.dat-s").constraint_count == 4
    written = clusdp.solve(tmp_path / "lmi.dat-s").objective
    assert abs(mpmath.mpf(str(written)) + model.solve().objective) < 1e-27


@pytest.mark.parametrize("method", ["auto", "sdpa"])
def test_a_checkpoint_of_either_side_resumes(tmp_path, method):
    model, _ = lmi()
    model.solve(method=method, checkpoint=tmp_path / "ck", callback=lambda one: one.iteration == 4)
    states = []
    solution = model.solve(checkpoint=tmp_path / "ck", callback=states.append)
    assert (states[0].iteration, solution.status) == (4, Status.OPTIMAL)


def test_verdicts_on_the_primal_side():
    model = Model()
    t = model.free("t")
    low = model.constrain(t * np.eye(4) >> np.ones((4, 4)))
    model.maximise(t)
    with pytest.warns(SolveWarning, match="unbounded"):
        assert abs(model.solve().ray["t"] - 1) < 1e-20
    high = model.constrain(t <= 3)
    with pytest.warns(SolveWarning, match="infeasible"):
        solution = model.solve()
    Z, z = doubles(solution[low]), float(solution[high])
    assert Z.trace() == pytest.approx(z)
    assert 3 * z - Z.sum() == pytest.approx(-1)


def test_constant_objective_and_dependent_variables_on_the_primal_side():
    model = Model()
    a, b = model.free("a"), model.free("b")
    model.constrain((a + b) * np.eye(4) >> np.ones((4, 4)))
    model.minimise(5)
    with pytest.warns(StructureWarning, match="variable b, which depends on a"):
        assert clusdp.solve(model).objective == 5


def test_lazy_constants_reach_all_digits_on_the_primal_side():
    model = Model()
    t = model.free("t")
    model.constrain(t * np.eye(4) >> matrix(np.ones((4, 4))) * sqrt(2))
    model.minimise(t)
    with mpmath.workdps(220):
        assert abs(model.solve(digits=200).objective - 4 * mpmath.sqrt(2)) < 1e-199


@pytest.mark.parametrize("count", [2, (2,)])
def test_linear_program_has_its_prices(count):
    model = Model()
    x = model.nonnegative("x", count)
    supply, ratio = model.constrain([np.array([[1, 2], [3, 1]]) @ x <= [4, 20], x[0] == 2 * x[1]])
    model.minimise(x @ [-1, -1])
    solution = model.solve()
    assert list(map(float, solution[x])) == pytest.approx([2, 1])
    assert doubles(solution[supply]).ravel() == pytest.approx([0.75, 0])
    assert float(solution[ratio]) == pytest.approx(-0.25)


def test_free_hermitian_matrix_and_a_polynomial_one():
    model = Model()
    K = model.hermitian("K", 2, psd=False)
    model.constrain([K >> GOLDEN, K >> -GOLDEN])
    model.minimise(K.trace())
    assert abs(model.solve().objective - mpmath.sqrt(5)) < 1e-28
    [x], model = variables("x"), Model()
    t = model.free("t")
    bound = model.constrain(t * np.eye(2) >> [[x, 1j * x], [-1j * x, 0]], on=x**2 <= 1)
    model.minimise(t)
    solution = model.solve()
    assert abs(solution.objective - mpmath.phi) < 1e-28
    assert abs(solution.moments(bound)[x][0, 1] - 1j / mpmath.sqrt(5)) < 1e-13


def test_a_plain_array_of_forms_is_not_compared_entry_by_entry():
    model = Model()
    t = model.free("t")
    model.constrain(np.array([[t, t - 2], [t - 2, 2 * t]]) >> 0)
    model.minimise(t)
    assert abs(model.solve().objective - 2 / (1 + mpmath.sqrt(2))) < 1e-28
    with pytest.raises(TypeError, match=r"matrix\(array\)"):
        model.constrain(np.array([t, t]) == np.ones(2))


def test_a_model_of_matrices_is_proved():
    model = Model()
    t = model.free("t")
    model.constrain(t * np.eye(2) >> GOLDEN)
    model.minimise(t)
    proof = model.prove()
    assert (2 * Fraction(proof.lower) - 1) ** 2 <= 5 <= (2 * Fraction(proof.upper) - 1) ** 2


def test_what_is_true_without_unknowns_is_no_error():
    model = Model()
    Y, zero = model.psd("Y", 2), 0
    assert len(model.constrain([zero == 0, Y == Y.T, Y[0, 1] - Y[1, 0] == 0, Y.trace() == 1])) == 4
    assert model.constrain([]) == []
    assert model.build().constraint_count == 1


def test_forms_are_still_found_in_lists_and_dictionaries():
    model, [x] = Model(), variables("x")
    a, b, Y, Z = model.free("a"), model.free("b"), model.psd("Y", 2), model.psd("Z", 2)
    assert [a, b, Y, Z].index(Z) == 3
    assert {a: 1, b: 2, Y: 3}[b] == 2
    assert a != b
    assert (x + 1 == 1 + x) is True
    assert x not in [a, Y, None, "text"]


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda m, Y, t: m.constrain(0 <= t <= 1), TypeError, "neither true nor false"),
        (lambda m, Y, t: m.constrain(t != 1), TypeError, "cannot have !="),
        (lambda m, Y, t: t < 1, TypeError, "cannot be strict"),
        (lambda m, Y, t: Y @ Y, TypeError, "not linear"),
        (lambda m, Y, t: t**2, TypeError, "not linear"),
        (lambda m, Y, t: 1 / t, TypeError, "not linear"),
        (lambda m, Y, t: Y + np.eye(3), ValueError, "2 x 2 matrix does not match a 3 x 3"),
        (lambda m, Y, t: Y @ np.eye(3), ValueError, "no product"),
        (lambda m, Y, t: Y * mpmath.eye(2), TypeError, "write @"),
        (lambda m, Y, t: m.constrain(Y >> 1), ValueError, "np.eye"),
        (lambda m, Y, t: m.constrain(Y == [1, 2]), ValueError, "a vector of length 2"),
        (lambda m, Y, t: m.constrain(Y[0] >> 0), ValueError, "square"),
        (lambda m, Y, t: m.constrain(Y >> [[0, 1j], [1j, 0]]), ValueError, "Hermitian"),
        (lambda m, Y, t: m.constrain(1j * t >= 0), ValueError, "no order"),
        (lambda m, Y, t: m.constrain(Y == GOLDEN), ValueError, r"imaginary part of entry \(0, 1"),
        (lambda m, Y, t: m.constrain([t >= 0, t]), TypeError, "item 1"),
        (lambda m, Y, t: m.constrain([t >= 0, 1j * t >= 0]), ValueError, "no order"),
        (lambda m, Y, t: m.constrain(t >= 0, t <= 1), TypeError, "in a list"),
        (lambda m, Y, t: m.constrain(t == 0, degree=2), TypeError, "with an inequality"),
        (lambda m, Y, t: m.constrain(t >= 0, degree=2.5), TypeError, "whole number"),
        (lambda m, Y, t: m.constrain(t >= None), TypeError, "NoneType"),
        (lambda m, Y, t: m.maximise(Y), TypeError, "trace"),
        (lambda m, Y, t: m.maximise(1j * t), ValueError, r"\.real"),
        (lambda m, Y, t: Y.partial_trace([2, 2], 0), ValueError, "do not fit"),
        (lambda m, Y, t: matrix([[Y, t], [t, Y]]), ValueError, r"block \(0, 1\)"),
        (lambda m, Y, t: m.solve(start=3), TypeError, "earlier solution"),
        (lambda m, Y, t: m.solve({"gap": 1e-50}), TypeError, "digits=50"),
    ],
)
def test_mistake_is_named_and_leaves_the_model(mistake, error, message):
    model = Model()
    Y, t = model.psd("Y", 2), model.nonnegative("t")
    with pytest.raises(error, match=message):
        mistake(model, Y, t)
    assert repr(model) == "<Model: maximise over Y, t; 0 constraints>"

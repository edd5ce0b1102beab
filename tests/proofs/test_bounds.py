import json
from fractions import Fraction
from pathlib import Path

import pytest
from references import sdplib_row
from sdpb_cases import unpacked

import clusdp
from clusdp.sdpa_io.pmp import read_pmp

PENTAGON = Path(__file__).resolve().parents[2] / "examples" / "pentagon.dat-s"
QUICK = ["truss1", "truss4", "control1", "hinf2", "theta1", "mcp100"]
SLOW = ["truss2", "truss5", "control3", "hinf9", "theta2", "arch0", "gpp100"]
# Maximise t with 1 + x⁴ − t(x⁴/12 + x²) ≥ 0 for x ≥ 0. The discriminant gives 3t² + t = 12.
QUARTIC = """{"objective": ["0", "-1"], "normalization": ["1", "0"],
"PositiveMatrixWithPrefactorArray":
[{"polynomials": [[[["1", "0", "0", "0", "1"], ["0", "0", "1", "0", "1/12"]]]]}]}"""
# Maximise t with [[x + 2, t], [t, x + 1]] ⪰ 0, where z = (s, t, u) has t = 2z₁ and s + 2u = 1.
MATRIX = """{"objective": ["0", "2", "0"], "normalization": ["1", "0", "2"],
"PositiveMatrixWithPrefactorArray": [{"polynomials": [
[[["2", "1"], ["0"], ["4", "2"]], [["0"], ["2"], ["0"]]],
[[["0"], ["2"], ["0"]], [["1", "1"], ["0"], ["2", "2"]]]]},
{"polynomials": [[[["1"], ["0"], ["0"]]]]}, {"polynomials": [[[["0"], ["0"], ["1"]]]]}]}"""


def proved(problem, folder, **options):
    """What the checker accepts, from the files alone."""
    proof = clusdp.prove(problem, **options)
    proof.write(folder / "proof.json")
    checked = clusdp.check(folder / "proof.json", problem)
    assert checked.holds, checked.reason
    assert (checked.proof.lower, checked.proof.upper) == (proof.lower, proof.upper)
    return proof


def written(folder, text, name="problem.dat-s"):
    (folder / name).write_text(text)
    return folder / name


def ends(proof, digits=28):
    assert None not in (proof.lower, proof.upper), proof.notes
    lower, upper = Fraction(proof.lower), Fraction(proof.upper)
    assert 0 <= upper - lower <= Fraction(max(abs(upper), 1), 10**digits)
    return lower, upper


@pytest.mark.parametrize("digits", [5, 30, 120])
def test_the_bounds_agree_to_the_digits_asked_for(digits, tmp_path):
    lower, upper = ends(proved(PENTAGON, tmp_path, digits=digits), digits)
    assert lower**2 < 5 < upper**2


@pytest.mark.parametrize(
    "name", [*QUICK, *(pytest.param(one, marks=pytest.mark.slow) for one in SLOW)]
)
def test_an_enclosure_meets_the_reference(name, shared_data, tmp_path):
    lower, upper = ends(proved(shared_data / "sdplib" / f"{name}.dat-s.xz", tmp_path))

    row = sdplib_row(shared_data, name)
    dual, primal = sorted(Fraction(row[key]) for key in ("objValDual", "objValPrimal"))
    slack = abs(dual) / 10 ** (18 if name == "gpp100" else 30)
    assert dual - slack <= upper
    assert lower <= primal + slack


@pytest.mark.parametrize(("name", "side"), [("infp1", "primal"), ("infd1", "dual")])
def test_infeasibility_is_proved(name, side, shared_data, tmp_path):
    proof = proved(shared_data / "sdplib" / f"{name}.dat-s.xz", tmp_path)
    assert (proof.infeasible, proof.lower, proof.upper) == (side, None, None)


@pytest.mark.parametrize(
    ("text", "side"),
    [
        ("1\n1\n2\n-1\n1 1 1 1 1\n", "dual"),  # Y₁₁ = −1, whose ray is singular
        ("2\n1\n1\n1 2\n1 1 1 1 1\n2 1 1 1 1\n", "dual"),  # Y = 1 and Y = 2
        ("1\n1\n-2\n0\n0 1 1 1 1\n0 1 2 2 1\n1 1 1 1 1\n1 1 2 2 -1\n", "primal"),  # 1 ≤ x ≤ −1
    ],
)
def test_a_singular_ray_is_a_proof_too(text, side, tmp_path):
    assert proved(written(tmp_path, text), tmp_path).infeasible == side


def test_an_equality_written_as_two_inequalities_holds_exactly(tmp_path):
    """Minimise x + y with xy ≥ 1 and x = 2y."""
    entries = "0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n1 2 1 1 1\n2 2 1 1 -2\n1 2 2 2 -1\n2 2 2 2 2\n"
    lower, upper = ends(proved(written(tmp_path, f"2\n2\n2 -2\n1 1\n{entries}"), tmp_path))
    assert lower**2 < Fraction(9, 2) < upper**2


def test_a_face_that_is_no_set_of_rows_is_found(tmp_path):
    """Maximise Y₁₃ + Y₃₁ with Y₁₁ = 1, Y₃₃ = 2, and a second row that is −3 times the first."""
    entries = "0 1 1 3 1\n1 1 1 1 1\n2 1 3 3 1\n3 1 1 1 9\n3 1 1 2 3\n3 1 2 2 1\n"
    lower, upper = ends(proved(written(tmp_path, f"3\n1\n3\n1 2 0\n{entries}"), tmp_path))
    assert lower**2 < 8 < upper**2


def test_a_repeated_constraint_does_no_harm(tmp_path):
    """The largest eigenvalue of [[1, 1], [1, 0]]."""
    entries = "0 1 1 1 1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n2 1 1 1 0.3\n2 1 2 2 0.3\n"
    lower, upper = ends(proved(written(tmp_path, f"2\n1\n2\n1 0.3\n{entries}"), tmp_path))
    assert lower**2 - lower < 1 < upper**2 - upper


def test_with_a_duality_gap_each_bound_is_its_own_sides_optimum(tmp_path):
    entries = "0 1 3 3 -1\n1 1 1 2 1\n1 1 3 3 1\n2 1 2 2 1\n"
    proof = proved(written(tmp_path, f"2\n1\n3\n1 0\n{entries}"), tmp_path)

    assert -1 - 1e-15 < proof.lower <= -1
    assert 0 <= proof.upper < 1e-15
    assert "optima differ" in proof.notes[0]


def test_a_polynomial_program_is_proved_as_its_polynomials(tmp_path):
    lower, upper = ends(proved(written(tmp_path, QUARTIC, "quartic.json"), tmp_path))
    assert 3 * lower**2 + lower < 12 < 3 * upper**2 + upper


def test_a_polynomial_matrix_with_a_normalization(tmp_path):
    lower, upper = ends(proved(written(tmp_path, MATRIX, "matrix.json"), tmp_path))
    assert lower**2 < 2 < upper**2


def test_a_dependent_basis_in_the_file_plays_no_part(tmp_path):
    content = json.loads(QUARTIC)
    content["PositiveMatrixWithPrefactorArray"][0]["bilinearBasis"] = [["1"], ["1"], ["0", "1"]]
    lower, upper = ends(proved(written(tmp_path, json.dumps(content), "basis.json"), tmp_path))
    assert 3 * lower**2 + lower < 12 < 3 * upper**2 + upper


def test_a_polynomial_program_rounds_to_its_optimum(tmp_path):
    proof = proved(written(tmp_path, QUARTIC, "quartic.json"), tmp_path, exact=True)
    assert proof.minimal_polynomial == (-12, 1, 3)


@pytest.mark.parametrize("text", [QUARTIC, MATRIX], ids=["quartic", "matrix"])
def test_an_sdp_is_proved_as_its_samples(text, tmp_path):
    pmp = written(tmp_path, text, "program.json")
    clusdp.convert(pmp, tmp_path / "sdp.zip")

    lower, upper = ends(proved(tmp_path / "sdp.zip", tmp_path))
    own = ends(clusdp.prove(pmp))
    assert lower < own[1] + Fraction(1, 10**60)
    assert own[0] < upper + Fraction(1, 10**60)


@pytest.mark.slow
def test_a_bootstrap_problem_with_poles(shared_data, tmp_path_factory, tmp_path):
    case = unpacked(shared_data, tmp_path_factory, "singlet-cT-optimal")
    pmp = case / "input" / "pmp.nsv"
    assert any(block.prefactor.poles for block in read_pmp(pmp).blocks)

    lower, _ = ends(proved(pmp, tmp_path))
    answer = clusdp.solve(pmp, method="sdpb", digits=20)
    assert abs(lower / Fraction(answer.objective) - 1) < 1e-19

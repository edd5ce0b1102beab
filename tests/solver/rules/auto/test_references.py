"""Other people's problems, with no option but the digits."""

import re
from fractions import Fraction
from math import isqrt

import pytest
from checks import assert_encloses, assert_optimal
from references import THREE_POINT, assert_digits, sdplib_row
from sdpb_cases import unpacked

import clusdp
from clusdp.commands.cli.main import main
from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.driver.loop import drive
from clusdp.solver.driver.observer import Observer
from clusdp.solver.presolve.prepared import PreparedProblem
from clusdp.solver.problem import Problem
from clusdp.solver.settings import SDPA_GMP, with_options

pytestmark = pytest.mark.filterwarnings("ignore::clusdp.converters.StructureWarning")
WITH_HIDDEN_FACES = ("qap", "qre")
GENERAL_SET = "truss5 control3 mcp100 theta2 arch0 coefficients-7"


def cases(quick, slow=""):
    return [*quick.split(), *(pytest.param(name, marks=pytest.mark.slow) for name in slow.split())]


def root(square):
    return Fraction(isqrt(square * 10**100), 10**50)


def path_of(shared_data, name):
    return next(shared_data.glob(f"*/{name}.dat-s.xz"))


def solved(path):
    answer = clusdp.solve(path)
    assert answer.trusted_digits >= 30
    assert answer.established != path.name.startswith(WITH_HIDDEN_FACES)
    return Fraction(answer.objective)


def factorisations(path, digits):
    class Counter(Observer):
        count = 0

        def factored(self, newton):
            self.count += 1

    counter, settings = Counter(), with_options(SDPA_GMP, {"digits": digits})
    result = drive(PreparedProblem(clusdp.read_problem(path), settings), [counter])
    assert result.status is clusdp.Status.OPTIMAL
    return counter.count, result.measures.primal_objective


@pytest.mark.parametrize(
    "name",
    cases(
        "truss1 truss2 truss4 truss5 control1 control2 theta1 mcp100 hinf2 hinf6 hinf9 qap5",
        "truss8 control3 control4 theta2 theta3 mcp124-1 mcp250-1 arch0 gpp100 qap7",
    ),
)
def test_sdplib(shared_data, name):
    row = sdplib_row(shared_data, name)
    # Where SDPA-GMP stopped short, its gap says how many digits it has.
    digits = 28 if row["phase"] == "pdOPT" else -int(row["relative_gap"].partition("e")[2]) - 2
    assert_digits(solved(path_of(shared_data, name)), Fraction(row["objValPrimal"]), digits)


@pytest.mark.parametrize("name", ["hinf1", "moi_issue_1541"])
def test_an_optimum_of_0_without_an_interior(shared_data, name):
    answer = clusdp.solve(path_of(shared_data, name))
    assert (answer.objective, answer.error <= Fraction(1, 10**30)) == (0, True)


@pytest.mark.parametrize(
    "name", cases("sampled-4 coefficients-5", "sampled-5 sampled-6 coefficients-7")
)
def test_three_point_bounds(shared_data, name):
    assert_digits(solved(path_of(shared_data, name)), THREE_POINT[name][0], 28)


@pytest.mark.parametrize(
    ("name", "optimum", "digits"),
    [
        ("mpyalmip_gmp", Fraction("-4.24539837571739"), 14),
        ("npa_chsh_4", -root(8), 29),
        ("ncpol2sdpa_chsh", -root(8), 29),
        ("csdp_written", Fraction("2.75"), 29),
        ("picos_theta_c5", -root(5), 29),
        ("clrs_empty_constraint", 30, 29),
        pytest.param("qre_2_4", Fraction("9.4138283688542"), 13, marks=pytest.mark.slow),
        pytest.param("trto2", 12800, 29, marks=pytest.mark.slow),
    ],
)
def test_users_files(shared_data, name, optimum, digits):
    assert_digits(solved(path_of(shared_data, name)), optimum, digits)


@pytest.mark.filterwarnings("ignore::clusdp.sdpa_io.InputWarning")
@pytest.mark.parametrize("name", cases("scipsdp_comments", "npa_i3322_3"))
def test_users_files_without_a_reference(shared_data, name):
    problem = clusdp.read_problem(path_of(shared_data, name))
    answer = clusdp.solve(problem)
    assert answer.trusted_digits >= 30
    assert_optimal(problem, answer)


@pytest.mark.parametrize(
    "name", cases("1d 1d-old-sampling 1d-duplicate-poles 1d-constraints singlet-cT-optimal")
)
def test_sdpb_cases(shared_data, tmp_path_factory, name):
    output = unpacked(shared_data, tmp_path_factory, name) / "output"
    recorded = re.search(r"primalObjective = (.*);", (output / "out" / "out.txt").read_text())
    count, objective = factorisations(output / "sdp", 30)
    assert_digits(objective, Fraction(recorded[1]), 28)
    assert count <= 65


@pytest.mark.parametrize("power", [6, -40])
def test_truss1_in_other_units(shared_data, power):
    [cluster] = clusdp.read_problem(path_of(shared_data, "truss1")).clusters
    scale = Fraction(10) ** power
    problem = Problem((cluster.alike(rhs=Numerals.of(one * scale for one in cluster.rhs)),))
    optimum = Fraction(
        clusdp.solve(path_of(shared_data, "truss1"), digits=70, method="sdpa").objective
    )
    assert_encloses(clusdp.solve(problem), optimum * scale)


@pytest.mark.parametrize(("name", "side"), [("infp1", "primal"), ("infd1", "dual")])
def test_infeasible_problems_give_certificates_that_verify(
    shared_data, tmp_path, capsys, name, side
):
    path, result = str(path_of(shared_data, name)), str(tmp_path / "result")
    assert main(["solve", path, "-q", "-o", result]) == 3
    assert main(["verify", path, result, "--strict"]) == 0
    assert f"the {side} is proved infeasible" in capsys.readouterr().out


@pytest.mark.parametrize("name", cases("control1", GENERAL_SET))
def test_many_digits_take_few_factorisations(shared_data, name):
    path = path_of(shared_data, name)
    (count, objective), (more, better) = (factorisations(path, digits) for digits in (100, 300))
    assert count <= 45
    assert more <= count + 10
    assert_digits(objective, better, 100)

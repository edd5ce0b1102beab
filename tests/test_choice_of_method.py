"""Which method the options select, what they mean under ours, and how an answer says so."""

import json
import re
import shutil
import warnings
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
from models import lower_bound
from release import RELEASE

import clusdp
from clusdp import Status
from clusdp.commands.cli.main import main

SAMPLES = Path(__file__).parent / "samples"
PENTAGON = RELEASE / "saved" / "pentagon.dat-s"
[x] = clusdp.variables("x")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("param").write_text("200\n1e-30\n1e2\n2\n-1e5\n1e5\n0.1\n0.3\n0.9\n1e-30\n")


@pytest.fixture
def run(capsys):
    def run(options, problem=PENTAGON):
        return main(["solve", str(problem), "-q", *options.split()]), *capsys.readouterr()

    return run


@pytest.fixture
def report(run):
    return lambda options, problem=PENTAGON: json.loads(run(f"{options} --json", problem)[1])


@pytest.mark.parametrize(
    ("options", "method", "noted"),
    [
        ("", "auto", ""),
        ("--method auto --tolerance 1e-30 --feasibility 1e-31 --max-iterations 99", "auto", ""),
        ("--method sdpa", "sdpa", ""),
        ("--method sdpa --start-scale 100 --parameters param", "sdpa", ""),
        ("--method sdpb --start-scale 100", "sdpb", ""),
        ("--start-scale 100", "sdpa", "--start-scale"),
        ("--lower-bound -9", "sdpa", "--lower-bound"),
        ("--upper-bound none", "sdpa", "--upper-bound"),
        ("--parameters param", "sdpa", "--parameters"),
    ],
)
def test_command_selects_a_method_and_says_so(run, options, method, noted):
    code, out, err = run(f"{options} --json")
    answer = json.loads(out)
    assert (code, answer["method"], answer["ray"]) == (0, method, None)
    assert abs(Fraction(answer["objective"]) ** 2 - 5) < 1e-27
    assert err == (noted and f"note: {noted} selects SDPA's rules (--method sdpa)\n")


def test_function_selects_a_method_and_says_so():
    with pytest.warns(UserWarning, match="upper_bound selects SDPA's rules") as caught:
        assert clusdp.solve(PENTAGON, upper_bound=None).method == "sdpa"
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert clusdp.solve(PENTAGON, method="sdpa", upper_bound=None).method == "sdpa"
        assert clusdp.solve(PENTAGON, start_scale=None).method == "auto"


@pytest.mark.parametrize(
    ("keywords", "method"),
    [({}, "auto"), ({"method": "sdpb"}, "sdpb"), ({"rules": clusdp.SdpaRules()}, "sdpa")],
)
def test_model_selects_a_method(keywords, method):
    solution = lower_bound(x**2 - 2 * x).solve(**keywords)
    assert solution.result.method == method
    assert abs(solution.objective + 1) < 1e-28


@pytest.mark.parametrize(
    "options",
    ["auto --start-scale 1", "auto --parameters param", "sdpb --lower-bound none"],
)
def test_option_of_another_method_is_a_bad_command_line(run, options):
    method, option, _ = options.split()
    message = f"clusdp solve: error: {option} does not go with --method {method}\n"
    assert run(f"--method {options}") == (2, "", message)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "best"}, ValueError, "one of auto, sdpa, sdpb"),
        ({"method": "auto", "start_scale": 1}, ValueError, "start_scale does not go with"),
        ({"method": "auto", "rules": clusdp.SdpaRules()}, TypeError, "rules come with"),
        ({"rules": clusdp.AutoRules(), "lower_bound": 0}, TypeError, "rules come with"),
        ({"fixed_precision": True, "max_precision": 512}, TypeError, "not both"),
    ],
)
def test_contradictory_keywords_are_named(options, error, message):
    with pytest.raises(error, match=message):
        clusdp.solve(PENTAGON, **options)


def test_tolerances_bound_the_gap_and_the_absolute_residuals(report):
    loose, tight = report("--tolerance 1e-6"), report("--tolerance 1e-6 --feasibility 1e-70")
    errors = ("primal_error", "dual_error")
    assert 1e-30 < max(Fraction(loose[key]) for key in ("relative_gap", *errors)) <= 1e-6
    assert max(Fraction(tight[key]) for key in errors) <= 1e-70


def test_precision_is_where_a_run_starts_and_the_others_limit_it():
    def precisions(**options):
        seen = []
        clusdp.solve(PENTAGON, callback=lambda state: seen.append(state.precision), **options)
        return seen[0], max(seen)

    assert precisions(precision=512) == (512, 512)
    assert precisions(fixed_precision=True) == (256, 256)
    first, last = precisions(precision=64, digits=100)
    assert first == 64 < 256 < last
    with pytest.warns(clusdp.SolveWarning, match="--max-precision"):
        assert precisions(precision=64, max_precision=128, digits=100) == (64, 128)


def test_limit_below_the_default_precision_does_not_lower_it(report, monkeypatch):
    assert report("--digits 200 --max-precision 512")["trusted_digits"] >= 200
    monkeypatch.setenv("CLUSDP_MAX_PRECISION", "512")
    assert report("--digits 200")["trusted_digits"] >= 200


@pytest.mark.parametrize(
    "options",
    [
        "--max-iterations 3",
        "--digits 100 --precision 64 --fixed-precision",
        "--digits 100 --precision 64 --max-precision 128",
        "--method sdpb --start-scale 100 --max-iterations 3",
    ],
)
def test_advice_can_be_added_and_keeps_the_method(report, options):
    first = answer = report(options)
    assert first["try"]
    for _ in range(3):
        if answer["try"]:
            answer = report(options := f"{options} {answer['try']}")
    assert (answer["status"], answer["method"]) == ("optimal", first["method"])


def test_initial_point_is_filled_in_as_under_sdpas_rules(report):
    Path("start.ini-s").write_text("7 0 0 0 0 0\n1 1 1 2 100\n")  # too much for a unit diagonal
    answer = report("--initial start.ini-s")
    assert (answer["status"], answer["method"]) == ("optimal", "auto")


def test_old_checkpoint_is_reported_under_its_rules(run, report):
    for name in ("text.ck", "json.ck"):
        shutil.copy(RELEASE / "saved" / "plain.ck", name)
    _, out, err = run("--checkpoint text.ck -o resumed")
    assert "under SDPA's rules" in err
    assert "method        SDPA's rules" in out
    assert report("--checkpoint json.ck")["method"] == "sdpa"

    run("--method sdpa -o unbroken")
    resumed, unbroken = (
        re.findall(r"(?:Iteration|Star|Dash|Bound) *=.*", Path(name).read_text())
        for name in ("resumed", "unbroken")
    )
    assert resumed == unbroken
    assert len(resumed) > 5


def test_ray_is_in_the_summary(run, report):
    code, out, _ = run("", SAMPLES / "certificate-1.dat-s")
    assert (code, "certificate   a ray" in out, "likely" in out) == (3, True, False)
    answer = report("", SAMPLES / "certificate-1.dat-s")
    assert (answer["status"], answer["objective"]) == ("primal_infeasible", None)
    assert answer["ray"]["infeasible_side"] == "primal"
    assert Fraction(answer["ray"]["residual"]) < 1e-30


@pytest.mark.filterwarnings("ignore::clusdp.converters.StructureWarning")
@pytest.mark.parametrize("by_presolve", [False, True])
def test_infeasible_model_says_so_and_has_no_values(by_presolve):
    model = clusdp.Model()
    t, Y = model.free("t"), model.psd("Y", 2)
    model.maximise(t)
    model.constrain(Y[0, 0] + t, 1)
    for right in (1, 2) if by_presolve else (-1,):
        model.constrain(Y[0, 0] + Y[1, 1], right)
    with pytest.warns(clusdp.SolveWarning, match="No optimum: infeasible"):
        solution = model.solve()
    assert (solution.status, solution.ray) == (Status.INFEASIBLE, None)
    assert solution.result.ray.infeasible_side == "dual"
    assert all(map(mpmath.isnan, [solution.objective, solution["t"], *solution["Y"]]))


def test_unbounded_model_says_so_and_gives_the_way():
    model = clusdp.Model()
    t = model.free("t")
    model.minimise(2 * t)
    model.constrain_nonnegative(x**2 - t)
    with pytest.warns(clusdp.SolveWarning, match="No optimum: unbounded"):
        answer = clusdp.solve(model)
    assert (answer.status, answer.objective) == (Status.UNBOUNDED, None)
    assert mpmath.isnan(answer["t"])
    assert abs(answer.solution.ray["t"] + 0.5) < 1e-30

"""`import clusdp`, and the one answer that all entries give."""

import json
import lzma
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from importlib import metadata
from pathlib import Path

import mpmath
import pytest
from problems import largest_eigenvalue

import clusdp
from clusdp import converters, solver
from clusdp.commands import sdpa_gmp, sdpb
from clusdp.commands.cli.main import main
from clusdp.sdpa_io import read_result
from clusdp.solver.settings import SDPA_GMP, SDPB

ROOT = Path(__file__).resolve().parents[1]
PENTAGON = ROOT / "examples" / "pentagon.dat-s"
GOLDEN = largest_eigenvalue([[1, 1], [1, 0]])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(capsys, *words):
    capsys.readouterr()
    main(["solve", *map(str, words), "--json", "-q"])
    return json.loads(capsys.readouterr().out)


def disc_model():
    x, y = clusdp.variables("x y")
    model = clusdp.Model()
    t = model.free("t")
    model.minimise(t)
    model.constrain_nonnegative(t - x - y, on=1 - x**2 - y**2)
    return model


def test_the_import_loads_nothing_until_a_name_is_used():
    code = "import sys, clusdp; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {name for name in loaded if name.startswith("clusdp")} == {
        "clusdp",
        "clusdp.solver",
        "clusdp.solver.lazy",
    }
    assert not {"numpy", "mpmath", "flint"} & set(loaded)


def test_the_names_are_there():
    assert "solve" in clusdp.__doc__
    assert clusdp.__version__ == metadata.version("clusdp")
    assert all(callable(getattr(clusdp, name)) and name in dir(clusdp) for name in clusdp.__all__)
    with pytest.raises(AttributeError, match="nothing"):
        _ = clusdp.nothing


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ([], {}),
        (["--digits", 60], {"digits": 60}),
        (
            ["--tolerance", "1e-9", "--start-scale", "0.3"],
            {"tolerance": "1e-9", "start_scale": "0.3"},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:start_scale selects")
def test_the_function_gives_what_the_command_prints(capsys, words, options):
    printed, answer = command(capsys, PENTAGON, *words), clusdp.solve(PENTAGON, **options)

    assert str(answer.objective) == printed["objective"]
    assert answer.error == Decimal(printed["objective_error"])
    assert (answer.trusted_digits, answer.iteration) == (
        printed["trusted_digits"],
        printed["iterations"],
    )
    assert (answer.cause, answer.advice) == (None, None)
    low, high = (Fraction(answer.objective) + sign * Fraction(answer.error) for sign in (-1, 1))
    assert low**2 < 5 < high**2


@pytest.mark.filterwarnings("ignore::clusdp.converters.StructureWarning")
@pytest.mark.parametrize(
    "name", ["sdplib/qap5", "sdplib/truss1", "users/clrs_empty_constraint", "users/mpyalmip_gmp"]
)
def test_every_entry_gives_one_answer_for_one_preset(capsys, monkeypatch, shared_data, name):
    Path("p.dat-s").write_bytes(lzma.decompress((shared_data / f"{name}.dat-s.xz").read_bytes()))
    Path("param").write_text(
        "200\n1e-30\n1e4\n2\n-1e5\n1e5\n0.1\n0.3\n0.9\n1e-30\n200\n" + "%+.Fe\n" * 4
    )
    monkeypatch.setenv("CLUSDP_MAX_PRECISION", "2048")
    problem, rules = clusdp.read_problem("p.dat-s"), SDPA_GMP.rules
    preset = {"precision": 200, "max_precision": 2048, "presolve": True, "detect": True}

    results = [
        solver.solve(problem, rules, **preset),
        converters.solve(problem, rules, **preset),
        clusdp.solve(problem, rules=rules, **preset),
        clusdp.solve("p.dat-s", rules=rules, **preset),
    ]
    command(capsys, "p.dat-s", "--parameters", "param", "-o", "ours")
    assert sdpa_gmp.main(["-ds", "p.dat-s", "-p", "param", "-o", "stand-in"]) == 0

    assert {result.status for result in results} == {clusdp.Status.OPTIMAL}
    assert len({pickle.dumps(result.point) for result in results}) == 1
    ours, stand_in = read_result("ours"), read_result("stand-in")
    assert (ours.x, ours.X, ours.Y) == (stand_in.x, stand_in.X, stand_in.Y)
    assert ours.iterations == results[0].iteration
    for printed, held in zip(ours.x, results[0].point.x.fractions(), strict=True):
        assert abs(printed - held) <= abs(held) / 10**75


def test_sdpb_and_the_function_give_one_answer_for_its_preset():
    clusdp.convert(PENTAGON, "sdp")
    assert sdpb.main(["-s", "sdp", "--verbosity", "0"]) == 0
    answer = clusdp.solve("sdp", rules=SDPB.rules, precision=SDPB.precision, detect=False)

    printed = (
        Path("sdp_out/out.txt").read_text().split("primalObjective")[1].strip(" =").split(";")[0]
    )
    assert abs(Fraction(printed) - answer.measures.primal_objective) < Fraction(1, 10**120)


def test_a_model_gives_one_answer_by_either_entry_and_in_its_own_sign():
    model, rules = disc_model(), clusdp.SdpaRules()
    answer, solution = clusdp.solve(model, rules=rules), model.solve(rules)

    assert answer.measures == solution.result.measures
    assert abs(Fraction(answer.objective) ** 2 - 2) < 3 * answer.error
    assert answer.objective > 0
    assert answer["t"] == solution["t"]


def test_a_run_that_is_not_optimal_warns_and_has_no_objective(capsys):
    with pytest.warns(clusdp.SolveWarning, match="iteration limit") as caught:
        answer = clusdp.solve(PENTAGON, max_iterations=3)
    printed = command(capsys, PENTAGON, "--max-iterations", 3)

    assert caught[0].filename == __file__
    assert (answer.objective, answer.error, answer.trusted_digits) == (None, None, 0)
    assert (answer.cause, answer.advice) == (printed["cause"], printed["try"])
    assert "2.2" not in repr(answer)
    with pytest.warns(clusdp.SolveWarning):
        assert mpmath.isnan(disc_model().solve(clusdp.SdpaRules(max_iterations=3)).objective)


def test_only_a_verbose_run_prints(capsys):
    clusdp.solve(GOLDEN)
    assert capsys.readouterr() == ("", "")
    answer = clusdp.solve(GOLDEN, verbose=True)
    assert len(capsys.readouterr().err.split()) > 8 * answer.iteration


def test_reprs_are_short_at_any_precision():
    states, model = [], disc_model()
    result = solver.solve(
        GOLDEN, clusdp.SdpaRules(max_iterations=2), precision=16000, callback=states.append
    )
    answer = clusdp.solve(GOLDEN, digits=100)
    shown = [result, states[-1], result.point, result.assessment, result.step, answer, GOLDEN]

    assert max(len(repr(one)) for one in [*shown, model, model.solve(), result.measures]) < 260
    assert repr(answer).startswith("<Answer: optimal, 1.61803398874989484820458683436563811772")
    assert repr(model) == "<Model: minimise over t; 1 constraint>"
    assert repr(clusdp.SdpaRules(gap="1e-50")) == "SdpaRules(gap=1e-50)"


@pytest.mark.parametrize(
    ("problem", "options", "error", "message"),
    [
        (3, {}, TypeError, "a Problem, a Model or a path"),
        (clusdp.ProblemBuilder(), {}, TypeError, "build"),
        (GOLDEN, {"digit": 3}, TypeError, "digit"),
        (GOLDEN, {"digits": 0}, ValueError, "digits"),
        (GOLDEN, {"digits": 2.5}, ValueError, "digits"),
        (GOLDEN, {"digits": 9, "tolerance": 1}, TypeError, "not both"),
        (GOLDEN, {"digits": 9, "rules": clusdp.SdpbRules()}, TypeError, "own tolerances"),
        ("absent.dat-s", {}, ValueError, "absent.dat-s"),
    ],
)
def test_a_mistake_is_named(problem, options, error, message):
    with pytest.raises(error, match=message):
        clusdp.solve(problem, **options)


def test_command_and_function_take_their_checkpoint_from_the_environment(capsys, monkeypatch):
    monkeypatch.setenv("CLUSDP_CHECKPOINT", "ck")
    command(capsys, PENTAGON, "--max-iterations", 4)
    seen = []
    clusdp.solve(PENTAGON, callback=lambda state: seen.append(state.iteration))
    assert seen[0] == 4

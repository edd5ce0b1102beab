"""Checkpoints of our own method, and those that change hands between methods."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from resuming import assert_resumes_anywhere, bits_of, stop_at
from sdp_samples import CUBIC

from clusdp import AutoRules, Model, Status, read_problem, solve, variables
from clusdp.sdpa_io import InputError
from clusdp.sdpa_io.checkpoint.records import MAGIC
from clusdp.solver import start_point
from clusdp.solver.arithmetic.backend import backend_names
from clusdp.solver.presolve.prepared import PreparedProblem
from clusdp.solver.rules.auto.memory import Memory, Phase

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
EQUALITY = SAMPLES / "checkpoint-1.dat-s"
# Minimise x with [[x, 1], [1, y]] semidefinite: 0 is not attained.
UNATTAINED = "2\n1\n2\n1 0\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cubic.json").write_text(json.dumps(CUBIC))


def cubic(precision=256, slope=2):
    [x], model = variables("x"), Model(precision)
    t = model.free("t")
    model.constrain_nonnegative(x**3 - slope * x - t, on=1 - x**2)
    model.maximise(t)
    return model


def assert_root(answer, misfit, digits):
    """The misfit changes its sign within the error that the answer claims."""
    value, error = Fraction(answer.objective), Fraction(answer.error)
    assert answer.trusted_digits >= digits
    assert misfit(value - error) * misfit(value + error) < 0


def of_equality(value):
    return (value - 1) ** 2 - Fraction(9, 2)


def of_cubic(value):
    return value * abs(value) + Fraction(32, 27)


def version_of(path):
    return Path(path).read_bytes()[len(MAGIC)]


def test_run_resumes_bit_for_bit_in_every_phase_and_precision():
    states = []
    solve(EQUALITY, digits=100, callback=states.append)
    assert {Memory.of(state.assessment.memory).phase for state in states} == set(Phase)
    assert len({state.precision for state in states}) > 2

    assert_root(assert_resumes_anywhere(solve, EQUALITY, digits=100), of_equality, 100)
    assert version_of("ck") == 2


def test_run_without_an_interior_resumes_bit_for_bit():
    Path("p.dat-s").write_text(UNATTAINED)
    answer = assert_resumes_anywhere(solve, "p.dat-s", digits=12)
    assert abs(answer.objective) <= answer.error <= 1e-10


def test_run_from_a_start_resumes_bit_for_bit():
    problem = read_problem(SAMPLES / "degenerate.dat-s")
    answer = assert_resumes_anywhere(solve, problem, start=start_point(problem, x=[5, 3], scale=7))
    assert_root(answer, lambda value: value - Fraction(1, 3), 30)


@pytest.mark.filterwarnings("ignore::clusdp.SolveWarning")
def test_infeasible_run_resumes_to_the_same_ray():
    whole = assert_resumes_anywhere(solve, SAMPLES / "certificate-1.dat-s")
    again = solve(SAMPLES / "certificate-1.dat-s", checkpoint="ck")
    assert whole.status is Status.PRIMAL_INFEASIBLE
    assert again.ray.point.Y.fractions() == whole.ray.point.Y.fractions()


@pytest.mark.parametrize("problem", [cubic(64), "cubic.json"], ids=["model", "PMP"])
def test_run_resumes_bit_for_bit_across_new_samples(problem, monkeypatch):
    def resampled(self, precision, usual=PreparedProblem.resampled):
        precisions.add(precision)
        return usual(self, precision)

    precisions = set()
    monkeypatch.setattr(PreparedProblem, "resampled", resampled)
    assert_root(assert_resumes_anywhere(solve, problem, digits=70, precision=64), of_cubic, 70)
    assert len(precisions) > 1


@pytest.mark.parametrize(
    ("problem", "misfit"),
    [(EQUALITY, of_equality), (cubic(), of_cubic), ("cubic.json", of_cubic)],
    ids=["file", "model", "PMP"],
)
def test_finished_run_takes_no_step_but_goes_on_for_more_digits(problem, misfit):
    first, seen = solve(problem, checkpoint="ck"), []
    assert bits_of(solve(problem, checkpoint="ck")) == bits_of(first)

    finer = solve(problem, digits=300, checkpoint="ck", callback=seen.append)
    assert seen[0].iteration == first.iteration
    assert len(seen) < solve(problem, digits=300).iteration
    assert_root(finer, misfit, 300)
    assert_root(solve(problem, checkpoint="ck"), misfit, 30)


def test_model_with_other_numbers_is_refused_also_at_a_low_precision():
    solve(cubic(), checkpoint="ck", callback=stop_at(2))
    with pytest.raises(InputError, match="another problem"):
        solve(cubic(slope=Fraction("2.000001")), digits=60, checkpoint="ck")


@pytest.mark.parametrize(
    ("first", "second"), [("auto", "sdpa"), ("auto", "sdpb"), ("sdpa", "auto"), ("sdpb", "auto")]
)
def test_named_method_takes_over(first, second):
    stopped, seen = solve(EQUALITY, method=first, checkpoint="ck", callback=stop_at(3)), []
    answer = solve(EQUALITY, method=second, digits=30, checkpoint="ck", callback=seen.append)
    assert (seen[0].iteration, answer.method) == (3, second)
    assert seen[0].measures.mu == pytest.approx(stopped.measures.mu)
    assert version_of("ck") == (2 if second == "auto" else 1)
    assert_root(answer, of_equality, 30)


def test_our_rules_take_over_as_the_named_method_does():
    shutil.copy(SAMPLES / "checkpoint-1", "ck")
    assert solve(EQUALITY, rules=AutoRules(), checkpoint="ck").method == "auto"


@pytest.mark.parametrize("method", ["sdpa", "sdpb"])
def test_without_a_method_the_rules_that_wrote_it_hold_under_the_options(method):
    whole = solve(EQUALITY, method=method, digits=12)
    solve(EQUALITY, method=method, digits=12, checkpoint="ck", callback=stop_at(3))
    answer = solve(EQUALITY, digits=12, checkpoint="ck")
    assert (answer.method, bits_of(answer)) == (method, bits_of(whole))


def test_checkpoint_is_mapped_to_another_presolve():
    solve(EQUALITY, checkpoint="ck", callback=stop_at(3))
    assert_root(solve(EQUALITY, presolve=False, checkpoint="ck"), of_equality, 30)


@pytest.mark.parametrize("backend", backend_names())
def test_checkpoint_of_version_2_resumes(monkeypatch, backend):
    monkeypatch.setenv("CLUSDP_BACKEND", backend)
    shutil.copy(SAMPLES / "checkpoint-2", "ck")
    assert version_of("ck") == 2
    seen = []
    assert_root(solve(EQUALITY, checkpoint="ck", callback=seen.append), of_equality, 30)
    assert (seen[0].iteration, Memory.of(seen[0].assessment.memory).phase) == (5, Phase.JUMP)

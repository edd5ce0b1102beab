"""Resuming and raising the precision, from Python."""

import os
import shutil
import signal
import subprocess
import sys
import warnings
from fractions import Fraction
from pathlib import Path

import pytest
from resuming import assert_resumes_anywhere, bits_of, stop_at

from clusdp import solver
from clusdp.converters import read_problem, solve
from clusdp.converters.polynomial import Model, variables
from clusdp.sdpa_io import InputError
from clusdp.solver import Point, ProblemBuilder, SdpaRules, SdpbRules, Status, start_point
from clusdp.solver.arithmetic.backend import backend_names
from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape
from clusdp.solver.engine import low_rank_policy as forms
from clusdp.solver.engine.snapshot import Snapshot

ROOT = Path(__file__).resolve().parents[3]
SAMPLE = ROOT / "tests" / "samples" / "checkpoint-1"
PENTAGON = read_problem(ROOT / "examples" / "pentagon.dat-s")
EQUALITY = read_problem(f"{SAMPLE}.dat-s")
DEGENERATE = read_problem(SAMPLE.with_name("degenerate.dat-s"))
TIGHT = SdpaRules(gap="1e-44", feasibility="1e-25", start_scale=10)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_sample_optimum(result, error=1e-28):
    assert result.status is Status.OPTIMAL
    assert abs((result.measures.primal_objective - 1) ** 2 - Fraction(9, 2)) < error


@pytest.mark.parametrize(
    "rules",
    [
        SdpaRules(start_scale="100/3", gap="1e-9"),
        SdpbRules(gap="1e-5", primal_scale=9, dual_scale=9),
    ],
)
def test_presolved_run_resumes_bit_for_bit(rules):
    assert assert_resumes_anywhere(solve, EQUALITY, rules).status is Status.OPTIMAL


def test_referee_remembers_the_users_start_and_the_past():
    builder = ProblemBuilder()
    Y = builder.psd_block(2)
    builder.constrain(Y[0, 0] + 2 * Y[1, 1], -1)
    builder.maximise(Y[0, 1])
    problem = builder.build()
    start = start_point(problem, X=[[[30, 1], [1, 20]]], scale=7)
    result = assert_resumes_anywhere(solve, problem, SdpaRules(lower_bound=None), start=start)
    assert result.status is Status.DUAL_INFEASIBLE


def test_raised_precision_resumes_bit_for_bit():
    result = assert_resumes_anywhere(solve, DEGENERATE, TIGHT, precision=64, max_precision=512)
    assert result.status is Status.OPTIMAL
    assert result.precision > 64
    # At first, 1/3 was rounded to 38 digits.
    assert abs(result.measures.dual_objective - Fraction(1, 3)) < 1e-43


def test_factors_stay_given_up(monkeypatch):
    given_up = []

    def matrices_at(self, point):
        given_up.append(self.given_up)
        self.given_up = True
        return usual(self, point)

    usual = forms.LowRankPolicy.matrices_at
    monkeypatch.setattr(forms.LowRankPolicy, "matrices_at", matrices_at)
    for iteration in (1, 2):
        solve(PENTAGON, callback=stop_at(iteration), checkpoint="ck")
    assert given_up == [False, True]


def test_precision_is_fixed_by_default_and_bounded_on_request():
    fixed = solve(DEGENERATE, TIGHT, precision=64, detect=False)
    assert fixed.status in (Status.SINGULAR_SYSTEM, Status.LEFT_CONE)
    assert bits_of(fixed) == bits_of(solver.solve(DEGENERATE, TIGHT, precision=64))
    endless = SdpaRules(gap=0, max_iterations=1000)
    assert solve(DEGENERATE, endless, precision=64, max_precision=192).precision == 192


def test_point_that_only_rounding_kept_definite_is_moved_inside():
    def matrix(corner):
        return BlockMatrix.from_fractions([Shape(2, 2)], [1, 1, 1, corner], 128)

    outside = matrix(1 - Fraction(1, 2**127))
    point = Point(outside, outside, outside, matrix(2))
    moved = Snapshot(point, (1, 1), 5, SdpaRules().idle_step()).with_bits(256).point
    a, b, _, c = moved.X.fractions()
    assert 0 < a * c - b * b < 1e-33
    assert moved.Y.fractions() == [1, 1, 1, 2]


def test_truly_singular_system_is_tried_once_more():
    Path("p.dat-s").write_text("2\n1\n1\n1 0\n1 1 1 1 1\n")
    for _ in range(2):
        options = {"presolve": False, "max_precision": 65536, "checkpoint": "ck"}
        result = solve(read_problem("p.dat-s"), **options)
        assert (result.status, result.precision) == (Status.SINGULAR_SYSTEM, 512)


def test_finished_run_is_not_repeated_and_can_be_refined():
    first = solve(EQUALITY, checkpoint="ck")
    seen = []
    assert bits_of(solve(EQUALITY, checkpoint="ck", callback=seen.append)) == bits_of(first)
    assert (len(seen), os.listdir()) == (1, ["ck"])

    rules = SdpaRules(gap="1e-80", feasibility="1e-80")
    finer = solve(EQUALITY, rules, precision=640, checkpoint="ck", callback=seen.append)
    assert (seen[1].iteration, finer.precision) == (first.iteration, 640)
    assert_sample_optimum(finer, 1e-78)
    assert solve(EQUALITY, precision=64, checkpoint="ck").precision == 640


@pytest.mark.parametrize("presolve", [True, False])
def test_checkpoint_is_mapped_to_another_presolve(presolve):
    rules = SdpaRules(gap="1e-15", feasibility="1e-15")
    solve(EQUALITY, rules, presolve=not presolve, callback=stop_at(12), checkpoint="ck")
    seen = []
    result = solve(EQUALITY, rules, presolve=presolve, callback=seen.append, checkpoint="ck")
    assert seen[0].iteration == 12
    assert_sample_optimum(result, 1e-13)


@pytest.mark.parametrize("backend", backend_names())
def test_checkpoint_of_version_1_resumes(monkeypatch, backend):
    monkeypatch.setenv("CLUSDP_BACKEND", backend)
    shutil.copy(SAMPLE, "ck")
    seen = []
    assert_sample_optimum(solve(EQUALITY, checkpoint="ck", callback=seen.append, threads=2))
    assert seen[0].iteration == 12


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("1 1 1\n0", "1.0 10e-1 2/2\n0", True),
        ("1 1 1\n0", f"1 1 1.{'0' * 60}1\n0", False),
        ("0 1 1 2 -1", "0 1 1 2 -2", False),
        ("2 1 2 2 1", "2 1 1 2 1", False),
        ("2 -3", "3 -3", False),
    ],
)
def test_only_the_same_problem_is_accepted(old, new, same):
    shutil.copy(SAMPLE, "ck")
    Path("p.dat-s").write_text(Path(f"{SAMPLE}.dat-s").read_text().replace(old, new))
    if same:
        assert solve(read_problem("p.dat-s"), checkpoint="ck", callback=bool).iteration == 12
    else:
        with pytest.raises(InputError, match="ck: the checkpoint belongs to another problem"):
            solve(read_problem("p.dat-s"), checkpoint="ck", precision=320)
    assert Path("ck").read_bytes() == SAMPLE.read_bytes()


def test_folder_has_a_checkpoint_for_each_problem():
    for problem, iteration in [(PENTAGON, 2), (EQUALITY, 3)]:
        solve(problem, checkpoint=".", callback=stop_at(iteration))
    resumed = [solve(one, checkpoint=".", callback=bool) for one in (PENTAGON, EQUALITY)]
    assert [result.iteration for result in resumed] == [2, 3]


@pytest.mark.parametrize(("rules", "iteration"), [(None, 4), (SdpaRules(), 15)])
def test_model_resumes_at_a_higher_precision(rules, iteration):
    def model(precision, slope=2):
        [x] = variables("x")
        made = Model(precision)
        t = made.free("t")
        made.constrain_nonnegative(x**3 - slope * x - t, on=1 - x**2)
        made.maximise(t)
        return made

    model(128).solve(rules, checkpoint="ck", callback=stop_at(iteration))
    for precision in (128, 256):
        with pytest.raises(InputError, match="another problem"):
            model(precision, Fraction("2.000001")).solve(checkpoint="ck")
    seen = []
    least = model(256).solve(checkpoint="ck", callback=seen.append).result.measures.dual_objective
    assert seen[0].iteration == iteration
    assert abs(least**2 - Fraction(32, 27)) < 1e-28


def test_ctrl_c_within_an_iteration_saves_at_once_and_again_after_it(monkeypatch):
    saved = []

    def matrices_at(self, point):
        signal.raise_signal(signal.SIGINT)
        saved.append(os.listdir())
        return usual_forms(self, point)

    usual_forms = forms.LowRankPolicy.matrices_at
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch:
        patch.setattr(forms.LowRankPolicy, "matrices_at", matrices_at)
        with pytest.raises(KeyboardInterrupt):
            solve(PENTAGON, checkpoint="ck")
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    assert [sorted(names) for names in saved] == [[".ck.clusdp-lock", "ck"]]
    with warnings.catch_warnings(action="error"):
        assert solve(PENTAGON, checkpoint="ck", callback=bool).iteration == 1


MEMORY = """
import gc, sys
from clusdp.converters import read_problem, solve
from clusdp.solver import SdpaRules

def watch(state):
    if state.iteration in (200, 1000):
        pages = open("/proc/self/statm").read().split()[1]
        gc.collect()  # empties Python's own free lists
        print(pages, sys.getallocatedblocks())

rules = SdpaRules(step_fraction="0.01", max_iterations=1000)
solve(read_problem(sys.argv[1]), rules, callback=watch, checkpoint="ck", checkpoint_interval=0.05)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the resident size from /proc")
def test_a_thousand_iterations_do_not_grow():
    words = subprocess.check_output([sys.executable, "-c", MEMORY, f"{SAMPLE}.dat-s"]).split()
    early_pages, early_objects, late_pages, late_objects = map(int, words)
    assert (late_pages - early_pages) * os.sysconf("SC_PAGE_SIZE") < 500_000
    assert late_objects - early_objects < 800  # less than one for each iteration

"""Advice, followed as a program would: each option is added to the command line."""

import json
import random
from fractions import Fraction

import pytest
from degenerate import FAMILIES, member
from sdp_samples import cubic_sdp

from clusdp.commands.cli.main import main
from clusdp.commands.sdpb import main as sdpb
from clusdp.solver.rules.auto.stepper import AutoStepper
from clusdp.solver.rules.interface import Stop
from clusdp.solver.rules.sdpb import SdpbStepper
from clusdp.solver.state import Status

MOST_ROUNDS = 4
RISING = ("--precision", "--max-precision", "--max-iterations", "--start-scale")
FALLING = ("--feasibility", "--data-digits")
# Minimise x with [[x, 1], [1, 1e-6]] semidefinite: the optimum is 1e6.
FAR = "1\n1\n2\n1\n0 1 1 2 -1\n0 1 2 2 -1e-6\n1 1 1 1 1\n"
UNBOUNDED = "1\n1\n1\n-1\n1 1 1 1 1\n"  # minimise -x with x ≥ 0
# Maximise 2Y₁₂ with 3 tr Y = 1, and with tr Y = 1/3 as a double has it: 1/3.
ROUNDED = "2\n1\n2\n1 0.33333333333333331\n0 1 1 2 1\n1 1 1 1 3\n1 1 2 2 3\n2 1 1 1 1\n2 1 2 2 1\n"


@pytest.fixture
def follow(capsys, tmp_path):
    """The options that were advised, and the last report. A refused option raises SystemExit."""

    def run(text, options=""):
        path, words, advised = tmp_path / "problem.dat-s", options.split(), []
        path.write_text(text)
        while True:
            main(["solve", str(path), "--json", "--quiet", *words])
            report = json.loads(capsys.readouterr().out)
            if not report["try"]:
                return advised, report
            assert_goes_further(words, advised, *report["try"].split())
            words += report["try"].split()
            advised.append(report["try"])
            assert len(advised) <= MOST_ROUNDS, advised

    return run


def assert_goes_further(words, advised, option, value):
    earlier = [words[at + 1] for at, word in enumerate(words) if word == option]
    assert value not in earlier
    if option in RISING:
        assert all(Fraction(one) < Fraction(value) for one in earlier)
    elif option in FALLING:
        assert all(Fraction(one) > Fraction(value) for one in earlier)
    else:
        assert not any(one.startswith(option) for one in advised)


FIRST_OPTIONS = [
    "",
    "--method sdpa",
    "--method sdpa --digits 12",
    "--method sdpa --max-iterations 5",
    "--method sdpa --precision 64 --max-precision 64",
    "--method sdpb --digits 5",
    "--method sdpb --digits 5 --start-scale 1",
    "--start-scale 1e-2",
    "--lower-bound -10 --upper-bound 10",
    "--digits 12 --max-iterations 2",
    "--digits 12 --precision 64 --fixed-precision",
]


@pytest.mark.parametrize(
    "seed", [*range(11), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(11, 31))]
)
def test_advice_ends_and_takes_nothing_back(follow, seed):
    rng = random.Random(seed)
    known = member(rng.choice([*FAMILIES]), rng.randint(2, 3), seed, mirror=rng.random() < 0.5)
    follow(known.text, FIRST_OPTIONS[seed % len(FIRST_OPTIONS)])


@pytest.mark.parametrize("method", ["sdpa", "sdpb", "sdpa --digits 12"])
def test_guess_of_infeasibility_is_left_to_our_method(follow, method):
    advised, report = follow(UNBOUNDED, f"--method {method}")

    assert advised == ["--method auto"]
    assert report["ray"]["infeasible_side"] == "dual"


def test_start_that_equals_sdpbs_default_still_refuses_our_method(follow):
    assert follow(UNBOUNDED, "--method sdpb --start-scale 1e20")[0] == []


def test_wrong_guess_is_mended_by_our_method(follow):
    advised, report = follow(FAR, "--method sdpa")

    assert advised == ["--method auto"]
    assert abs(Fraction(report["objective"]) - 10**6) <= Fraction(report["objective_error"]) < 1e-20


@pytest.mark.parametrize("options", ["--start-scale 1e4", "--lower-bound -1e5", "--parameters"])
def test_our_method_is_not_added_to_options_that_refuse_it(follow, tmp_path, options):
    if options == "--parameters":
        path = tmp_path / "param.sdpa"
        path.write_text("200\n1e-30\n1e4\n2\n-1e5\n1e5\n0.1\n0.3\n0.9\n1e-30\n200\n")
        options += f" {path}"
    advised, report = follow(UNBOUNDED, options)

    assert advised == ["--lower-bound none"]  # and no larger start, since this one is ample
    assert "--method auto" in report["cause"]


@pytest.mark.parametrize("method", ["auto", "sdpa", "sdpb"])
def test_rounded_relation_gets_its_digits_and_nothing_else(follow, method):
    [advice], report = follow(ROUNDED, f"--method {method}")

    assert advice.startswith("--data-digits")
    assert abs(Fraction(report["objective"]) - Fraction(1, 3)) < 1e-14


def test_sdpbs_hints_lead_to_our_method_and_not_back(monkeypatch, tmp_path, capsys):
    def stuck(*_):
        raise Stop(Status.LEFT_CONE)

    def hint(*options):
        assert sdpb(["-s", "sdp", "-c", "", *options]) == 1
        return capsys.readouterr().err.partition("(try ")[2].rstrip(")\n")

    monkeypatch.chdir(tmp_path)
    cubic_sdp(tmp_path)
    monkeypatch.setattr(SdpbStepper, "step", stuck)
    monkeypatch.setattr(AutoStepper, "step", stuck)

    assert hint() == "--precision 768"
    assert hint("--precision", "768") == "CLUSDP_METHOD=auto"
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    assert hint("--precision", "768") == ""

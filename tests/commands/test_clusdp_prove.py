import json
from fractions import Fraction
from pathlib import Path

import pytest

from clusdp.commands.cli.main import main
from clusdp.compat_suite.benchmarks import proofs

ROOT = Path(__file__).resolve().parents[2]
PENTAGON = str(ROOT / "examples" / "pentagon.dat-s")
SAMPLES = ROOT / "tests" / "samples" / "proof-1"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*words, code=0):
        assert main(list(map(str, words))) == code
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in words else out + err

    return run


def test_json_has_decimal_strings_that_verify_repeats(run):
    found = run("prove", PENTAGON, "-o", "proof.json.gz", "--digits", "40", "--json")

    lower, upper = Fraction(found["lower"]), Fraction(found["upper"])
    assert lower**2 < 5 < upper**2 < (lower + Fraction(1, 10**39)) ** 2
    assert (found.pop("notes"), found["minimal_polynomial"]) == ([], None)
    checked = run("verify", PENTAGON, "proof.json.gz", "--json")
    assert checked == found | {"holds": True, "reason": None}


def test_exact_adds_the_minimal_polynomial(run):
    assert run("prove", PENTAGON, "--exact", "--json")["minimal_polynomial"] == ["-5", "0", "1"]
    assert "exactly       a root of t^2 - 5\n" in run("prove", PENTAGON, "--exact", "-q")


def test_infeasibility_has_its_exit_code(run):
    problem = SAMPLES / "infeasible.dat-s"
    assert run("prove", problem, "-o", "ray.json", "--json", code=3)["infeasible"] == "dual"
    assert "the dual has no feasible point" in run("verify", problem, "ray.json")
    assert "not enclosed" in run("verify", problem, "ray.json", "--enclose", code=1)


def test_where_nothing_is_proved_no_older_certificate_stays(run):
    """[[x, 1], [1, 0]] is never semidefinite, but no ray shows it."""
    Path("weak.dat-s").write_text("1\n1\n2\n0\n0 1 1 2 -1\n1 1 1 1 1\n")
    Path("proof.json").write_text((SAMPLES / "bounds.json").read_text())

    text = run("prove", "weak.dat-s", "-o", "proof.json", "-q", code=4)
    assert "nothing is proved" in text
    assert "That is not proved" in text
    assert not Path("proof.json").exists()


def test_the_certificate_of_another_problem_does_not_hold(run):
    text = run("verify", PENTAGON, SAMPLES / "bounds.json", code=1)
    assert text.startswith("verdict       does not hold\nbecause       the dual point: ")


def test_a_models_certificate_is_checked_alone_and_states_its_theorem(run):
    text = run("verify", SAMPLES / "model.json")

    assert "subject to    -least + x^2 - x >= 0, wherever x - a >= 0\n" in text
    assert "where         a is the root of a^2 - 2 from" in text
    assert "check it alone" in run("verify", PENTAGON, SAMPLES / "model.json", code=2)
    assert "holds no problem" in run("verify", SAMPLES / "bounds.json", code=2)
    assert "expected a RESULT" in run("verify", PENTAGON, code=2)


def test_a_name_cannot_pass_for_a_line_of_the_report(run):
    text = (SAMPLES / "model.json").read_text()
    Path("named.json").write_text(text.replace('"least"', '"t\\nproved        1 = 2"'))
    assert "\nproved        1 = 2" not in run("verify", "named.json")
    Path("named.json").write_text(text.replace('"least"', '"x"'))
    assert run("verify", "named.json", "--json")["statement"][0] == "maximise x#0"


@pytest.mark.parametrize(
    "example",
    [
        "three-point --dimension 8 --degree 3",
        "binary-packing --dimension 2 --ratio 1/2 --degree 5",
    ],
)
def test_an_example_proves_the_bound_that_it_prints(example, run):
    bound = Fraction(run("example", *example.split(), "-q").rpartition("bound = ")[2])
    run("example", *example.split(), "--prove", "proof.json", "--digits", "20")

    assert abs(Fraction(run("verify", "proof.json", "--json")["upper"]) / bound - 1) < 1e-19


def test_options_that_do_not_fit_are_refused(run):
    example = "example", "three-point", "--dimension=3", "--degree=2"
    assert "--exact needs --prove" in run(*example, "--exact", code=2)
    assert "our own method" in run(*example, "--prove=proof.json", "--method=sdpa", code=2)
    assert "also an input" in run("prove", PENTAGON, "-o", PENTAGON, code=1)


def test_the_benchmark_reports_the_bound_that_it_has_checked(capsys):
    assert proofs.main([PENTAGON, str(SAMPLES / "infeasible.dat-s"), "--threads=1"]) == 1
    _, enclosed, other = capsys.readouterr().out.splitlines()
    assert 0 < Fraction(enclosed.split()[-1]) ** 2 - 5 < 1e-29
    assert other.endswith("not enclosed")

"""`clusdp solve`, as a person or a program meets it."""

import json
import lzma
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path

import pytest

from clusdp.commands.cli.main import main

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "pentagon.dat-s"
COMMAND = [sys.executable, "-c", "from clusdp.commands.cli.main import main; exit(main())"]
# Minimise x with [[x, 1], [1, 1e-6]] semidefinite: the optimum is 1e6.
FAR = "1\n1\n2\n1\n0 1 1 2 -1\n0 1 2 2 -1e-6\n1 1 1 1 1\n"
# Minimise x with [[1e-40, x], [x, 1]] semidefinite: -1e-20, which a residual of 1e-30 swamps.
THIN = "1\n1\n2\n1\n0 1 1 1 -1e-40\n0 1 2 2 -1\n1 1 1 2 1\n"
UNBOUNDED = "1\n1\n1\n-1\n1 1 1 1 1\n"  # minimise -x with x ≥ 0


@pytest.fixture
def solve(capsys):
    def run(*arguments):
        code = main(["solve", *map(str, arguments)])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def report(solve):
    def run(*arguments):
        code, out, _ = solve(*arguments, "--json")
        return code, json.loads(out)

    return run


@pytest.fixture
def file_with(tmp_path):
    def write(text, name="problem.dat-s"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def at_least(bound):
    """Minimise x with x ≥ bound."""
    return f"1\n1\n1\n1\n0 1 1 1 {bound}\n1 1 1 1 1\n"


def assert_root_five(objective):
    """Right to one in the last place. Returns the number of digits."""
    _, digits, exponent = Decimal(objective).as_tuple()
    value, unit = Fraction(objective), Fraction(10) ** exponent
    assert (value - unit) ** 2 < 5 < (value + unit) ** 2
    return len(digits)


def test_example_gives_a_plain_table_and_a_summary(solve):
    code, out, err = solve(EXAMPLE)

    summary = {line[:14].strip(): line[14:].split() for line in out.splitlines()}
    assert (code, summary["status"]) == (0, ["optimal"])
    assert assert_root_five(summary["objective"][0]) >= 29
    rows = [line.split()[0] for line in err.strip().splitlines()]
    assert rows == ["iter", *map(str, range(int(summary["iterations"][0]) + 1))]
    assert not {"\r", "\x1b"} & set(err)
    assert solve(EXAMPLE, "--quiet")[2] == ""


@pytest.mark.parametrize("method", ["auto", "sdpa"])
@pytest.mark.parametrize("digits", [1, 10, 60, 340])
def test_digits_asked_for_are_given_and_right(report, digits, method):
    code, answer = report(EXAMPLE, "--digits", digits, "--method", method)

    assert (code, answer["status"], answer["cause"]) == (0, "optimal", None)
    assert answer["for_more_digits"] is None
    assert digits <= assert_root_five(answer["objective"]) == answer["trusted_digits"] <= digits + 4
    dual, primal = (Fraction(answer[f"{side}_objective"]) for side in ("dual", "primal"))
    error = Fraction(answer["objective_error"])
    assert (max(dual, primal) - error) ** 2 < 5 < (min(dual, primal) + error) ** 2
    if method == "sdpa":  # its residuals vanish long before the gap, and ours fall with it
        assert dual**2 < 5 < primal**2


@pytest.mark.parametrize(("method", "stride"), [("auto", 1), ("sdpa", 2)])
def test_unfinished_runs_claim_only_right_digits(report, method, stride):
    command = [EXAMPLE, "--method", method, *["--digits", 200] * (method == "auto")]
    limits = range(0, report(*command)[1]["iterations"], stride)
    answers = [report(*command, "--max-iterations", limit) for limit in limits]

    assert {(code, answer["status"]) for code, answer in answers} == {(4, "iteration_limit")}
    assert answers[0][1]["objective"] is None
    known = [answer["objective"] for _, answer in answers if answer["trusted_digits"]]
    assert max(map(assert_root_five, known)) > 10


@pytest.mark.parametrize("optimum", ["0", "-0.001", "12345.678", "1e-40"])
def test_objective_lies_within_its_stated_error(report, file_with, optimum):
    _, answer = report(file_with(at_least(optimum)))

    error = Fraction(answer["objective_error"])
    assert abs(Fraction(answer["objective"]) - Fraction(optimum)) <= error < 1e-24


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        (FAR, ["--method", "sdpa"], 3),
        (EXAMPLE.read_text(), ["--lower-bound", "1e9", "--start-scale", "1"], 3),
        (FAR, ["--upper-bound", "none", "--start-scale", "1e2"], 3),
        (EXAMPLE.read_text(), ["--start-scale", "1e-2"], 4),
        (EXAMPLE.read_text(), ["--max-iterations", "3"], 4),
        (
            EXAMPLE.read_text(),
            ["--tolerance", "1e-60", "--precision", "64", "--fixed-precision"],
            4,
        ),
        (
            EXAMPLE.read_text(),
            ["--method", "sdpa", "--tolerance", "1e-60", "--precision", "64", "--fixed-precision"],
            4,
        ),
    ],
    ids=[
        "upper bound",
        "lower bound",
        "small region",
        "short steps",
        "iterations",
        "precision",
        "SDPA's precision",
    ],
)
def test_following_the_advice_solves_the_problem(report, file_with, text, options, code):
    path = file_with(text)
    first, answer = report(path, *options)
    assert first == code

    for _ in range(3):
        if answer["try"]:
            options = [*options, *answer["try"].split()]
            _, answer = report(path, *options)
    assert answer["status"] == "optimal"


def test_residuals_that_limit_the_digits_are_named_with_the_remedy(solve, report, file_with):
    command = [file_with(THIN), "--start-scale", "1e25"]
    code, answer = report(*command)
    assert (code, answer["trusted_digits"], answer["try"]) == (0, 0, None)
    assert f"not the gap. Add {answer['for_more_digits']}" in solve(*command)[1]

    _, answer = report(*command, *answer["for_more_digits"].split())
    assert answer["for_more_digits"] is None
    error = Fraction(answer["objective_error"])
    assert abs(Fraction(answer["objective"]) + Fraction("1e-20")) <= error < 1e-28


def test_failure_is_explained_in_the_summary(solve, file_with):
    code, out, _ = solve(file_with(UNBOUNDED), "--lower-bound", "-1e1")

    assert code == 3
    assert "likely cause  The primal objective passed the lower bound -1.0e+01" in out
    assert "--lower-bound none" in out


def test_options_override_the_parameter_file(report, file_with):
    parameters = file_with("3\n1e-10\n1e2\n2\n-1e5\n1e5\n0.1\n0.3\n0.9\n1e-10\n128\n", "param.sdpa")

    _, limited = report(EXAMPLE, "--parameters", parameters)
    _, free = report(EXAMPLE, "--parameters", parameters, "--max-iterations", 99)

    assert (limited["iterations"], limited["precision"]) == (3, 128)
    assert 1e-13 < float(free["relative_gap"]) <= 1e-10


def test_initial_point_is_the_first_iterate(report, file_with):
    start = file_with("{7}\n{5}\n{3}\n", "start.ini")

    _, answer = report(file_with(at_least(2)), "--initial", start, "--max-iterations", 0)

    assert (Fraction(answer["primal_objective"]), Fraction(answer["dual_objective"])) == (7, 6)


def test_dense_compressed_and_piped_data(report, file_with, tmp_path):
    dense = "1\n1\n2\n1\n1 2 2 -1\n1 0 0 1\n"
    packed = tmp_path / "dense.dat.xz"
    packed.write_bytes(lzma.compress(dense.encode()))
    piped = subprocess.check_output(
        [*COMMAND, "solve", "/dev/stdin", "--json", "-q"], input=EXAMPLE.read_bytes()
    )

    assert_root_five(report(packed)[1]["objective"])
    assert_root_five(report(file_with(dense, "plain.txt"))[1]["objective"])
    assert_root_five(json.loads(piped)["objective"])


@pytest.mark.parametrize(
    "options",
    [
        ["--digits", "0"],
        ["--digits", "1000000000"],
        ["--digits", "5", "--tolerance", "1e-5"],
        ["--tolerance", "tiny"],
        ["--tolerance", "-1"],
        ["--start-scale", "0"],
        ["--precision", "0"],
        ["--threads", "0"],
        ["--max-iterations", "-1"],
        ["--upper-bound", "nan"],
    ],
    ids=" ".join,
)
def test_bad_option_is_named(solve, capsys, options):
    with pytest.raises(SystemExit, match="2"):
        solve(EXAMPLE, *options)
    assert options[0] in capsys.readouterr().err.splitlines()[-1]


def test_bad_input_is_one_message_and_writes_nothing(solve, file_with, tmp_path):
    broken, good = file_with("1\n1\n1\n1\n1 1 5 5 1\n"), file_with(at_least(1), "good.dat-s")
    for arguments, place in [
        ([broken, "-o", tmp_path / "out"], f"{broken}:5: "),
        ([tmp_path / "absent"], f"{tmp_path / 'absent'}: "),
        ([good, "-o", good], f"{good}: "),
        ([good, "-o", tmp_path / "no" / "out"], f"{tmp_path / 'no' / 'out'}: "),
    ]:
        code, out, err = solve(*arguments, "--json")

        assert (code, out, len(err.splitlines())) == (1, "", 1)
        assert err.startswith(place)
    assert sorted(tmp_path.iterdir()) == sorted([broken, good])
    assert good.read_text() == at_least(1)


@pytest.mark.parametrize("method", ["auto", "sdpa"])
def test_terminal_gets_a_bar_that_is_erased_at_the_end(method):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    shown = b""
    with subprocess.Popen(
        [*COMMAND, "solve", EXAMPLE, "--method", method],
        stdout=theirs,
        stderr=theirs,
        env=environment,
    ):
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:
            while chunk := terminal.read(4096):
                shown += chunk

    before, after = shown.rsplit(b"\r\x1b[K", 1)
    assert b"]   0%" in before
    assert b"#] 100%" in before
    assert after.lstrip().startswith(b"status ")


def test_interrupt_reports_the_last_point(tmp_path):
    # The table outgrows the pipe, so the run cannot end before it is read further.
    arguments = ["solve", EXAMPLE, "--json", "--digits", "1200", "-o", tmp_path / "out"]
    arguments += ["--method", "sdpa"]  # ours has too few rows
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    # A shell's background jobs, and so their children, ignore the signal.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([*COMMAND, *arguments], preexec_fn=listen, **pipes) as process:
        while not process.stderr.readline().startswith(b"  20 "):
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()

    answer = json.loads(out)
    assert (process.returncode, answer["status"]) == (130, "stopped")
    assert assert_root_five(answer["objective"]) > 5
    assert b"Traceback" not in err
    assert f"Iteration = {answer['iterations']}\n" in (tmp_path / "out").read_text()


def test_help_version_and_no_subcommand(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out.startswith("clusdp ")
    assert main([]) == 2
    assert "solve" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="0"):
        main(["solve", "--help"])
    manual = (EXAMPLE.parents[1] / "docs/reference/solve.md").read_text("utf-8")
    options = {word.strip(",.;()]") for word in capsys.readouterr().out.split() if word[:2] == "--"}
    assert {option for option in options if f"`{option}" not in manual} == set()

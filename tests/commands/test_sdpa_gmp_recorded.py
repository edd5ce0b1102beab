"""sdpa_gmp against recorded runs of SDPA-GMP, and against awkward and broken inputs."""

import csv
import os
import re
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from clusdp.commands.sdpa_gmp import main
from clusdp.sdpa_io import read_data, read_result

CASES = Path(__file__).resolve().parents[3] / "shared" / "data" / "sdpa"
NUMBER = r"(?<![\w.])[+-]?\d+\.?\d*(?:e[+-]\d+)?"
CLOSE = Fraction(1, 10**29)


def table(name, key, keep=lambda row: True):
    """A test for each row. Without the table there is one test, which its fixture skips."""
    if not (CASES / name).exists():
        return pytest.mark.parametrize("row", [None])
    with open(CASES / name, encoding="utf-8") as file:
        rows = list(filter(keep, csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)))
    return pytest.mark.parametrize("row", rows, ids=[row[key].split(":")[0] for row in rows])


@pytest.fixture
def run(shared_data, tmp_path, monkeypatch, capsys):
    for name in ("inputs", "params", "odd", "bad"):
        (tmp_path / name).symlink_to(shared_data / "sdpa" / name)
    shutil.copy(shared_data / "sdpa/param.sdpa", tmp_path)
    (tmp_path / "recorded").mkdir()
    monkeypatch.chdir(tmp_path)
    return lambda arguments: (main(arguments.split()), *capsys.readouterr())


@pytest.fixture
def replay(run):
    def replay(name):
        line = re.search(f"^{name}\t([^\t]*)", (CASES / "cases.tsv").read_text("utf-8"), re.M)
        code, stdout, stderr = run(line[1])
        assert code == 0
        lacks_interior = name == "nointerior" and os.environ.get("CLUSDP_PRESOLVE") == "off"
        assert "only an estimate" in stderr if lacks_interior else not stderr
        return stdout, read_result(f"recorded/{name}.result")

    return replay


def recorded(name):
    return read_result(CASES / "recorded" / f"{name}.result")


def layout(text, all_digits=False):
    """The text without dates, times and our own warnings, and with each number as its pattern."""
    text = re.sub(r"(start at +).*", r"\1", text)
    text = re.sub(r"The initial point is not valid in the order.* :: .*\n", "", text)
    text = re.sub(r"\d+(\.\d+(,|$))", r"0\1", text, flags=re.M)
    text = re.sub(r"e-\d{3}\b", "e-99", text)  # rounding noise
    text = re.sub(r"(\d)\.\d+e", r"\1e", text) if all_digits else text
    text = re.sub(NUMBER, lambda m: re.sub(r"\d", "0", m[0]).replace("-", "+"), text)
    return text.splitlines()


def log_rows(text):
    """Every mu, and the early steps. Later, rounding noise can make a side infeasible for a row."""
    rows = re.findall(r"^ ?\d+ (\S+) \S+ \S+ \S+ \S+ (\S+) (\S+) (\S+)$", text, re.M)
    return [float(cell) for k, row in enumerate(rows) for cell in (row if k < 25 else row[:1])]


def assert_same_run(result, expected, digits=15):
    assert (result.phase, result.iterations) == (expected.phase, expected.iterations)
    for name in ("mu", "gap", "primal_objective", "dual_objective", "epsilon"):
        ours, theirs = getattr(result, name), getattr(expected, name)
        assert abs(ours - theirs) <= abs(theirs) / 10**digits, name


def agreeing_digits(row):
    if "-pt 1" in row["arguments"]:
        return 6  # steps this near the boundary magnify every difference
    # Eigenvalues closer together than a double resolves leave the step with a double's error.
    return 12 if row["name"] in ("cycle19", "laplacian20") else 15


@table("cases.tsv", "name", lambda row: row["reproduce"] == "yes" and row["exit"] == "0")
def test_recorded_runs_are_reproduced(replay, row, monkeypatch):
    name = row["name"]
    if name == "nointerior":  # its equality would become a free variable
        monkeypatch.setenv("CLUSDP_PRESOLVE", "off")
    stdout, result = replay(name)
    assert (result.phase, result.iterations) == (row["phase"], int(row["iterations"]))
    assert_same_run(result, recorded(name), digits=agreeing_digits(row))
    expected = (CASES / f"recorded/{name}.stdout").read_text()
    assert layout(stdout) == layout(expected)
    assert log_rows(stdout) == pytest.approx(log_rows(expected), rel=0.1, abs=0)

    ours, theirs = (Path(top, f"recorded/{name}.result").read_text() for top in (".", CASES))
    assert layout(ours, name == "two-all-digits") == layout(theirs, name == "two-all-digits")
    parameters = re.compile(r"Parameters are.*Time\(sec\)", re.S)
    assert parameters.search(ours)[0] == parameters.search(theirs)[0]


def test_the_presolve_shortens_a_run_without_interior_and_saves_a_dependent_one(replay):
    _, result = replay("nointerior")
    assert (result.phase, result.primal_objective) == ("pdOPT", 4)
    assert result.iterations < recorded("nointerior").iterations

    stdout, result = replay("dependent")
    assert "Removed constraint 3, which depends on 2 :: " in stdout
    assert_same_run(result, recorded("two"))


def test_usage_has_the_recorded_outline(run):
    def outline(text):
        return [(line.split() or [""])[0] for line in text.splitlines()]

    code, stdout, _ = run("")
    ours, theirs = outline(stdout), outline((CASES / "recorded/usage.stdout").read_text())
    assert code == 1
    assert [a for a, b in zip(ours, theirs, strict=True) if a != b] == ["PRESET", "--version,"]


@pytest.mark.parametrize(
    ("name", "same_as"),
    [
        ("two-init-bare", "two-init-sparse"),
        ("multi-init-fileorder-dense", "multi-init-fullfirst-dense"),
        ("multi-init-fileorder-sparse", "multi-init-fullfirst-sparse"),
    ],
)
def test_initial_points_that_the_original_misreads(replay, name, same_as):
    stdout, result = replay(name)
    assert_same_run(result, recorded(same_as))
    assert " :: " not in stdout


def test_formats_that_the_original_loses(replay):
    _, result = replay("two-bare15")
    assert [numbers.text(0) for numbers in (result.x, result.X, result.Y)] == [
        *("+2.41421e+00", "+1.414214e+00", "+1.0000000e+00")
    ]
    _, result = replay("two-sdpa7")
    assert (result.iterations, list(result.x.texts())) == (12, ["+2.414e+00", "+7.071e-01"])


def test_tolerances_below_the_range_of_doubles(replay):
    _, result = replay("two-eps400")
    assert result.phase == "pdOPT"
    assert result.relative_gap <= Fraction(1, 10**400)
    assert 400 <= result.digits < 402


def test_too_few_bits_end_in_a_usable_point(replay):
    _, result = replay("two-bits64")
    assert abs((result.primal_objective - 1) ** 2 - 8) < 1e-14


def test_a_stuck_run_reports_one_iterate(replay):
    stdout, result = replay("two-short-steps")
    expected = (CASES / "recorded/two-short-steps.stdout").read_text()
    assert layout(re.sub(" :: line.*", "", stdout)) == layout(re.sub(" :: line.*", "", expected))
    assert (result.phase, result.primal_error, list(result.x)) == ("noINFO", 10001, [0, 0])


@table("cases.tsv", "name", lambda row: row["name"] in ("path24", "laplacian22"))
def test_large_blocks_reach_the_optimum(replay, row):
    _, result = replay(row["name"])
    assert result.phase == "pdOPT"
    assert abs(result.primal_objective / Fraction(row["true_optimum"]) - 1) < 1e-16
    assert row["phase"] != "pdOPT" or result.iterations == int(row["iterations"])


@table("odd/index.tsv", "file")
def test_awkward_files_are_read_rightly(run, row):
    path = f"odd/{row['file']}"
    code, stdout, stderr = run(f"{row['flag']} {path} -o OUT")
    result = read_result("OUT")
    assert (code, stderr, result.phase) == (0, "", "pdOPT")
    value = sum(c * x for c, x in zip(read_data(path).objective, result.x, strict=True))
    assert abs(value / Fraction(row["true_optimum"]) - 1) < CLOSE
    assert (" :: " in stdout) == row["typical_of"].endswith("warn")


@table("bad/index.tsv", "our_message")
def test_broken_files_are_refused(run, row):
    Path("OUT").write_text("stale")
    code, _, stderr = run(row["arguments"])
    assert code == 1
    assert stderr.startswith(row["our_message"].split(" ")[0] + " ")
    assert stderr.count("\n") == 1
    assert Path("OUT").exists() == ("OUT" not in row["arguments"])

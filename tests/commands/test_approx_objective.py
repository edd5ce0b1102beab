"""The command approx_objective, against a closed form and against real solves."""

import json
import random
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from sdp_samples import numbers_in
from sdpb_cases import unpacked

from clusdp.commands import pmp2sdp, sdpb
from clusdp.commands.approx_objective import main
from clusdp.converters.polynomial import pmp_to_sdp
from clusdp.converters.sensitivity import solved
from clusdp.sdpa_io import Numerals
from clusdp.sdpa_io.pmp import read_pmp
from clusdp.sdpa_io.sdp import write_sdp
from clusdp.sdpa_io.sdp.solution import read_outcome
from clusdp.solver.records import replace

SAMPLE = Path(__file__).resolve().parents[1] / "samples" / "solver-state-1"
USUAL = "--precision 256 --sdp old --newSdp new"
# From (a, σ) = (4, 1) to (4.0004, 1.0002), by Taylor's series of 2√a/σ.
FIRST, SECOND = Fraction("-6e-4"), Fraction("1.15e-7")


def write_program(name, a="4", sigma="1", objective=("0", "-1"), **block):
    """Maximise −y with a + σyt + t² ≥ 0, which gives 2√a/σ. Two more blocks are slack."""
    matrix = [[[["9"], ["1"]], [["1"], ["0"]]], [[["1"], ["0"]], [["2"], ["0"]]]]
    blocks = [{"polynomials": [[[[a, "0", "1"], ["0", sigma]]]]} | block, {"polynomials": matrix}]
    program = {"objective": objective, "PositiveMatrixWithPrefactorArray": blocks}
    Path(f"{name}.json").write_text(json.dumps(program))
    assert pmp2sdp.main(["256", f"{name}.json", name, "-f", "json", "-v0"]) == 0


def solve(name, *options, bits=256):
    fixed = ["--writeSolution=x,y,X,Y", "--checkpointDir=", "--verbosity=0"]
    assert sdpb.main(["-s", name, f"--precision={bits}", *fixed, *options]) == 0


@pytest.fixture(scope="module")
def solved_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("approx")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write_program("old")
        write_program("new", "4.0004", "1.0002")
        solve("old")
    return folder


@pytest.fixture
def run(solved_folder, tmp_path, monkeypatch, capsys):
    """Gives the numbers of each entry, and the warnings."""
    shutil.copytree(solved_folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(arguments=USUAL):
        capsys.readouterr()
        assert main(arguments.split()) == 0
        out, err = capsys.readouterr()
        entries = json.loads(out)
        return [{k: v if k == "path" else Fraction(v) for k, v in e.items()} for e in entries], err

    return run


def assert_taylor(entries):
    [entry] = entries
    assert list(entry) == ["path", "objective", "d_objective", "dd_objective"]
    assert abs(entry["d_objective"] - FIRST) < 1e-25
    assert abs(entry["dd_objective"] - SECOND) < 1e-25
    assert abs(entry["objective"] - (4 + FIRST + SECOND)) < 1e-25


def remove(pattern):
    paths = list(Path("old_out").glob(pattern))
    assert paths
    for path in paths:
        path.unlink()


@pytest.mark.parametrize("method", ["sdpb", "auto"])
def test_the_terms_are_those_of_the_closed_form(run, method, monkeypatch):
    if method == "auto":
        monkeypatch.setenv("CLUSDP_METHOD", method)
        solve("old")
    second, warnings = run()
    assert_taylor(second)
    remove("[XY]_*")
    [first], _ = run(f"{USUAL} --linear")
    assert (list(first), warnings) == (["path", "objective", "d_objective"], "")
    errors = [2 * 4.0004**0.5 / 1.0002 - float(one["objective"]) for one in (first, *second)]
    assert errors == pytest.approx([1.15e-7, -2.275e-11], rel=1e-3, abs=0)


def test_a_change_of_the_objective_counts_too(run):
    write_program("new", "4.0004", "1.0002", objective=("0.5", "-1.001"))
    [entry], _ = run()
    assert abs(entry["d_objective"] - (FIRST + Fraction("0.504"))) < 1e-25
    assert abs(entry["dd_objective"] - (SECOND + FIRST / 1000)) < 1e-25


def test_a_problem_without_free_variables(run):
    for name, constant in (("old", "1"), ("new", "3")):
        blocks = [{"polynomials": [[[["1", "0", "1"]]]]}]
        program = {"objective": [constant], "PositiveMatrixWithPrefactorArray": blocks}
        Path(f"{name}.json").write_text(json.dumps(program))
    solve("old.json")
    arguments = "--precision 256 --sdp old.json --newSdp new.json"
    expected = {"path": "new.json", "objective": 3, "d_objective": 2, "dd_objective": 0}
    assert run(f"{arguments} --writeSolverState") == run(arguments) == ([expected], "")


def test_lists_archives_and_a_parameter_file(run):
    Path("lists").mkdir()
    shutil.make_archive("lists/new", "zip", "new")
    Path("lists/inner.nsv").write_text("new.zip\0\0../old\0")
    Path("all.nsv").write_text("new\0lists/inner.nsv")
    Path("param").write_text("precision=256\nsdp = old/.\nnewSdp=absent\nmaxSharedMemory=1G\n")
    entries, _ = run("-p param --newSdp all.nsv")
    assert [entry["path"] for entry in entries] == ["new", "lists/new.zip", "lists/../old"]
    assert_taylor(entries[1:2])
    assert entries[2]["d_objective"] == entries[2]["dd_objective"] == 0


def test_the_saved_state_takes_the_place_of_x_and_y_matrices(run):
    assert run("--precision 256 --sdp old --writeSolverState") == ([], "")
    remove("[XY]_*")
    for arguments in (USUAL, f"{USUAL} --writeSolverState", USUAL.replace("256", "512")):
        entries, warnings = run(arguments)
        assert_taylor(entries)
        assert not warnings


def matrix_in(name):
    rows, columns = map(int, Path("old_out", name).read_text().split()[:2])
    numbers = numbers_in(Path("old_out", name))
    return [numbers[row * columns : (row + 1) * columns] for row in range(rows)]


def test_the_state_is_in_the_layout_of_sdpb(run):
    run(f"{USUAL} --writeSolverState")
    squares = 0
    for block in range(2):
        factor = matrix_in(f"schur_complement_cholesky_{block}.txt")
        coupling = [one for [one] in matrix_in(f"schur_off_diagonal_{block}.txt")]
        free = json.loads(Path(f"old/block_data_{block}.json").read_text())["B"]
        for at, (row, [entry]) in enumerate(zip(factor, free, strict=True)):
            assert not any(row[at + 1 :])
            assert abs(sum(map(Fraction.__mul__, row, coupling)) - Fraction(entry)) < 1e-40
        squares += sum(one**2 for one in coupling)
    assert abs(matrix_in("Q_cholesky.txt")[0][0] ** 2 / squares - 1) < 1e-60


def test_the_stored_sample_of_a_state_is_read(run):
    entries, warnings = run(f"--precision 256 --sdp {SAMPLE}/sdp --newSdp new")
    assert_taylor(entries)
    assert not warnings


def test_a_state_of_sdpb_is_used_if_it_was_formed_at_the_solution(run, monkeypatch):
    """SDPB does not centre, writes no label, and leaves numbers in the other triangle."""
    with monkeypatch.context() as patch:
        patch.setattr("clusdp.converters.sensitivity.centring._MAX_STEPS", 0)
        [expected], _ = run(f"{USUAL} --writeSolverState")
    remove("[XY]_*")
    remove("clusdp_solver_state.json")
    factor = Path("old_out/schur_complement_cholesky_0.txt")
    factor.write_text(factor.read_text().replace(" 0\n", " 7\n"))
    [entry], warnings = run()
    assert abs(entry["dd_objective"] / expected["dd_objective"] - 1) < 1e-20
    assert not warnings


@pytest.mark.parametrize("fault", ["other solution", "other file", "short file", "newer"])
def test_a_wrong_state_is_never_used(run, fault, capsys):
    run(f"{USUAL} --writeSolverState")
    write_program("other", "4.001")
    solve("other")
    run("--precision 256 --sdp other --writeSolverState")
    if fault == "other solution":
        for pattern in ("schur_*", "Q_*", "clusdp_*"):
            for path in Path("other_out").glob(pattern):
                shutil.copy(path, "old_out")
    elif fault == "other file":
        shutil.copy("other_out/schur_off_diagonal_0.txt", "old_out")
    elif fault == "short file":
        Path("old_out/Q_cholesky.txt").write_text("1 1\n")
    else:
        Path("old_out/clusdp_solver_state.json").write_text('{"version": 2}')
    entries, warnings = run()
    assert_taylor(entries)
    assert "the saved state is not used" in warnings
    remove("[XY]_*")
    assert main(USUAL.split()) == 1
    assert "X and Y are needed in its place" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("--precision 256", "", "'--precision' is required"),
        ("--precision", "--unknown --precision", "unrecognised option"),
        ("--precision", "-p absent --precision", "absent: cannot open parameter file"),
        ("--sdp old", "--sdp absent --solutionDir old_out", "absent: cannot open"),
        ("--sdp old", "--sdp longer --solutionDir old_out", "x_0.txt:1: found the sizes '3 1'"),
        (" new", " absent", "absent: the new SDP does not exist"),
        (" new", " lines.nsv", "separated by NUL bytes"),
        (" new", " circle.nsv", "circle.nsv: the list includes itself"),
        (" new", " wide0.nsv", "repeat a file more than 1000 times"),
    ],
)
def test_a_failure_leaves_no_earlier_state_and_loses_none(run, old, new, message, capsys):
    run(f"{USUAL} --writeSolverState")
    remove("[XY]_*")
    write_program("longer", polynomials=[[[["4", "0", "1", "0"], ["0", "1"]]]])
    Path("lines.nsv").write_text("new\nold\n")
    Path("circle.nsv").write_text("new\0circle.nsv")
    for at in range(12):
        Path(f"wide{at}.nsv").write_text(f"wide{at + 1}.nsv\0" * 2 if at < 11 else "new")
    failing = USUAL.replace(old, new)

    assert main([*failing.split(), "--writeSolverState"]) == 1

    out, err = capsys.readouterr()
    assert (out, Path("old_out/Q_cholesky.txt").exists()) == ("", False)
    assert message in err
    assert_taylor(run(f"{USUAL} --writeSolverState")[0])


@pytest.mark.parametrize(("failure", "code"), [(MemoryError, 1), (KeyboardInterrupt, 130)])
def test_an_interrupted_save_leaves_no_earlier_state(run, failure, code, monkeypatch):
    run(f"{USUAL} --writeSolverState")

    def fail(*_):
        assert not Path("old_out/Q_cholesky.txt").exists()
        raise failure

    monkeypatch.setattr(solved, "write_state", fail)
    assert main([*USUAL.split(), "--writeSolverState"]) == code
    assert not Path("old_out/Q_cholesky.txt").exists()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("old_out/out.txt", "", "the last run of sdpb failed"),
        ("old_out/Y_matrix_1.txt", "1 1\n-1\n", "X or Y is not positive definite"),
        ("old_out/y.txt", "1 1\ny\n", "y.txt:2: 'y' is not a number"),
        ("new/control.json", '{"num_blocks": 1}', "new: the number of blocks is 1, expected 2"),
    ],
)
def test_bad_input_prints_no_list(run, name, text, message, capsys):
    Path(name).write_text(text)
    Path("both.nsv").write_text("old\0new")
    assert main(["--precision=256", "--sdp=old", "--newSdp=both.nsv"]) == 1
    out, err = capsys.readouterr()
    assert not out
    assert message in err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_list_that_cannot_be_written_is_a_failure(run):
    script = "import sys\nfrom clusdp.commands.approx_objective import main\nsys.exit(main())"
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-c", script, *USUAL.split()]
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert ended.returncode == 1
    assert ended.stderr.startswith("Error: standard output: cannot write the list")


def test_the_second_order_says_what_it_needs(run, capsys):
    remove("[XY]_*")
    assert main(USUAL.split()) == 1
    assert "--writeSolution=x,y,X,Y" in capsys.readouterr().err


def test_doubts_are_voiced(run):
    write_program("moved", samplePoints=["1", "2", "3"])
    assert "the bases differ" in run("--precision 256 --sdp old --newSdp moved")[1]
    assert "x and y miss the optimum" in run("--precision 256 --sdp new --solutionDir old_out")[1]
    solve("new")
    for path in Path("new_out").glob("[XY]_*"):
        shutil.copy(path, "old_out")
    assert "X and Y miss x and y" in run()[1]


def perturbed(pmp, size):
    """Each coefficient by its own relative amount. The sample points stay."""
    numbers = random.Random(1)

    def moved(values):
        return Numerals.of([value * (1 + size * numbers.randint(-9, 9)) for value in values])

    def entries(block):
        return tuple(replace(one, coefficients=moved(one.coefficients)) for one in block.entries)

    objective = moved(pmp.objective)
    blocks = tuple(replace(block, entries=entries(block)) for block in pmp.blocks)
    return replace(pmp, objective=objective, blocks=blocks)


@pytest.mark.slow
def test_the_errors_of_a_singlet_fall_as_the_square_and_the_cube(
    run, shared_data, tmp_path_factory, monkeypatch
):
    pmp = read_pmp(unpacked(shared_data, tmp_path_factory, "singlet-cT-optimal") / "input/pmp.nsv")
    sizes = {"old": 0, "far": Fraction(1, 10**11), "near": Fraction(1, 10**13)}
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    for name, size in sizes.items():
        write_sdp(pmp_to_sdp(perturbed(pmp, size), 448), name)
        solve(name, "--dualityGapThreshold=1e-40", bits=448)

    for option, order in (("--linear", 2), ("--writeSolverState", 3), ("", 3)):
        errors = []
        for name in ("far", "near"):
            [entry], warnings = run(f"--precision 448 --sdp old --newSdp {name} {option}")
            assert not warnings
            errors.append(entry["objective"] - read_outcome(f"{name}_out").dual_objective)
        assert abs(errors[0] / errors[1] / 100**order - 1) < 0.01

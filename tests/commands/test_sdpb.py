import os
import re
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
from sdp_samples import (
    COMMAND,
    OPTIMAL,
    SCRIPT,
    assert_cubic_optimum,
    cubic_sdp,
    debian_sdpb,
    log_of,
    numbers_in,
)

from clusdp.commands.sdpb import main
from clusdp.compat_suite.benchmarks import sdpb as sdpb_benchmark
from clusdp.compat_suite.compare.sdpb_xml import xml_text
from clusdp.sdpa_io import Numerals
from clusdp.sdpa_io.sdp import write_sdp
from clusdp.sdpa_io.sdp.solution import read_outcome

PENTAGON = Path(__file__).resolve().parents[2] / "examples" / "pentagon.dat-s"
NEAR = ["--initialMatrixScalePrimal=100", "--initialMatrixScaleDual=100"]


@pytest.fixture(autouse=True)
def sdp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return cubic_sdp(tmp_path)


def solved(*options, source="sdp"):
    assert main(["-s", source, "-o", "out", *NEAR, *options]) == 0
    return read_outcome("out")


def test_output_is_what_callers_parse(capsys):
    assert main(["--version"]) == 0
    assert re.match(r"SDPB 3\.1\.0\n", capsys.readouterr().out)

    assert main(["-s", "sdp", "--precision=256", "--writeSolution=x, y z,X,Y"]) == 0

    text, (out, err) = Path("sdp_out/out.txt").read_text(), capsys.readouterr()
    values = {}
    for line in text.splitlines():  # PyCFTBoot runs each line as Python
        name, value = line.split(" = ")
        exec(f"{name.replace(' ', '')} = {value}", values)
    assert values["terminateReason"] == OPTIMAL
    assert values["dualObjective"] == pytest.approx(-((32 / 27) ** 0.5))
    assert re.match(f'terminateReason = "{OPTIMAL}";\n', text)  # the Mathematica example
    assert re.fullmatch(r"1 1\n-1\.[0-9]{70,}\n", Path("sdp_out/y.txt").read_text())  # qboot
    (y,) = numbers_in("sdp_out/y.txt")
    assert_cubic_optimum(y)
    assert numbers_in("sdp_out/z.txt") == [1, y]
    assert sorted(path.name for path in Path("sdp_out").glob("X_*")) == [
        f"X_matrix_{index}.txt" for index in range(3)
    ]
    assert "precision(actual)            = 256(256)\n" in out
    assert "\n1            0 1.0e+40  +0.00       +0.00       0.00       +1.00e+20   +1.00 " in out
    assert err == ""


def test_script_for_version_1_finds_its_answer(sdp, capsys):
    Path("cubic.xml").write_text(xml_text(sdp, 256))

    assert main(["-s", "cubic.xml", "--maxThreads", "1", "--findDualFeasible", *NEAR]) == 0

    out = capsys.readouterr().out  # cboot
    assert "found dual feasible" in out
    assert re.search(r"primalObjective = [-0-9.e]+\n", out)
    y = Fraction(re.search(r"^y = \{(.*)\};$", Path("cubic.out").read_text(), re.MULTILINE)[1])
    assert y * y > Fraction(32, 27)
    assert -2.5 < y < 0

    Path("cubic.out").write_text("notes")
    assert main(["-s", "cubic.xml", "--findDualFeasible"]) == 0
    assert Path("cubic.out").read_text() == "notes"


def test_debian_sdpb_agrees_on_xml(sdp):
    Path("cubic.xml").write_text(xml_text(sdp, 256))
    subprocess.run([debian_sdpb(), "-s", "cubic.xml", "-o", "peer", *NEAR], check=True)

    ours, text = solved(source="cubic.xml"), Path("peer").read_text()

    assert ours.reason == OPTIMAL
    assert OPTIMAL in text
    theirs = Fraction(re.search(r"dualObjective *= (.*);", text)[1])
    assert abs(ours.dual_objective - theirs) < 1e-28
    assert_cubic_optimum(theirs)


def test_benchmark_reports_both_solvers(capsys):
    arguments = ["cubic.json", "--peer", debian_sdpb(), "--iterations", "1", "2", "--threads", "1"]
    Path("ours").write_text(f"#!{COMMAND[0]}\n{SCRIPT}")
    Path("ours").chmod(0o755)
    assert sdpb_benchmark.main([*arguments, "--ours", "./ours"]) == 0
    assert re.search(r"^best( +-?[0-9.]+){2} ", capsys.readouterr().out, re.MULTILINE)


def test_polynomial_program_and_sdpa_file_are_solved():
    assert_cubic_optimum(solved(source="cubic.json").dual_objective)
    assert abs(solved("-c", "", source=str(PENTAGON)).dual_objective ** 2 - 5) < 1e-27


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--findPrimalFeasible", "found primal feasible solution"),
        ("--findDualFeasible", "found dual feasible solution"),
        ("--detectPrimalFeasibleJump", "primal feasible jump detected"),
        ("--detectDualFeasibleJump", "dual feasible jump detected"),
        ("--maxIterations 2", "maxIterations exceeded"),
        ("--maxRuntime 0", "maxRuntime exceeded"),
        ("--minPrimalStep 2", "primal step too small"),
        ("--minDualStep 2", "dual step too small"),
        ("--maxComplementarity 10", "maxComplementarity exceeded"),
    ],
)
def test_each_reason_to_stop(options, reason):
    assert solved(*options.split()).reason == reason


def test_parameter_file_yields_to_the_command_line(capsys):
    Path("p").write_text("# limits\nmaxIterations = 2\nverbosity=none\nnoFinalCheckpoint=\n")
    solved("-pp")
    assert len(log_of("out")) == 2
    solved("--param", "p", "--maxIt=3")
    assert (len(log_of("out")), len(log_of("out", "iterations.0.json"))) == (3, 2)
    assert Path("out/c_minus_By.0/c_minus_By.json").exists()
    assert not Path("sdp.ck").exists()
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "'--sdpDir' is required"),
        ("-s", "argument for option '--sdpDir' is missing"),
        ("-s sdp --nothing", "unrecognised option '--nothing'"),
        ("-s sdp --max 3", "is ambiguous"),
        ("-s sdp --sdpDir sdp", "more than once"),
        ("-s sdp --findDualFeasible=1", "does not take any arguments"),
        ("-s sdp --precision 1.5", "expected an integer"),
        ("-s sdp --stepLengthReduction 1", "must be below 1"),
        ("-s sdp --writeSolution w", "x, y, z, X, Y"),
        ("-s sdp -p cubic.json", "cubic.json:1: found"),
        ("-s absent", "absent: cannot"),
        ("-s sdp -o cubic.json", "cubic.json: cannot write the output"),
        ("-s sdp -c cubic.json/below", "cannot write checkpoints here"),
        ("-s sdp -i absent", "Unable to load checkpoint"),
    ],
)
def test_bad_arguments_leave_nothing(capsys, arguments, message):
    assert main(arguments.split()) == 1
    assert message in capsys.readouterr().err
    assert sorted(os.listdir()) == ["cubic.json", "sdp"]


def test_failure_empties_the_earlier_result(sdp, capsys):
    solved()
    write_sdp(sdp._replace(normalization=None), "sdp")
    assert main(["-s", "sdp", "-o", "out", "--writeSolution=z"]) == 1
    assert "normalization.json" in capsys.readouterr().err
    assert Path("out/out.txt").read_text() == ""


def with_columns(sdp, factors, objective):
    """Column i of B is the original one times factors[i]."""
    blocks = tuple(
        block._replace(B=Numerals.of(entry * factor for entry in block.B for factor in factors))
        for block in sdp.blocks
    )
    return sdp._replace(blocks=blocks, objective=Numerals.of(objective), normalization=None)


def test_zero_and_dependent_columns_are_removed(sdp, capsys, monkeypatch):
    write_sdp(with_columns(sdp, [0, 1, 3], [0, 1, 3]), "sdp")

    assert solved().reason == OPTIMAL

    zero, first, second = numbers_in("out/y.txt")
    assert zero == 0
    assert_cubic_optimum(first + 3 * second)
    warnings = capsys.readouterr().err
    assert "free variable 1, which is empty" in warnings
    assert "free variable 3, which depends on 2" in warnings

    monkeypatch.setenv("CLUSDP_PRESOLVE", "off")
    assert main(["-s", "sdp", "-c", ""]) == 1
    assert "of Q failed: A was not numerically HPD" in capsys.readouterr().err


def test_column_that_contradicts_the_objective_is_named(sdp, capsys):
    write_sdp(with_columns(sdp, [1, 2], [1, 1]), "sdp")
    assert solved().reason == "found dual feasible solution"
    assert "primal problem is infeasible: free variable 2" in capsys.readouterr().err


def test_problem_without_free_variables(sdp):
    write_sdp(with_columns(sdp._replace(blocks=sdp.blocks[1:]), [], []), "sdp")
    assert solved().reason == OPTIMAL
    assert solved().reason == OPTIMAL


def test_sdp_is_solved_without_heavy_imports():
    script = SCRIPT.replace("sys.exit(main())", "main()\nprint(*sys.modules)")
    arguments = ["-s", "sdp", "--verbosity=0", "--maxIterations=1", "--writeSolution=z"]
    modules = subprocess.check_output([*COMMAND[:2], script, *arguments], text=True).split()
    assert "clusdp.solver.rules.sdpb" in modules
    assert not {"numpy", "scipy", "mpmath", "flint", "mpi4py"} & {*modules}

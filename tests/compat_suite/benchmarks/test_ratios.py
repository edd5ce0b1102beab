"""The benchmark of ratios, with our own commands as the others. No time is tested."""

import os
from decimal import Decimal

import pytest

import clusdp
from clusdp.compat_suite.benchmarks import ratios
from clusdp.compat_suite.benchmarks.workloads import TWO_BY_TWO, bootstrap_program
from clusdp.compat_suite.compare.processes import our_command
from clusdp.converters.polynomial import pmp_to_sdp
from clusdp.converters.sdpb.problem import sdp_to_problem

PEER = our_command("sdpa_gmp")


def lines_of(capsys, name):
    return [line for line in capsys.readouterr().out.splitlines() if line.startswith(name)]


def test_rows_share_their_runs(tmp_path, capsys):
    (tmp_path / "golden.dat-s").write_text(TWO_BY_TWO)
    words = ["general", "sampled", "--sampled=golden", "--peer", PEER, "--data", str(tmp_path)]
    assert ratios.main([*words, "--problems", "golden"]) == 0
    solve, stand_in = (line.split() for line in lines_of(capsys, "golden"))
    assert solve[-4:-1] == stand_in[-4:-1]
    assert stand_in[2] == stand_in[5]  # the same path has the same iterations


def test_a_problem_without_optimum_gets_no_ratio(tmp_path, capsys):
    (path := tmp_path / "infeasible.dat-s").write_text("1\n1\n-2\n1\n0 1 1 1 1\n1 1 2 2 1\n")
    words = ["small", "--release", os.path.dirname(PEER), "--repeats=1", "--problems", str(path)]
    assert ratios.main(words) == 1
    assert [" -  ours found no optimum" in one for one in lines_of(capsys, "inf")] == [True] * 2


@pytest.mark.parametrize("words", [["general"], ["nothing"], ["small", "--threads=0"]])
def test_what_is_missing_is_said_before_any_run(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        ratios.main(words)
    assert capsys.readouterr().out == ""


def test_the_generated_bootstrap_problem_has_an_interior():
    program = bootstrap_program(10, 6, 3)
    assert [block.dim for block in program.blocks] == [1] * 9 + [2]
    answer = clusdp.solve(sdp_to_problem(pmp_to_sdp(program, 256)), digits=10)
    assert answer.established
    assert answer.objective > Decimal(0)  # which is that of y = 0

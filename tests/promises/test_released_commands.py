"""Every command, flag and `python -m` target of release 0.1.0 is still there."""

import json
import os
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from importlib.metadata import distribution
from pathlib import Path

import pytest
from mock_peers import OUR_SDPA_GMP

from clusdp.sdpa_io import read_result

SOLVING = (
    "--digits --tolerance --feasibility --precision --max-iterations --start-scale --lower-bound "
    "--upper-bound --parameters --threads --no-presolve --no-detect --checkpoint "
    "--checkpoint-interval --max-precision --fixed-precision -q --quiet"
)
SDPA = "-ds -dd -is -id -o -p -pt -numThreads --version --help"
FLAGS = {
    "clusdp": "--version",
    "clusdp solve": f"{SOLVING} --initial -o --output --plot --json",
    "clusdp inspect": "--precision --no-presolve --no-detect --json",
    "clusdp convert": "--to --precision -q --quiet",
    "clusdp example three-point": f"{SOLVING} --write --dimension --degree --cos --formulation",
    "clusdp example binary-packing": f"{SOLVING} --write --dimension --degree --ratio --scale",
    "clusdp verify": "--tolerance --strict --json",
    "clusdp compare": (
        "--against --kind --parameters --tolerance --threads --time-limit --repeats --record "
        "--baseline --recorded --problem --json --junit --html --markdown"
    ),
    "sdpa_gmp": SDPA,
    "sdpa_dd": SDPA,
    "sdpa_qd": SDPA,
    "pmp2sdp": (
        "-p --precision -i --input -o --output -f --outputFormat -z --zip -n --maxNumPoles "
        "-v --verbosity -h --help"
    ),
    "sdpb": (
        "-s --sdpDir -o --outDir -c --checkpointDir -i --initialCheckpointDir -p --paramFile "
        "--precision --maxIterations --maxRuntime --dualityGapThreshold --primalErrorThreshold "
        "--dualErrorThreshold --initialMatrixScalePrimal --initialMatrixScaleDual "
        "--feasibleCenteringParameter --infeasibleCenteringParameter --stepLengthReduction "
        "--maxComplementarity --minPrimalStep --minDualStep --findPrimalFeasible "
        "--findDualFeasible --detectPrimalFeasibleJump --detectDualFeasibleJump "
        "--checkpointInterval --noFinalCheckpoint --writeSolution --verbosity --maxThreads "
        "--maxSharedMemory --procsPerNode --procGranularity -h --help --version"
    ),
}
BENCHMARK_FLAGS = {
    "benchmark": "--peer --ours --data --parameters --threads --time-limit --repeats --record",
    "cutoff_benchmark": "--rounds",
    "growth_benchmark": "--threads",
    "growth_benchmark degrees": "--table --plot",
    "growth_benchmark threads": "--repeats --side-by-side",
    "growth_benchmark chain": "--keep",
    "kernel_benchmark": "--precision --threads",
    "mpi_benchmark": "--clusters --free --precision --iterations --repeats --mpiexec",
    "scaling_benchmark": "--blocks --factor --cap --repeats",
    "sdpb_benchmark": "--peer --ours --precision --iterations --threads --repeats --time-limit",
}
SCRIPTS = Path(OUR_SDPA_GMP).parent


@pytest.fixture
def run(capsys):
    """Runs an installed command, which must succeed, and gives its standard output."""

    def run(line):
        name, *words = line.split()
        try:
            code = distribution("clusdp").entry_points[name].load()(words)
        except SystemExit as exit:
            code = exit.code
        out, err = capsys.readouterr()
        assert code == 0, err
        return out

    return run


def benchmark(line, *more):
    name, *words = line.split()
    command = [sys.executable, "-m", f"clusdp.compat_suite.{name}", *words, *more]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def assert_lists(help, flags):
    assert set(flags.split()) - set(re.findall(r"(?<![\w-])--?[\w-]+", help)) == set()


@pytest.mark.parametrize("command", FLAGS)
def test_command_lists_its_released_flags(run, command):
    assert_lists(run(f"{command} --help"), FLAGS[command])


@pytest.mark.parametrize(
    ("options", "digits"),
    [
        ("", 28),
        ("--digits 100 --threads 2 --no-presolve --no-detect --max-precision 2048", 100),
        ("--tolerance 1e-40 --feasibility 1e-45 --precision 400 --fixed-precision -q", 38),
        ("--start-scale 100 --lower-bound -1e9 --upper-bound none --max-iterations 90", 28),
        ("--initial pentagon.ini-s --checkpoint new.ck --checkpoint-interval 60 -o out", 28),
    ],
)
def test_solve_takes_its_released_options_and_keeps_its_keys(run, options, digits):
    summary = json.loads(run(f"clusdp solve pentagon.dat-s --json {options}"))
    assert summary.keys() >= {
        *("version", "status", "objective", "objective_error", "trusted_digits"),
        *("primal_objective", "dual_objective", "relative_gap", "primal_error", "dual_error"),
        *("iterations", "precision", "seconds", "final_precision", "cause", "try"),
        "for_more_digits",
    }
    assert (summary["version"], summary["status"]) == (1, "optimal")
    assert abs(Fraction(summary["objective"]) ** 2 - 5) < Fraction(10, 10**digits)


def test_example_finds_the_petersen_code(run):
    out = run("clusdp example three-point --dimension 4 --degree 4 --cos 1/6")
    assert abs(Fraction(re.search(r"bound = (\S+)", out)[1]) - 10) < 1e-25


@pytest.mark.parametrize("command", ["sdpa_gmp", "sdpa_dd", "sdpa_qd"])
def test_sdpa_commands_act_on_their_flags(run, command):
    """They pass over what they do not know, so only the effect shows that a flag is there."""
    flags = "-ds pentagon.dat-s -o out -is pentagon.ini-s -pt 0 -numThreads 2 -k 0 -dimacs"
    assert re.search(r"^ 0 .* \+7\.00e\+00 ", run(f"{command} {flags}"), re.M)
    assert read_result("out").primal_objective ** 2 == pytest.approx(5, abs=1e-10)


@pytest.mark.parametrize("target", BENCHMARK_FLAGS)
def test_benchmark_lists_its_released_flags(target):
    assert_lists(benchmark(f"{target} --help"), BENCHMARK_FLAGS[target])


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("growth_benchmark chain 3", r"objective 4\.0{20}"),
        pytest.param("kernel_benchmark 4", "size 4: ", marks=pytest.mark.slow),
        pytest.param(
            "scaling_benchmark --blocks 1 --factor 2 --repeats 1",
            "a.xml to ",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_benchmark_runs_under_its_released_name(line, expected):
    assert re.search(expected, benchmark(line))


@pytest.mark.slow
def test_benchmarks_with_a_peer_run_under_their_released_names():
    assert "agree" in benchmark("benchmark pentagon.dat-s --repeats 1 --peer", OUR_SDPA_GMP)
    options = "cubic.json --precision 256 --iterations 1 30 --threads 1 --repeats 1 --peer"
    assert "best" in benchmark(f"sdpb_benchmark {options}", SCRIPTS / "sdpb")


def test_mpi_benchmark_runs_under_its_released_name():
    pytest.importorskip("mpi4py")
    mpiexec = shutil.which("mpiexec", path=os.pathsep.join([str(SCRIPTS), *os.get_exec_path()]))
    if mpiexec is None:
        pytest.skip("there is no mpiexec")
    options = "--clusters 2 --free 1 --iterations 2 --repeats 1 --mpiexec"
    assert "An iteration" in benchmark(f"mpi_benchmark {options}", mpiexec)


def test_benchmark_passes_its_exit_code_on():
    command = [sys.executable, "-m", "clusdp.compat_suite.cutoff_benchmark", "absent"]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert ended.returncode == 2
    assert "no cutoff is named absent" in ended.stderr

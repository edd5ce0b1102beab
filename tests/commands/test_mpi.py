"""`sdpb` and `clusdp solve` under a real mpiexec, on this machine."""

import json
import os
import shutil
import signal
import subprocess
import sys
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import pytest
from degenerate import member
from sdp_samples import (
    CUBIC,
    OPTIMAL,
    assert_cubic_optimum,
    cubic_sdp,
    gap_program,
    log_of,
    numbers_in,
    scalar_program,
)
from sdpb_layouts import write_binary_checkpoint, write_text_layout

from clusdp.commands import sdpb
from clusdp.commands.cli.main import main
from clusdp.compat_suite.benchmarks import mpi as mpi_benchmark
from clusdp.compat_suite.compare.processes import our_command
from clusdp.sdpa_io.checkpoint.lock import CheckpointLock
from clusdp.sdpa_io.sdp import read_sdp, write_sdp
from clusdp.sdpa_io.sdp.solution import read_outcome
from clusdp.solver.arithmetic.backend import backend_names
from clusdp.solver.arithmetic.numerals import Numerals

MPIEXEC = our_command("mpiexec")
pytestmark = pytest.mark.skipif(
    not (find_spec("mpi4py") and os.path.isabs(MPIEXEC)),
    reason="mpi4py and the mpich package are not installed with this Python",
)
DEGENERATE = Path(__file__).resolve().parents[1] / "samples" / "degenerate.dat-s"
SDPB = ["sdpb", "-s", "sdp", "--precision=256"]
SDPB += ["--initialMatrixScaleP=1e4", "--initialMatrixScaleD=1e4"]
# Runs a command after some code of the test's, which may have one rank act at some call.
SCRIPT = """
import os, signal, sys
from itertools import count
from clusdp.solver.engine import schur

def at(rank, owner, name, moment, action):
    function, calls = getattr(owner, name), count(1)

    def counted(*arguments):
        if next(calls) == moment and os.environ["PMI_RANK"] == str(rank):
            action()
        return function(*arguments)

    setattr(owner, name, counted)

signal.signal(signal.SIGINT, signal.default_int_handler)
exec(sys.argv[1])
if sys.argv[2] == "sdpb":
    from clusdp.commands.sdpb import main
    sys.exit(main(sys.argv[3:]))
from clusdp.commands.cli.main import main
sys.exit(main(sys.argv[2:]))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLUSDP_THREADS", "1")
    write_sdp(mpi_benchmark.generated(5, 3, points=3), "sdp")
    Path("chain.dat-s").write_text(chain())


def chain(equalities=True):
    """Minimise Σ k(uₖ + vₖ) with uₖvₖ ≥ 1, and u₁ = u₂ = u₃ in pairs of inequalities: 12."""
    lines = [f"6\n{3 + equalities}\n2 2 2{' -4' * equalities}\n1 1 2 2 3 3"]
    for k in (1, 2, 3):
        lines += [f"0 {k} 1 2 -1", f"{2 * k - 1} {k} 1 1 1", f"{2 * k} {k} 2 2 1"]
    for row, plus, minus in [(1, 1, 3), (2, 3, 1), (3, 3, 5), (4, 5, 3)] * equalities:
        lines += [f"{plus} 4 {row} {row} 1", f"{minus} 4 {row} {row} -1"]
    return "\n".join(lines) + "\n"


def launch(ranks, words, before="", code=0):
    command = [MPIEXEC, "-n", str(ranks), sys.executable, "-c", SCRIPT, before, *words]
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        env=os.environ | {"MPIEXEC_TIMEOUT": "120"},
    )
    assert done.returncode == code, done.stderr
    return done


def signal_at(rank, moment, number):
    return f"at({rank}, schur, 'gram', {moment}, lambda: signal.raise_signal({int(number)}))"


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*"))


def assert_close(first, second, digits=28):
    assert abs(Fraction(first) - Fraction(second)) <= max(1, abs(Fraction(first))) / 10**digits


def test_sdpb_on_1_2_and_3_ranks_agrees_to_28_digits():
    words = [*SDPB[1:], "--writeSolution=x,y,X,Y"]
    assert sdpb.main([*words, "-o", "1", "-c", "1.ck"]) == 0
    write_sdp(mpi_benchmark.generated(5, 3, points=3), "sdp.zip", zipped=True)
    for ranks, source in (("2", "sdp"), ("3", "sdp.zip")):
        done = launch(ranks, ["sdpb", "-s", source, *words[2:], "-o", ranks, "-c", f"{ranks}.ck"])
        assert (done.stdout.count(f"MPI processes: {ranks}, nodes: 1"), done.stderr) == (1, "")
        assert read_outcome(ranks).reason == OPTIMAL
        assert_close(read_outcome(ranks).primal_objective, read_outcome("1").primal_objective)
        assert len(log_of(ranks)) == len(log_of("1"))
        for key in ("R-err", "max_block_cond_number", "Q_cond_number"):
            assert_close(log_of(ranks)[5][key], log_of("1")[5][key], 10)
        assert (files_in(ranks), files_in(f"{ranks}.ck")) == (files_in("1"), files_in("1.ck"))
        for name in ("y.txt", "x_4.txt", "X_matrix_3.txt", "Y_matrix_6.txt"):
            for pair in zip(numbers_in(f"1/{name}"), numbers_in(f"{ranks}/{name}"), strict=True):
                assert_close(*pair, 20)
        slacks = (log_of(f"{one}/c_minus_By", "c_minus_By.json") for one in ("1", ranks))
        for ours, theirs in zip(*(one["c_minus_By"] for one in slacks), strict=True):
            assert_close(ours[0], theirs[0], 20)


def test_our_method_on_2_ranks_resamples_for_the_slacks_too(monkeypatch):
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    # y = 1/3, where the second block's slack cancels.
    Path("pmp.json").write_text(json.dumps(scalar_program([(5, 1), ("0.1", "-0.3")])))
    tight = [f"--{name}Threshold=1e-70" for name in ("dualityGap", "primalError", "dualError")]
    launch(2, ["sdpb", "-s", "pmp.json", "-o", "out", "--precision=64", "--writeS=y,Y", *tight])
    assert (read_outcome("out").reason, read_outcome("out").gap < 1e-70) == (OPTIMAL, True)
    _, [slack] = log_of("out/c_minus_By", "c_minus_By.json")["c_minus_By"]
    assert_close(slack, *numbers_in("out/Y_matrix_2.txt"), 70)


@pytest.mark.parametrize(
    ("program", "side"),
    [
        (gap_program(Fraction(1, 2)), "primal"),
        (gap_program(Fraction(2, 3)), "dual"),
        (scalar_program([(-1, 1), (-1, -1)]), "primal"),
    ],
)
def test_our_method_on_2_ranks_answers_a_question_and_again(monkeypatch, program, side):
    monkeypatch.setenv("CLUSDP_METHOD", "auto")
    Path("pmp.json").write_text(json.dumps(program))
    for _ in range(2):
        launch(2, ["sdpb", "-s", "pmp.json", "-o", "out", "--findPrimalF", "--findDualF"])
        assert read_outcome("out").reason == f"found {side} feasible solution"


RESAMPLING = """
import json
from dataclasses import replace
from pathlib import Path
from clusdp.solver import SdpaRules
from clusdp.solver.driver import loop
from clusdp.solver.driver.observer import CallbackObserver

def twice(prepared, *arguments, drive=loop.drive):
    result, states = drive(prepared, *arguments), []
    finer = prepared.resampled(1024)
    rules = SdpaRules(gap="1e-110", feasibility="1e-110", max_iterations=300)
    finer.settings = replace(finer.settings, rules=rules)
    end = drive(finer, [CallbackObserver(states.append)], result.point).measures
    seen = [finer.data_bits, float(states[0].measures.dual_error), str(end.dual_objective)]
    Path(f"seen{finer.comm.rank}").write_text(json.dumps(seen))
    return result

loop.drive = twice
"""


@pytest.mark.parametrize("words", [["solve", "pmp.json"], ["sdpb", "-s", "pmp.json"]])
def test_ranks_sample_a_pmp_again_and_go_on(words):
    Path("pmp.json").write_text(json.dumps(CUBIC))
    launch(2, [*words, "--precision=320"], RESAMPLING)
    for rank in (0, 1):
        bits, error, objective = json.loads(Path(f"seen{rank}").read_text())
        assert bits == 1024
        assert error < 1e-29
        assert_close(Fraction(objective) ** 2, Fraction(32, 27), 105)


def test_solve_on_1_2_and_3_ranks_agrees_to_28_digits(capsys):
    words = ["solve", "chain.dat-s", "--json", "-o", "out"]
    assert main(words) == 0
    alone = json.loads(capsys.readouterr().out)
    for ranks in (2, 3):
        done = launch(ranks, words)
        answer = json.loads(done.stdout)
        assert "got a cluster" not in done.stderr
        assert_close(answer["primal_objective"], 12)
        for key in ("iterations", "objective", "trusted_digits"):
            assert answer[key] == alone[key]
        assert main(["verify", "chain.dat-s", "out"]) == 0


@pytest.mark.parametrize(
    ("words", "misfit"),
    [
        (["chain.dat-s", "--no-presolve"], lambda value: value - 12),
        (["pmp.json", "--precision=64"], lambda value: value * abs(value) + Fraction(32, 27)),
    ],
    ids=["one cluster", "PMP that is sampled again"],
)
def test_our_method_gives_its_digits_beside_idle_ranks(words, misfit):
    Path("pmp.json").write_text(json.dumps(CUBIC))
    done = launch(3, ["solve", *words, "--digits=70", "--json"])
    answer = json.loads(done.stdout)
    value, error = Fraction(answer["objective"]), Fraction(answer["objective_error"])
    assert (answer["method"], "got a cluster" in done.stderr) == ("auto", True)
    assert answer["trusted_digits"] >= 70
    assert misfit(value - error) < 0 < misfit(value + error)


def test_our_method_solves_an_sdp_in_parts_and_resumes_it_bit_for_bit(capsys):
    words = ["solve", "sdp", "--digits=60", "--json", "--checkpoint"]
    assert main([*words, "alone"]) == 0
    alone = json.loads(capsys.readouterr().out)["objective"]
    assert_close(json.loads(launch(2, [*words, "unbroken"]).stdout)["objective"], alone, 59)
    launch(2, [*words, "2"], signal_at(1, 5, signal.SIGTERM), code=143)
    shutil.copy("2", "3")
    assert "Resuming from 2" in launch(2, [*words, "2"]).stderr
    assert Path("2").read_bytes() == Path("unbroken").read_bytes()
    assert_close(json.loads(launch(3, [*words, "3"]).stdout)["objective"], alone, 59)


@pytest.mark.parametrize(
    ("ranks", "text", "side"),
    [
        (2, chain().replace("1 1 2 2 3 3", "1 1 2 -2 3 3"), "dual"),
        (3, chain().replace("6 3 2 2 1", "6 3 1 1 1\n6 3 1 2 1\n0 3 2 2 1"), "primal"),
        (2, chain(False).replace("6 3 2 2 1", "6 3 1 1 2"), "dual"),
    ],
    ids=["dual", "primal", "by the presolve"],
)
def test_ranks_find_a_ray_that_verifies(ranks, text, side):
    Path("p.dat-s").write_text(text)
    answer = json.loads(launch(ranks, ["solve", "p.dat-s", "--json", "-o", "out"], code=3).stdout)
    assert (answer["status"], answer["ray"]["infeasible_side"]) == (f"{side}_infeasible", side)
    assert main(["verify", "p.dat-s", "out"]) == 0


def test_more_ranks_than_blocks_of_a_polynomial_program():
    Path("cubic").mkdir()
    cubic_sdp(Path("cubic"))
    done = launch(3, ["sdpb", "-s", "cubic/cubic.json", "-o", "out", *SDPB[3:]])
    assert done.stderr.count("Only 2 of the 3 ranks got a cluster") == 1
    assert_cubic_optimum(*numbers_in("out/y.txt"))


def test_ranks_read_only_their_own_blocks_and_find_dependent_columns(capsys):
    sdp = mpi_benchmark.generated(4, 2, points=2)

    def with_sum(values):
        pairs = zip([*values][::2], [*values][1::2], strict=True)
        return Numerals.of(entry for a, b in pairs for entry in (a, b, a + b))

    blocks = tuple(block._replace(B=with_sum(block.B)) for block in sdp.blocks)
    write_sdp(sdp._replace(objective=with_sum(sdp.objective), blocks=blocks), "sdp")
    words = ["solve", "sdp", "--json", "-q", "--start-scale=1e4"]
    assert main(words) == 0
    spy = "log = open('opened' + os.environ['PMI_RANK'], 'w', 1)\n"
    spy += "sys.addaudithook(lambda event, of: event == 'open' and print(of[0], file=log))"
    done = launch(2, words, spy)
    assert done.stderr.count("Removed free variable 3, which depends on 1, 2") == 1
    assert json.loads(done.stdout)["objective"] == json.loads(capsys.readouterr().out)["objective"]
    for rank, own in enumerate(("02", "13")):
        opened = {name for name in Path(f"opened{rank}").read_text().split() if "k_data" in name}
        assert opened == {f"sdp/block_data_{block}.json" for block in own}


def test_bad_block_that_one_rank_reads_ends_all_with_one_message(capsys):
    Path("sdp/block_data_1.json").write_text('{"c": [1, oops]}')
    assert sdpb.main(SDPB[1:]) == 1
    assert launch(2, SDPB, code=1).stderr == capsys.readouterr().err


def test_lack_of_memory_on_one_rank_ends_all_with_one_message():
    done = launch(3, SDPB, "at(2, schur, 'gram', 3, lambda: bytes(1 << 60))", code=1)
    assert done.stderr == "Error: not enough memory\n"
    assert len(log_of("sdp_out")) == 2


def test_full_disk_warns_at_a_timed_checkpoint_and_fails_the_last():
    full = """
from pathlib import Path
def fsync(file):
    if any(os.path.samestat(os.fstat(file), one.stat()) for one in Path("sdp.ck").rglob("*")):
        raise OSError(28, "No space left on device")
os.fsync = fsync"""
    done = launch(2, [*SDPB, "--maxIterations=1", "--checkpointInterval=0"], full, code=1)
    assert [line.split(":")[0] for line in done.stderr.splitlines()] == ["Warning", "Error"]
    assert read_outcome("sdp_out").reason == "maxIterations exceeded"


@pytest.mark.parametrize("equalities", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_checkpoint_of_2_ranks_resumes_on_any_number(capsys, equalities):
    Path("chain.dat-s").write_text(chain(equalities))
    Path("start.ini-s").write_text("1 1 1 1 1 1\n1 2 1 1 7\n")
    words = ["solve", "chain.dat-s", "--json", "--initial", "start.ini-s", "--checkpoint"]
    unbroken = json.loads(launch(2, [*words, "unbroken"]).stdout)
    stop = "from clusdp.solver.engine import newton\n"
    stop += "at(1, newton, 'gram', 9, lambda: signal.raise_signal(signal.SIGTERM))"
    launch(2, [*words, "2"], stop, code=143)
    for copy in "13":
        shutil.copy("2", copy)
    assert "at iteration 9" in launch(2, [*words, "2"]).stderr
    assert Path("2").read_bytes() == Path("unbroken").read_bytes()
    assert main([*words, "1"]) == 0
    for out in (capsys.readouterr().out, launch(3, [*words, "3"]).stdout):
        assert json.loads(out)["iterations"] == unbroken["iterations"]
        assert_close(json.loads(out)["primal_objective"], 12)


def test_sdpb_saves_at_a_signal_to_one_rank_and_resumes():
    launch(2, [*SDPB, "-o", "unbroken", "-c", "", "--maxIterations=11"])
    launch(2, SDPB, signal_at(1, 5, signal.SIGINT), code=130)
    launch(2, SDPB, signal_at(1, 5, signal.SIGTERM), code=15)
    assert read_outcome("sdp_out").reason == "SIGTERM signal received"
    shutil.copytree("sdp.ck", "text", ignore=shutil.ignore_patterns("clusdp.checkpoint*"))
    # The last record is damaged, so the one saved in mid-iteration is handed out after it.
    damaged = Path("sdp.ck/clusdp.checkpoint")
    damaged.write_bytes(damaged.read_bytes()[:-1] + bytes([damaged.read_bytes()[-1] ^ 1]))
    assert launch(2, [*SDPB, "--maxIterations=2"]).stderr.count("is damaged") == 1
    assert Path("sdp_out/x_1.txt").read_text() == Path("unbroken/x_1.txt").read_text()
    launch(3, [*SDPB, "-c", "text", "--maxIterations=1"])
    assert_close(*(read_outcome(out).primal_objective for out in ("sdp_out", "unbroken")))


def test_ctrl_c_without_a_checkpoint_ends_all():
    done = launch(2, [*SDPB, "-c", ""], signal_at(1, 2, signal.SIGINT), code=130)
    assert done.stderr == "sdpb: interrupted\n"


def test_clock_of_rank_0_decides():
    hurried = "from clusdp.solver.driver import stage\nclock = count(0, 10**6)\n"
    hurried += "if os.environ['PMI_RANK'] == '1': stage.monotonic = clock.__next__"
    launch(2, [*SDPB, "--maxRuntime=1000", "--maxIterations=3"], hurried)
    assert read_outcome("sdp_out").reason == "maxIterations exceeded"


def test_breakdown_on_one_rank_raises_the_precision_of_all():
    Path("param").write_text("200\n1e-44\n1e2\n2\n-1e5\n1e5\n0.1\n0.3\n0.9\n1e-25\n64\n")
    done = launch(2, ["solve", DEGENERATE, "--parameters", "param", "--json", "-q"])
    assert done.stderr.count("raising the precision from 64 to 128 bits") == 1
    assert_close(json.loads(done.stdout)["primal_objective"], Fraction(1, 3), 43)


@pytest.mark.parametrize(
    ("family", "method", "code", "status"),
    [
        ("gap", "auto", 4, "duality_gap"),
        ("moments", "auto", 0, "optimal"),
        ("attained_chain", "sdpa", 0, "optimal"),
    ],
)
def test_faces_and_checks_of_the_digits_span_the_ranks(family, method, code, status):
    known = member(family, 2, 2)
    Path("p.dat-s").write_text(known.text)
    words = ["solve", "p.dat-s", "--json", "-q", "--method", method]
    report = json.loads(launch(2, words, code=code).stdout)
    assert (report["status"], report["established"]) == (status, True)
    assert_close(report["objective"], known.dual.value, 10)


def test_without_mpi4py_rank_0_works_alone_and_says_so():
    done = launch(2, [*SDPB, "--maxIterations=1"], "sys.modules['mpi4py'] = None")
    assert done.stderr.count("rank 0 works alone") == done.stdout.count("Start SDPB") == 1


def test_ranks_with_different_arguments_solve_by_themselves():
    own = "sys.argv.append('--output=out' + os.environ['PMI_RANK'])"
    assert launch(2, ["solve", "chain.dat-s", "-q"], own).stderr.count("by itself") == 1
    assert all("pdOPT" in Path(name).read_text() for name in ("out0", "out1"))


def test_benchmark_prints_the_ratio_and_the_model(capsys):
    assert mpi_benchmark.main(["--clusters=2", "--free=2", "--iterations=3", "--repeats=1"]) == 0
    rows = {line.split(" | ")[0]: line.split(" | ") for line in capsys.readouterr().out.split("\n")}
    assert float(rows["| An iteration"][1]) > 0
    assert rows["| 1"][2] == "1.0"
    assert "| 1,000" in rows


@pytest.mark.parametrize("words", [SDPB, ["solve", "sdp", "--checkpoint=sdp.ck/clusdp.checkpoint"]])
def test_a_checkpoint_in_use_ends_all_ranks_with_one_message(words):
    os.mkdir("sdp.ck")
    with CheckpointLock("sdp.ck/clusdp.checkpoint") as lock:
        lock.acquire(lock.path)
        assert launch(2, words, code=1).stderr.count("another run is using this checkpoint") == 1
    assert os.listdir("sdp.ck") == []


def test_a_back_end_that_is_faulty_on_one_rank_is_dropped_by_all(monkeypatch):
    monkeypatch.delenv("CLUSDP_BACKEND", raising=False)
    fastest, second = backend_names()[:2]
    before = f"""
import atexit
from clusdp.solver.arithmetic import _native
if os.environ["PMI_RANK"] == "1":
    _native.spoil_kernel("{fastest}", "join")
atexit.register(lambda: open("used-" + os.environ["PMI_RANK"], "w").write(_native.backend_name()))
"""
    done = launch(2, ["solve", "chain.dat-s", "--quiet"], before)
    assert done.stderr.count(f"rank 1: the {fastest} back end computes wrong products") == 1
    assert [Path(f"used-{rank}").read_text() for rank in (0, 1)] == [second] * 2


SUMS = """
from clusdp.compat_suite.benchmarks.workloads import random_blocks
from clusdp.solver.arithmetic.matrix import Shape
from clusdp.solver.parallel.mpi import MpiCommunicator

comm = MpiCommunicator()
for shapes in ([Shape(0, 1)], [Shape(3, 3, True), Shape(70, 70)]):
    a, b, c, d = parts = [random_blocks(shapes, 1088, rank) for rank in range(4)]
    total, expected, every = comm.summed(parts[comm.rank]), (a + b) + (c + d), range(len(a))
    assert (total.shapes, total.raw(every)) == (shapes, expected.raw(every))
"""


def test_a_matrix_of_several_buffers_is_summed_along_the_tree():
    subprocess.run([MPIEXEC, "-n", "4", sys.executable, "-c", SUMS], check=True, timeout=120)


def test_2_ranks_read_the_text_layout_and_sdpbs_binary_checkpoint():
    write_text_layout(read_sdp("sdp"), Path("old"), [[4, 0], [1, 3, 2]])
    assert sdpb.main([*SDPB[1:], "--maxIterations=3", "-c", "text", "-o", "1"]) == 0
    write_binary_checkpoint(Path("text"), Path("old.ck"), [([3], 4), ([1, 4, 0, 2], 1)], 256)

    launch(2, ["sdpb", "-s", "old", "--precision=256", "--maxIterations=0", "-o", "2"])

    assert_close(read_outcome("2").dual_error, read_outcome("1").dual_error)
    for name in ("y.txt", *(f"x_{block}.txt" for block in range(5))):
        for pair in zip(numbers_in(f"1/{name}"), numbers_in(f"2/{name}"), strict=True):
            assert_close(*pair)

"""python-flint has one precision for the process. Threads and forks must not notice."""

import os
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import mpmath
import pytest
from flint import ctx
from sdp_samples import cubic_sdp

from clusdp.commands.sdpb import main as sdpb
from clusdp.compat_suite.benchmarks import kernels
from clusdp.compat_suite.compare.sdpb_xml import xml_text
from clusdp.compat_suite.verify import verify
from clusdp.converters.polynomial import dihedral_group, pi, pmp_to_sdp, sqrt, variables
from clusdp.sdpa_io.pmp import read_pmp
from clusdp.solver.arithmetic.flint_precision import flint_precision

USERS_BITS = 11


@pytest.fixture(autouse=True)
def users_precision():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ctx.workprec(USERS_BITS):
        yield
    sys.setswitchinterval(interval)


@pytest.fixture
def uses(tmp_path, monkeypatch):
    """Each use of balls, at precisions that differ."""
    monkeypatch.chdir(tmp_path)
    sdp, (x, y) = cubic_sdp(tmp_path), variables("x y")
    assert sdpb(["-s", "sdp", "-c", "", "--writeSolution=x,y,X,Y", "--verbosity=0"]) == 0

    def sampled(bits):
        blocks = pmp_to_sdp(read_pmp("cubic.json"), bits).blocks
        return [list(part) for one in blocks for part in (one.c, one.B, one.even_basis)]

    return [
        lambda: sampled(64),
        lambda: sampled(768),
        lambda: (pi(100), sqrt(2, 2000)),
        lambda: dihedral_group(5, x, y, 128).invariant_description([1 + x]),
        lambda: xml_text(sdp, 256),
        lambda: verify("sdp", "sdp_out"),
    ]


def in_another_thread(work):
    thread = threading.Thread(target=work)
    thread.start()
    thread.join()


def test_threads_get_the_serial_results(uses):
    serial = [use() for use in uses]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda use: use(), 15 * uses)) == 15 * serial
    assert ctx.prec == USERS_BITS


def test_the_users_precisions_change_no_result(uses):
    with mpmath.workprec(5):
        coarse = [use() for use in uses]
        assert mpmath.mp.prec == 5
    with ctx.workprec(5000), mpmath.workprec(5000):
        assert [use() for use in uses] == coarse


def test_a_users_busy_thread_causes_no_wrong_digit(uses):
    serial, done = [use() for use in uses], threading.Event()

    def meddle():
        while not done.wait(1e-4):
            with ctx.workprec(53):
                done.wait(1e-5)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(meddle)
        try:
            for use, expected in 10 * list(zip(uses, serial, strict=True)):
                with suppress(RuntimeError):
                    assert use() == expected
        finally:
            done.set()


@pytest.mark.parametrize("depth", [1, 2])
@pytest.mark.parametrize("fails", [False, True])
@pytest.mark.parametrize(
    ("meddle", "left"),
    [
        (lambda: setattr(ctx, "prec", 99), 99),
        (ctx.workprec(99)(lambda: None), USERS_BITS),
        (ctx.workdps(9)(lambda: None), USERS_BITS),
    ],
    ids=["for good", "for a while", "in digits"],
)
def test_a_change_by_another_thread_is_reported_and_kept(meddle, left, depth, fails):
    def compute(depth):
        with flint_precision(300 + depth):
            if depth > 1:
                compute(depth - 1)
                return
            in_another_thread(meddle)
            if fails:
                raise ValueError("two sample points are equal")

    with pytest.raises(RuntimeError, match="another thread set python-flint's precision"):
        compute(depth)
    assert ctx.prec == left


def test_an_error_passes_and_the_precision_is_put_back():
    ctx.dps = 40
    before = ctx.prec, ctx.dps
    with pytest.raises(KeyError), flint_precision(300), flint_precision(400):
        raise KeyError(ctx.prec)
    assert (ctx.prec, ctx.dps) == before


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_while_a_thread_computes():
    inside, forked = threading.Event(), threading.Event()

    def compute():
        with flint_precision(300):
            inside.set()
            forked.wait(0.2)

    with ThreadPoolExecutor(1) as pool:
        computing = pool.submit(compute)
        inside.wait()
        if not (child := os.fork()):
            try:
                root = ThreadPoolExecutor(1).submit(sqrt, 2).result(timeout=60)
                os._exit(0 if abs(root**2 - 2) < 1e-70 and ctx.prec == USERS_BITS else 1)
            finally:
                os._exit(2)
        forked.set()
        computing.result()
    assert os.waitpid(child, 0)[1] == 0


def test_the_benchmark_leaves_the_precision(monkeypatch):
    monkeypatch.setattr(kernels, "_SECONDS_EACH", 0)
    assert {ctx.prec for _ in kernels.measurements(2, 128)} == {USERS_BITS}


def test_no_other_module_sets_a_global_precision():
    setting = re.compile(r"\.(work|extra)(prec|dps)\(|\.(prec|dps) [-+*]?= ")
    parts = ("commands", "compat_suite", "converters", "proofs", "sdpa_io", "solver")
    folders = [Path(import_module(f"clusdp.{part}").__file__).parent for part in parts]
    files = [file for folder in folders for file in folder.rglob("*.py")]
    setters = {file.name for file in files if setting.search(file.read_text("utf-8"))}
    assert setters == {"flint_precision.py", "to_mpmath.py"}  # the second, of a context of its own

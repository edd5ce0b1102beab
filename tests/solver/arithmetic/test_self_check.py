"""A back end that computes wrongly is found, reported and passed over."""

import os
import random
import subprocess
import sys
import warnings

import pytest
from matrices import random_matrix, to_flint
from problems import pentagon_theta
from sdpa_samples import SPARSE, saved

import clusdp
from clusdp.commands import sdpa_gmp
from clusdp.sdpa_io import read_result
from clusdp.solver.arithmetic import _native, backend, linalg

NAMES = _native.backend_names()
FASTEST, NEXT = NAMES[:2]
# Each kernel in backend.hpp, and the first work in which the check meets it.
KERNELS = {
    "scalar_kernels": "scalars",
    "add": "sums",
    "shallowest_terms": "scales of products",
    **dict.fromkeys(["to_fixed", "cut", "accumulate", "carry", "join", "to_numbers"], "products"),
    "pack": "products",
    "subtract": "Cholesky factors",
    **dict.fromkeys(["interleave", "accumulate_lanes", "to_digits"], "Schur matrices"),
    **dict.fromkeys(["to_residues", "widen", "multiply", "to_totals"], "residues"),
}


@pytest.fixture(autouse=True)
def mended(monkeypatch):
    monkeypatch.delenv("CLUSDP_BACKEND", raising=False)
    monkeypatch.setattr(backend, "_reported", set())
    yield
    _native.spoil_kernel(FASTEST, "")


def test_every_back_end_passes():
    with warnings.catch_warnings(action="error"):
        assert backend.backend_names() == NAMES
        assert backend.backend_name() == FASTEST


@pytest.mark.parametrize("name", [name for name in NAMES if name != "plain"])
def test_a_wrong_bit_from_any_kernel_is_found(name):
    found = {}
    for kernel in KERNELS:
        _native.spoil_kernel(name, kernel)
        found[kernel] = _native.backend_fault(name)
    assert found == KERNELS


def test_arithmetic_before_any_choice_avoids_the_fault():
    a = random_matrix(random.Random(1), 24, 24, 256)
    _native.spoil_kernel(FASTEST, "to_numbers")
    assert _native.backend_name() == NEXT
    right = linalg.product(a, a)
    _native.use_backend(FASTEST)
    wrong = linalg.product(a, a)

    exact = to_flint(a) * to_flint(a)
    errors = [max(map(abs, (to_flint(one) - exact).entries())) for one in (right, wrong)]
    assert errors[0] * 10**60 < 1 < errors[1] * 10**10


def test_a_solve_warns_once_and_has_the_bits_of_the_next_back_end(monkeypatch):
    _native.spoil_kernel(FASTEST, "accumulate")
    with pytest.warns(RuntimeWarning, match=f"{FASTEST} back end computes wrong products") as seen:
        found = [clusdp.solve(pentagon_theta()).objective for _ in range(2)]
    assert (len(seen), _native.backend_name()) == (1, NEXT)
    assert backend.backend_names() == NAMES[1:]

    _native.spoil_kernel(FASTEST, "")
    monkeypatch.setenv("CLUSDP_BACKEND", NEXT)
    assert found == [clusdp.solve(pentagon_theta()).objective] * 2


def test_a_faulty_back_end_cannot_be_forced(monkeypatch):
    _native.spoil_kernel(FASTEST, "to_totals")
    monkeypatch.setenv("CLUSDP_BACKEND", FASTEST)
    with pytest.raises(ValueError, match=f"computes wrong residues; .* can be {NEXT}, "):
        backend.backend_name()


@pytest.mark.filterwarnings("error")
def test_sdpa_gmp_warns_on_stdout(tmp_path, capfd):
    _native.spoil_kernel(FASTEST, "subtract")
    data, result = saved(tmp_path / "a.dat-s", SPARSE), tmp_path / "out"
    assert sdpa_gmp.main(["-ds", str(data), "-o", str(result)]) == 0
    shown = capfd.readouterr()
    assert (shown.out.count("computes wrong Cholesky factors"), shown.err) == (1, "")
    assert read_result(result).phase == "pdOPT"


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="the constant is that of x86-64")
def test_doubles_that_round_wrongly_are_noticed_at_import():
    """No fault is planted: rounding upwards breaks the kernels that keep digits in doubles."""
    script = """
import ctypes.util
assert ctypes.CDLL(ctypes.util.find_library("m")).fesetround(0x800) == 0
from clusdp.solver.arithmetic import _native, backend
print(_native.backend_name(), backend.backend_name())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["plain", "plain"]
    assert "the portable back end computes wrong" in done.stderr

"""Shell scripts that stand in for other solvers, and problems small enough for all of them."""

import shlex
import sys
from pathlib import Path

from clusdp.compat_suite.compare.processes import executable, our_command

PENTAGON = Path(__file__).resolve().parents[2] / "examples" / "pentagon.dat-s"
# The largest eigenvalue of [[1, 1], [1, 0]], which is the golden ratio.
GOLDEN = "1\n1\n2\n1\n0 1 1 1 1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n"
# Minimise a + b with ab ≥ 1, a ≥ 1/2, b ≥ 0 and b ≥ 2. The optimum is 5/2.
MIXED = (
    "2\n3\n2 -2 1\n1 1\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n"
    "1 2 1 1 1\n0 2 1 1 0.25\n2 2 2 2 1\n0 3 1 1 2\n2 3 1 1 1\n"
)
NO_PRIMAL = "1\n1\n-2\n1\n0 1 1 1 1\n1 1 1 1 1\n0 1 2 2 1\n1 1 2 2 -1\n"  # 1 ≤ x ≤ −1
NO_DUAL = "1\n1\n2\n-1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n"  # maximise x ≥ 1

OUR_SDPA_GMP = executable(our_command("sdpa_gmp"))
SOLVE = f'{shlex.quote(OUR_SDPA_GMP)} "$@"'


def script(folder, body, name="peer"):
    """It has a version of its own, so that it does not pass for ours."""
    path = folder / name
    path.write_text(f'#!/bin/sh\ncase "$1" in --version|--help) echo 9.9; exit;; esac\n{body}\n')
    path.chmod(0o755)
    return str(path)


def editing(file, pattern, replacement):
    """A shell command. `replacement` is an expression in the match `m`."""
    code = (
        "import pathlib, re, sys; p = pathlib.Path(sys.argv[1]); "
        f"p.write_text(re.sub({pattern!r}, lambda m: {replacement}, p.read_text(), count=1))"
    )
    return f"{shlex.join([sys.executable, '-c', code])} {file}"


def wrong_phase(file, phase):
    return editing(file, "pdOPT", repr(phase))


def wrong_digit(file, place):
    """Of the first entry of x."""
    return editing(
        file, rf"(xVec = \n\{{ *\+\d\.\d{{{place - 2}}})(\d)", "m[1] + str(int(m[2]) ^ 1)"
    )

"""The commands sdpa_gmp, sdpa_dd and sdpa_qd."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from ..start_up import importing
from .programs import DD, GMP, QD, Program

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    return _guarded(GMP, arguments)


def main_dd(arguments: Sequence[str] | None = None) -> int:
    return _guarded(DD, arguments)


def main_qd(arguments: Sequence[str] | None = None) -> int:
    return _guarded(QD, arguments)


def _guarded(program: Program, arguments: Sequence[str] | None) -> int:
    try:
        # Most of a small run is spent importing, so that is where Ctrl-C is likely to arrive.
        with importing(arguments is None):
            from .run import run

        return run(program, sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        print(f"{program.command}: interrupted", file=sys.stderr)
        return _INTERRUPTED

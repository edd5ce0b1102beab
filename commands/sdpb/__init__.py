"""The command sdpb."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from ..start_up import importing

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        # Most of a small run is spent importing, so that is where a signal is likely to arrive.
        from ...solver.driver.signals import TERMINATIONS, StopSignals

        with StopSignals(TERMINATIONS) as termination:
            with importing(arguments is None):
                from .run import run

            return run(sys.argv[1:] if arguments is None else arguments, termination)
    except KeyboardInterrupt:
        print("sdpb: interrupted", file=sys.stderr)
        return _INTERRUPTED

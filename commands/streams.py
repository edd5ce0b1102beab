"""Standard output and standard error, for the commands that stand in for other programs."""

import os
import sys


def show(*pieces: str) -> None:
    """Print at once. The result file matters more than a reader of stdout who has gone."""
    if sys.stdout is None:
        return
    try:
        sys.stdout.buffer.write("".join(pieces).encode(errors="surrogateescape"))
        sys.stdout.buffer.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def warn(message: object) -> None:
    """As SDPB's programs warn."""
    print(f"Warning: {message}", file=sys.stderr)

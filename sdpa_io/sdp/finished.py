"""Whether the solution in a directory is that of its last run."""

from __future__ import annotations

import os

from ..errors import InputError, Path
from ..file_names import in_folder


def require_finished(directory: Path) -> None:
    """`sdpb` empties out.txt first and fills it last. A text checkpoint has none."""
    if not os.path.isdir(directory):
        raise InputError(directory, None, "found no directory, expected the outDir of sdpb")
    outcome = in_folder(directory, "out.txt")
    if os.path.isfile(outcome) and not os.path.getsize(outcome):
        message = "the file is empty, so the last run of sdpb failed or has not ended"
        raise InputError(outcome, None, message, "a solution beside it is of an earlier run")

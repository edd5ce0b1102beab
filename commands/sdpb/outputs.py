"""Where a run's results go, and getting those of an earlier run out of the way."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from ...sdpa_io.sdp.out_directory import empty_version_1_result, set_results_aside


def inputs_of(options: Mapping[str, Any]) -> list[str]:
    return [path for name in ("sdpDir", "paramFile") if (path := options.get(name))]


def set_earlier_aside(options: Mapping[str, Any]) -> None:
    """Any of the options may be missing, as the command line may be bad."""
    if options.get("help") or options.get("version"):
        return
    inputs = inputs_of(options)
    if path := options.get("outFile") or options.get("defaultOutFile"):
        empty_version_1_result(path, inputs)
    if folder := options.get("outDir"):
        sources = [options.get(name) for name in ("checkpointDir", "initialCheckpointDir")]
        is_checkpoint = os.path.realpath(folder) in map(os.path.realpath, filter(None, sources))
        set_results_aside(folder, inputs, keep_point=is_checkpoint)

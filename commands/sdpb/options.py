"""The options of sdpb."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from ...solver.parallel.cores import MAX_THREADS
from ...solver.parameters import in_range
from ...solver.precision import MAX_PRECISION
from ..sdpb_options import (
    Option,
    Reading,
    integer,
    read_command_line,
    read_parameter_lines,
    verbosity,
)

_SOLUTION_PARTS = ("x", "y", "z", "X", "Y")


def _real(**limits: int) -> Callable[[str], Fraction]:
    return lambda text: in_range("the value", text, **limits)


def _name(text: str) -> str:
    if not text:
        raise ValueError("expected a path")
    return text


def _parts(text: str) -> tuple[str, ...]:
    words = text.replace(",", " ").split()
    if not {*words} <= {*_SOLUTION_PARTS}:
        raise ValueError(f"expected a list of some of {', '.join(_SOLUTION_PARTS)}")
    return tuple(part for part in _SOLUTION_PARTS if part in words)


def _memory(text: str) -> str:
    if not re.fullmatch(r"([0-9]+\.?[0-9]*|\.[0-9]+)(E[-+]?[0-9]+)?\s*[KMG]?B?", text.upper()):
        raise ValueError("expected a number with an optional B, K, M or G")
    return text


def _limit(text: str) -> int:
    """SDPB finds a negative limit passed at once, as it does 0."""
    return max(integer()(text), 0)


_SIZE, _SCALE = _real(at_least=0), _real(above=0)

# Under each argument of SdpbRules, the option that sets it.
RULE_OPTIONS = {
    "max_iterations": Option("maxIterations", "The most steps.", _limit, "500"),
    "max_seconds": Option("maxRuntime", "The most seconds.", _limit, str(2**63 - 1)),
    "find_primal_feasible": Option("findPrimalFeasible", "End at a primal feasible point."),
    "find_dual_feasible": Option("findDualFeasible", "End at a dual feasible point."),
    "detect_primal_jump": Option("detectPrimalFeasibleJump", "End after a whole primal step."),
    "detect_dual_jump": Option("detectDualFeasibleJump", "End after a whole dual step."),
    "gap": Option("dualityGapThreshold", "A smaller gap is optimal.", _SIZE, "1e-30"),
    "primal_feasibility": Option(
        "primalErrorThreshold", "A smaller primal error is feasible.", _SIZE, "1e-30"
    ),
    "dual_feasibility": Option(
        "dualErrorThreshold", "A smaller dual error is feasible.", _SIZE, "1e-30"
    ),
    "primal_scale": Option(
        "initialMatrixScalePrimal", "X starts at this multiple of the identity.", _SCALE, "1e20"
    ),
    "dual_scale": Option(
        "initialMatrixScaleDual", "Y starts at this multiple of the identity.", _SCALE, "1e20"
    ),
    "feasible_centring": Option(
        "feasibleCenteringParameter", "The least centring at a feasible point.", _SIZE, "0.1"
    ),
    "infeasible_centring": Option(
        "infeasibleCenteringParameter", "The least centring at any other point.", _SIZE, "0.3"
    ),
    "step_fraction": Option(
        "stepLengthReduction",
        "The part of the way to the boundary that a step goes.",
        _real(above=0, below=1),
        "0.7",
    ),
    "max_complementarity": Option("maxComplementarity", "End at a larger mu.", _SIZE, "1e100"),
    "min_primal_step": Option("minPrimalStep", "End after a shorter primal step.", _SIZE, "0"),
    "min_dual_step": Option("minDualStep", "End after a shorter dual step.", _SIZE, "0"),
}
# Those that the log lists.
PARAMETERS = (
    Option("precision", "Bits; rounded up to a multiple of 64.", integer(1, MAX_PRECISION), "400"),
    *RULE_OPTIONS.values(),
    Option("checkpointInterval", "Seconds between checkpoints.", _limit, "3600"),
    Option("noFinalCheckpoint", "Save no checkpoint at the end."),
    Option("checkpointDir", "Default: sdpDir and '.ck'. Empty for none.", str, short="c"),
    Option("initialCheckpointDir", "Start from here. Default: checkpointDir.", str, short="i"),
    Option("writeSolution", "Which of x, y, z, X and Y to write.", _parts, "x,y"),
    Option("maxSharedMemory", "Has no effect.", _memory, "0"),
    Option("verbosity", "0 to 3, or none, regular, debug or trace.", verbosity, "1"),
)
OBSOLETE = (
    Option("procsPerNode", "Obsolete.", integer()),
    Option("procGranularity", "Obsolete.", integer()),
)
_VERSION_1 = (
    Option("sdpFile", "SDPB 1.0's name for sdpDir.", _name, is_exact=True),
    Option("outFile", "The single result file of SDPB 1.0.", _name, is_exact=True),
    Option("checkpointFile", "SDPB 1.0's name for checkpointDir.", str, is_exact=True),
    Option("choleskyStabilizeThreshold", "Of SDPB 1.0. Has no effect.", _SIZE, is_exact=True),
)
_IN_FILE = (
    Option("sdpDir", "An SDP, a polynomial program or an SDPA file. Required.", _name, short="s"),
    Option("outDir", "Default: sdpDir and '_out'.", _name, short="o"),
    *PARAMETERS,
    Option("maxThreads", "Default: CLUSDP_THREADS, else the cores.", integer(1, MAX_THREADS)),
    *OBSOLETE,
    *_VERSION_1,
)
OPTIONS = (
    Option("help", "Show this text.", short="h"),
    Option("version", "Show the version."),
    Option("paramFile", "A file of name = value lines. The command line wins.", _name, short="p"),
    *_IN_FILE,
)


def read_options(arguments: Sequence[str]) -> Reading:
    """The command line, laid over the parameter file, with the paths that follow from them."""
    reading = read_command_line(OPTIONS, arguments)
    if "paramFile" in reading.given and not reading.given.keys() & {"help", "version"}:
        in_file = read_parameter_lines(_IN_FILE, reading.given["paramFile"])
        reading.given = in_file.given | reading.given
        reading.faults += in_file.faults
    given = reading.given
    for old, new in (("sdpFile", "sdpDir"), ("checkpointFile", "checkpointDir")):
        if old in given:
            given.setdefault(new, given[old])
    if (source := given.get("sdpDir")) is None:
        return reading
    stem = source.removesuffix("/.") or source
    # Of the originals, only SDPB 1.0 takes XML, and its -o names a file.
    if _is_xml(source) and "outDir" in reading.by_letter and _names_a_file(given["outDir"]):
        given.setdefault("outFile", given.pop("outDir"))
    given.setdefault("checkpointDir", f"{stem}.ck")
    if "outFile" in given and "outDir" not in given and not given["outFile"].startswith("/dev/"):
        given["outDir"] = f"{given['outFile']}_out"
    elif given.setdefault("outDir", f"{stem}_out") == f"{stem}_out" and _is_xml(source):
        given["defaultOutFile"] = f"{os.path.splitext(source)[0]}.out"
    return reading


def _is_xml(source: str) -> bool:
    return source.endswith(".xml") and not os.path.isdir(source)


def _names_a_file(path: str) -> bool:
    if os.path.exists(path):
        return not os.path.isdir(path)
    return os.path.splitext(path)[1][1:2].isalpha()

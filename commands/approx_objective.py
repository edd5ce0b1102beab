"""The command approx_objective: the optima of nearby SDPs, from the solution of one."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..converters.formats import load
from ..converters.sensitivity.expansion import Expansion
from ..converters.sensitivity.solved import SolvedSdp
from ..sdpa_io.data import SdpaData
from ..sdpa_io.errors import InputError, reason
from ..sdpa_io.file_names import in_folder
from ..sdpa_io.name_lists import listed_paths
from ..sdpa_io.sdp.digits import number_format
from ..sdpa_io.sdp.records import Sdp
from ..sdpa_io.sdp.solver_state import Q_FILE
from ..sdpa_io.stale import set_aside, stale_name
from ..solver.engine.schur import SchurSystem
from ..solver.numbers import scientific
from ..solver.precision import nominal_bits
from .sdpb.options import OBSOLETE, PARAMETERS
from .sdpb_options import Option, Reading, read_command_line, read_parameter_lines, with_defaults
from .solution_tools import HELP, PRECISION, VERBOSITY, Tool, path, run
from .streams import show, warn

_USAGE = "--precision BITS --sdp SDP --newSdp SDP [options]"
_KEYS = ("objective", "d_objective", "dd_objective")
_IN_FILE = (
    PRECISION,
    Option("sdp", "The SDP that was solved. Required.", path),
    Option("newSdp", "An SDP of the same sizes and bases, or an .nsv list of such.", str),
    Option("solutionDir", "With x, y, X and Y. Default: sdp and '_out'.", path),
    Option("linear", "Stop at the first order, which needs only x and y."),
    Option("writeSolverState", "Save the factors in solutionDir, in place of X and Y."),
    VERBOSITY,
    *(option for option in PARAMETERS if option.name == "maxSharedMemory"),
    *OBSOLETE,
)
_OPTIONS = (
    HELP,
    Option("paramFile", "A file of name = value lines. The command line wins.", path, short="p"),
    *_IN_FILE,
)


def main(arguments: Sequence[str] | None = None) -> int:
    tool = Tool("approx_objective", _USAGE, _OPTIONS, _read, _outputs, _set_aside, _work)
    return run(tool, arguments)


def _read(arguments: Sequence[str]) -> Reading:
    reading = read_command_line(_OPTIONS, arguments)
    given = reading.given
    if "paramFile" in given and "help" not in given:
        in_file = read_parameter_lines(_IN_FILE, given["paramFile"])
        given |= in_file.given | given
        reading.faults += in_file.faults
    if source := given.get("sdp"):
        given.setdefault("solutionDir", f"{source.removesuffix('/.') or source}_out")
    return reading


def _saves(options: Mapping[str, Any]) -> bool:
    return bool(options.get("writeSolverState") and not options.get("linear"))


def _outputs(given: Mapping[str, Any]) -> list[str]:
    """Without the file of Q, neither SDPB nor we see a state."""
    if _saves(given) and "solutionDir" in given:
        return [in_folder(given["solutionDir"], Q_FILE)]
    return []


def _set_aside(given: Mapping[str, Any]) -> None:
    for output in _outputs(given):
        set_aside(output)


def _work(reading: Reading) -> int:
    options = with_defaults(_OPTIONS, reading.given, ("sdp", "precision"))
    for option in OBSOLETE:
        if options[option.name] is not None:
            warn(f"--{option.name} is obsolete and has no effect")
    precision = options["precision"]
    paths = listed_paths(options["newSdp"]) if options["newSdp"] else []
    for one in paths:  # before the long part
        if not os.path.exists(one):
            raise InputError(one, None, "the new SDP does not exist")
    sdp = _read_sdp(options["sdp"], precision)
    solved = SolvedSdp(sdp, options["solutionDir"], precision, warn)
    system = None if options["linear"] else _system(solved, options)
    expansion = Expansion(sdp, solved.x, solved.y, system)
    entries = [_entry(one, expansion, precision) for one in paths]
    _print(entries)
    return 0


def _print(entries: list[dict[str, str]]) -> None:
    """All at once, so that a failure leaves no list that looks whole."""
    try:
        print(json.dumps(entries, indent=2), flush=True)
    except OSError as error:
        show()  # gives up on standard output, or Python would try again as it ends
        raise InputError("standard output", None, "cannot write the list", reason(error)) from None


def _read_sdp(source: str, precision: int) -> Sdp:
    loaded = load(source)
    if isinstance(loaded.record, SdpaData):
        hint = "clusdp convert makes one"
        raise InputError(source, None, "found an SDPA file, expected an SDP in SDPB's form", hint)
    for warning in loaded.warnings:
        warn(warning)
    return loaded.sdp(precision).sdp


def _system(solved: SolvedSdp, options: Mapping[str, Any]) -> SchurSystem:
    q_path = in_folder(options["solutionDir"], Q_FILE)
    # A state that was set aside is saved again if it proves to be this solution's.
    places = [q_path, stale_name(q_path)] if _saves(options) else [q_path]
    system = solved.system(next(filter(os.path.exists, places), None))
    if _saves(options):
        solved.save(system)
    return system


def _entry(source: str, expansion: Expansion, precision: int) -> dict[str, str]:
    new, form = _read_sdp(source, precision), number_format(precision)
    values = zip(_KEYS, expansion.at(source, new), strict=True)
    # SDPB's sample points may have only half of the bits.
    rounding = Fraction(1, 1 << nominal_bits(precision) // 3)
    if (change := expansion.change_of_bases(new)) > rounding:
        warn(
            f"{source}: the bases differ from the solved SDP's by {scientific(change)}, which the "
            "approximation leaves out (give both the same sample points, scalings and bases)"
        )
    return {"path": source} | {key: form(value) for key, value in values if value is not None}

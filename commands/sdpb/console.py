"""What sdpb prints."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from ...sdpa_io.sdp.records import Sdp
from ...solver.arithmetic.printing import NumberFormat
from ...solver.precision import nominal_bits
from ..streams import show
from .options import PARAMETERS

SDPB_VERSION = "3.1.0"
_HEADING = (
    "          time    mu     P-obj       D-obj      gap         P-err       p-err       D-err"
    f"      P-step   D-step   beta\n{'-' * 117}"
)
_ROW = (
    "%-4d  %8d %-#8.2g %+-#11.3g %+-#11.3g %-#10.3g %+-#11.3g %+-#11.3g %+-#11.3g "
    "%-#8.3g %-#8.3g %-#4.3g"
)


class Console:
    def __init__(self, verbosity: int) -> None:
        self._verbosity = verbosity

    def say(self, *lines: str) -> None:
        if self._verbosity:
            show(*(f"{line}\n" for line in lines))

    def path(self, label: str, path: str) -> None:
        escaped = path.replace("\\", "\\\\").replace('"', '\\"')
        self.say(f'{label}: "{escaped}"')

    def begin(self, options: Mapping[str, Any], ranks: int, nodes: int, threads: int) -> None:
        self.say(
            f"{_date()} Start SDPB",
            f"SDPB version: {SDPB_VERSION} (clusdp, threads: {threads})",
            f"MPI processes: {ranks}, nodes: {nodes}",
        )
        self.path("SDP directory   ", options["sdpDir"])
        self.path("out directory   ", options["outDir"])
        values = shown_parameters(options)
        precision = f"{values.pop('precision')}({nominal_bits(options['precision'])})"
        values = {"precision(actual)": precision} | values
        self.say("", "Parameters:", *(f"{name:<29}= {text}" for name, text in values.items()), "")

    def sizes(self, sdp: Sdp) -> None:
        self.say(
            "Initialize SDP solver",
            f"\tprimal dimension: {sdp.constraint_count}",
            f"\tdual dimension: {sdp.free_count}",
            f"\tSDP blocks: {len(sdp.blocks)}",
        )

    def heading(self) -> None:
        self.say(f"{_date()} Start solver iterations", "", _HEADING)

    def row(self, iteration: int, seconds: float, figures: Iterable[Fraction]) -> None:
        self.say(_ROW % (iteration, seconds, *map(_double, figures)))


def shown_parameters(options: Mapping[str, Any]) -> dict[str, str]:
    values = {option.name: _shown(options[option.name]) for option in PARAMETERS}
    if options["initialCheckpointDir"] is None:
        values["initialCheckpointDir"] = values["checkpointDir"]
    return values


def _date() -> str:
    return time.strftime("%Y-%b-%d %H:%M:%S")


def _shown(value: object) -> str:
    if isinstance(value, Fraction):
        return NumberFormat("%.17Fg")(value)
    if isinstance(value, tuple):
        return ",".join(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _double(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf

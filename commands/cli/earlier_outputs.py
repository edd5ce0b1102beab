"""The outputs that a command line names, also one that argparse refuses."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from itertools import pairwise

from ...sdpa_io.result import RESULT_MARK
from ...sdpa_io.stale import set_aside, stale_name, starts_with
from ...solver import environment

_CERTIFICATE = rb'\{\s*"format": "clusdp-certificate"'
_PICTURE = rb"(?s)\x89PNG|%PDF|<\?xml.*<svg"
_PROBLEM = rb"\"The model's objective"
_REPORT = (
    rb'(?s)\{\s*"format": "clusdp-comparison"|.{,200}<testsuite|<!DOCTYPE html'
    rb"|.{,200} agrees with |No problem was compared"
)
# Of each subcommand, the flags that name an output, and how such a file starts.
_OUTPUTS = {
    "solve": {"-o": RESULT_MARK, "--output": RESULT_MARK, "--plot": _PICTURE},
    "prove": {"-o": _CERTIFICATE, "--output": _CERTIFICATE},
    "example": {"--prove": _CERTIFICATE, "--write": _PROBLEM},
    "compare": dict.fromkeys(("--record", "--json", "--junit", "--html", "--markdown"), _REPORT),
}
_CONVERT_VALUES = ("--to", "--precision")


def set_earlier_aside(words: Sequence[str], is_understood: bool) -> None:
    """Any other word may name an input. Unless the line `is_understood`, so may an output's."""
    if {"-h", "--help"} & {*words}:
        return
    subcommand, *rest = words
    rest = [part for word in rest for part in _flag_and_value(word)]
    pairs = list(pairwise(["", *rest]))
    if subcommand == "convert":
        _set_target_aside(pairs)
    marks = _OUTPUTS.get(subcommand, {})
    inputs = [word for flag, word in pairs if flag not in marks] + [environment.checkpoint() or ""]
    for flag, word in pairs:
        if flag in marks and word != "-" and (is_understood or starts_with(word, marks[flag])):
            set_aside(word, inputs, marks[flag])


def _flag_and_value(word: str) -> list[str]:
    if word.startswith("--"):
        return word.split("=", 1)
    return [word[:2], word[2:].removeprefix("=")] if word.startswith("-o") and word[2:] else [word]


def _set_target_aside(pairs: Sequence[tuple[str, str]]) -> None:
    """With more than two names, as in `convert *.dat-s`, the last is an input too."""
    from ...converters.conversion import set_target_aside

    bare = [(flag, word) for flag, word in pairs if flag not in _CONVERT_VALUES and word[:1] != "-"]
    if len(bare) > 2:  # some may be the values of unknown options
        bare = [(flag, word) for flag, word in bare if flag[:2] != "--"]
    if len(bare) == 2:
        (_, source), (_, target) = bare
        if set_target_aside(source, target, dict(pairs).get("--to")) and not os.path.exists(source):
            # A converted problem looks like any other, and the two names may have been swapped.
            kept = stale_name(
                os.path.join(target, "control.json") if os.path.isdir(target) else target
            )
            print(f"{target} is set aside: see {kept}", file=sys.stderr)

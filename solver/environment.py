"""Settings for the commands whose arguments are another program's."""

from __future__ import annotations

import os

from .driver.loop import DEFAULT_INTERVAL
from .precision import MAX_PRECISION

LONGEST_INTERVAL = 10**9


def max_precision() -> int | None:
    return _whole_number("CLUSDP_MAX_PRECISION", 1, MAX_PRECISION)


def checkpoint() -> str | None:
    return os.environ.get("CLUSDP_CHECKPOINT") or None


def checkpoint_interval() -> int:
    seconds = _whole_number("CLUSDP_CHECKPOINT_INTERVAL", 0, LONGEST_INTERVAL)
    return DEFAULT_INTERVAL if seconds is None else seconds


def _whole_number(variable: str, least: int, most: int) -> int | None:
    if not (text := os.environ.get(variable, "").strip()):
        return None
    if not text.isdecimal() or len(text) > len(str(most)) or not least <= int(text) <= most:
        raise ValueError(f"{variable} must be an integer from {least} to {most}, found {text!r}")
    return int(text)

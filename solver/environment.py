"""What the CLUSDP_ variables say about a run."""

from __future__ import annotations

import os

from .precision import MAX_PRECISION

DEFAULT_INTERVAL = 3600
LONGEST_INTERVAL = 10**9
MAX_DATA_DIGITS = 7000  # a Gram matrix needs over twice their bits
_SWITCH_WORDS = {"on": True, "1": True, "yes": True, "true": True}
_SWITCH_WORDS |= {"off": False, "0": False, "no": False, "false": False}


def is_on(variable: str, choice: bool | None) -> bool:
    """The caller's choice, else the environment's, else on."""
    if choice is not None:
        return choice
    word = os.environ.get(variable, "").strip() or "on"
    if word.lower() not in _SWITCH_WORDS:
        raise ValueError(f"{variable} must be on or off, found {word!r}")
    return _SWITCH_WORDS[word.lower()]


def mpi() -> str:
    """on, off or separate. Empty if it is not set."""
    word = os.environ.get("CLUSDP_MPI", "").strip()
    if word.lower() in _SWITCH_WORDS:
        return "on" if _SWITCH_WORDS[word.lower()] else "off"
    if word.lower() not in ("", "separate"):
        raise ValueError(f"CLUSDP_MPI must be on, off or separate, found {word!r}")
    return word.lower()


def wants_auto(own: str) -> bool:
    """Whether a stand-in is to use our method in place of its `own`."""
    word = os.environ.get("CLUSDP_METHOD", "").strip()
    if word.lower() not in ("", "auto", own):
        raise ValueError(f"CLUSDP_METHOD must be auto or {own}, found {word!r}")
    return word.lower() == "auto"


def max_precision() -> int | None:
    return _whole_number("CLUSDP_MAX_PRECISION", 1, MAX_PRECISION)


def data_digits() -> int | None:
    return _whole_number("CLUSDP_DATA_DIGITS", 1, MAX_DATA_DIGITS)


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

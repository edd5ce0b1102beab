"""Finding a solver, and telling what it is."""

from __future__ import annotations

import os
import re
import shutil
import sys
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from ..processes import executable, our_command, run_measured
from .base import Solver
from .csdp import Csdp
from .sdpa import Multiprecision, Sdpa, SdpaGmp
from .sdpb import Sdpb, Sdpb1

__all__ = ["KINDS", "OURS", "Solver", "find_peer", "our_solver"]

OURS = "clusdp"
KINDS: dict[str, type[Solver]] = {"sdpa_gmp": SdpaGmp, "sdpa": Sdpa, "csdp": Csdp, "sdpb": Sdpb}

_MODULE = "sdpa-multiprecision"
_PROBE_SECONDS = 5.0


def our_solver(family: str, path: str | None = None) -> Solver:
    command = "sdpb" if family == "sdpb" else "sdpa_gmp"
    found = executable(path or our_command(command))
    version = _installed_version(OURS) or "from source"
    return KINDS[command](OURS, found, "" if path else version, is_ours=True)


def find_peer(name: str, kind: str | None = None) -> Solver:
    """A path is taken as it is. On the search path, our own stand-ins are passed over."""
    if name == _MODULE:
        if (version := _installed_version(_MODULE)) is None:
            raise ValueError(f"{name} is not installed (pip install 'clusdp[multiprecision]')")
        return Multiprecision(name, sys.executable, version)
    kind = kind or _kind_by_name(os.path.basename(name))
    if os.sep in name:
        return _identified(executable(name), kind)
    paths = [path for folder in os.get_exec_path() if (path := shutil.which(name, path=folder))]
    for path in paths or [name]:
        if not (peer := _identified(executable(path), kind)).is_ours:
            return peer
    raise ValueError(f"{paths[0]} is clusdp's own, and no other {name} is on PATH: give its path")


def _kind_by_name(name: str) -> str:
    if name.startswith(("csdp", "sdpb")):
        return name[:4]
    return "sdpa" if name == "sdpa" else "sdpa_gmp"


def _identified(path: str, kind: str) -> Solver:
    said = _reply(path, "--version")
    number = re.search(r"\b\d+\.\d+(\.\d+)?\b", said.partition("\n")[0])
    name = os.path.basename(path)
    solver = KINDS[kind](
        f"other {name}" if name == OURS else name, path, number[0] if number else ""
    )
    if ours := re.search(rf"\b{OURS} ([\w.]+|from source)\W*$", said, re.MULTILINE):
        return replace(solver, version=f"{OURS} {ours[1]}", is_ours=True)
    if kind == "sdpb" and "--sdpFile" in _reply(path, "--help"):
        return Sdpb1(solver.name, path, "1.0")
    return solver


def _reply(path: str, option: str) -> str:
    with TemporaryDirectory(prefix="clusdp-") as folder:
        console = Path(folder, "console")
        run_measured([path, option], Path(folder), {}, console, _PROBE_SECONDS)
        return console.read_text(errors="replace").strip()


def _installed_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None

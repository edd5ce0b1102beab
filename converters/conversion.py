"""From a file in any format to one in another."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable
from typing import Literal, TypeAlias, get_args

from ..sdpa_io.data import Format, SdpaData, format_by_name
from ..sdpa_io.data_writer import write_data
from ..sdpa_io.errors import InputError, InputWarning, Path
from ..sdpa_io.header import Header
from ..sdpa_io.limits import check_memory
from ..sdpa_io.pmp import write_pmp
from ..sdpa_io.pmp.reader import listed_files
from ..sdpa_io.pmp.records import Pmp
from ..sdpa_io.sdp import Sdp, write_sdp
from ..sdpa_io.sdp.target import set_sdp_aside
from ..sdpa_io.stale import set_aside
from ..sdpa_io.text_input import uncompressed_name
from ..solver.precision import nominal_bits
from .decimals import figures_for
from .descriptions import counted, objective_relation, sdp_size, sdpa_size
from .formats import SDPB_SOURCE, Loaded, load
from .sdpa.export import problem_to_sdpa
from .sdpb.problem import sdp_to_problem

Target: TypeAlias = Literal["sparse", "dense", "pmp", "sdp", "sdp-bin", "zip", "zip-bin"]
TARGETS: tuple[Target, ...] = get_args(Target)

_BY_SUFFIX: dict[str, Target] = {"": "sdp", ".sdp": "sdp", ".zip": "zip", ".json": "pmp"}
_SAME_OBJECTIVE = "The objective is unchanged"
_BYTES_AN_ENTRY = 80  # its indices and its number, as computed and as joined to the others


def convert(
    source: Path, target: Path, to: Target | None = None, *, precision: int | None = None
) -> list[str]:
    """Write the problem in `source` to `target`, in the format that `to` or else the name says.

    Returns sentences on what changed and how the objectives relate. Computed numbers are good to
    `precision` bits: by default enough for the source's digits, and at least 448.
    Raises InputError, and warns with InputWarning.
    """
    return convert_reporting(
        source, target, to, precision, lambda warning: warnings.warn(warning, stacklevel=4)
    )


def convert_reporting(
    source: Path,
    target: Path,
    to: Target | None,
    precision: int | None,
    warn: Callable[[InputWarning], None],
) -> list[str]:
    if to not in (None, *TARGETS):
        raise ValueError(f"to must be one of {', '.join(TARGETS)}, found {to!r}")
    chosen = to or _target_by_name(target)
    if precision is not None:
        precision = nominal_bits(precision)
    _spare_inputs(target, [source])
    loaded = load(source)
    for warning in loaded.warnings:
        warn(warning)
    if isinstance(loaded.record, Pmp):
        _spare_inputs(target, loaded.record.files)
    if chosen == "pmp":
        return _write_pmp(loaded, target)
    precision = precision or loaded.default_precision()
    if chosen == "sparse" or chosen == "dense":
        return _write_sdpa(loaded, target, chosen, precision)
    binary = to.endswith("-bin") if to else loaded.binary_precision is not None
    return _write_sdp(loaded, target, precision, binary=binary, zipped=chosen.startswith("zip"))


def set_target_aside(source: str, target: str, to: str | None) -> bool:
    """For the command: whether there was a file or an SDP that a conversion would replace."""
    if not os.path.exists(target):
        return False
    try:
        chosen = to if to in TARGETS else _target_by_name(target)
        _spare_inputs(target, [source, *listed_files(source)])
    except InputError:
        return False
    return set_aside(target) if chosen in ("sparse", "dense", "pmp") else set_sdp_aside(target)


def _target_by_name(target: Path) -> Target:
    name = os.fspath(target).lower()
    if name.endswith(os.sep):
        return "sdp"
    plain = uncompressed_name(name)
    suffix = os.path.splitext(plain)[1]
    found = format_by_name(name) if suffix else None
    if to := found or (_BY_SUFFIX.get(suffix) if plain == name or suffix == ".json" else None):
        return to
    hint = "use --to, or a name that ends in .dat-s, .dat, .json, .zip or /"
    raise InputError(target, None, "the name does not tell the format", hint)


def _spare_inputs(target: Path, inputs: Iterable[Path]) -> None:
    """Refuse to replace an input, a directory that holds one, or a file of an input directory."""
    if not (os.path.isfile(target) or os.path.isdir(target)):
        return
    for source in filter(os.path.exists, inputs):
        if _lies_in(source, target) or _lies_in(target, source):
            message = f"writing here would replace the input {os.fspath(source)}"
            raise InputError(target, None, message, "choose another name")


def _lies_in(inner: Path, outer: Path) -> bool:
    path = os.path.realpath(inner)
    while not os.path.samefile(path, outer):
        if path == (path := os.path.dirname(path)):
            return False
    return True


def _write_pmp(loaded: Loaded, target: Path) -> list[str]:
    if not isinstance(loaded.record, Pmp):
        message = "only a polynomial matrix program can be written as one, and this is not"
        raise InputError(loaded.path, None, message)
    write_pmp(target, loaded.record)
    return [f"Wrote {_pmp_size(loaded.record)}", _SAME_OBJECTIVE]


def _write_sdpa(loaded: Loaded, target: Path, format: Format, precision: int) -> list[str]:
    figures = figures_for(precision)
    if isinstance(data := loaded.record, SdpaData):
        notes = [f"Wrote {sdpa_size(data)}", _SAME_OBJECTIVE]
        if any(
            "/" in text for part in (data.objective, data.entries.values) for text in part.texts()
        ):
            notes.append(f"Fractions without a finite decimal got {figures} significant digits")
    else:
        sdp = loaded.sdp(precision).sdp
        check_memory(loaded.path, "writing it as SDPA data", _products(sdp) * _BYTES_AN_ENTRY)
        header = Header(normalization=sdp.normalization, source=SDPB_SOURCE)
        data = problem_to_sdpa(sdp_to_problem(sdp), precision, header)
        notes = [
            *_sampling(loaded, precision),
            f"From {sdp_size(sdp)} to {sdpa_size(data)}",
            f"Products of the bases have {figures} significant digits, for {precision} bits",
            objective_relation(1, sdp.constant[0]),
        ]
    write_data(target, data, format, digits=figures)
    return notes


def _products(sdp: Sdp) -> int:
    """At least so many entries of the constraints' matrices are not zero."""
    return sum(
        block.dim**2 * len(basis.nonzero()) ** 2 // (2 * block.points)
        for block in sdp.blocks
        for basis in block.bases
    )


def _write_sdp(
    loaded: Loaded, target: Path, precision: int, *, binary: bool, zipped: bool
) -> list[str]:
    sdp, changes, _ = loaded.sdp(precision)
    write_sdp(
        sdp,
        target,
        format="bin" if binary else "json",
        precision=precision if binary else None,  # without one, JSON is exact
        zipped=zipped,
        command="clusdp convert",
    )
    notes = [*changes] or [*_sampling(loaded, precision), f"Wrote {sdp_size(sdp)}", _SAME_OBJECTIVE]
    if binary:
        notes.append(f"The .bin blocks are for --precision {precision}")
    return notes


def _sampling(loaded: Loaded, precision: int) -> list[str]:
    if not isinstance(loaded.record, Pmp):
        return []
    return [f"Sampled {_pmp_size(loaded.record)} at {precision} bits"]


def _pmp_size(pmp: Pmp) -> str:
    return f"a PMP ({counted(len(pmp.objective), 'variable')}, {counted(len(pmp.blocks), 'block')})"

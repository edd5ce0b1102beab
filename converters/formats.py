"""Reading a problem in any format. SDPB's readers are imported late, for SDPA files' sake."""

from __future__ import annotations

import os
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..sdpa_io.data import Format, SdpaData, read_by_content, read_data
from ..sdpa_io.errors import InputError, InputWarning, Path, reason
from ..sdpa_io.header import read_header
from ..sdpa_io.limits import check_memory
from ..sdpa_io.recognition import family_of
from ..solver.arithmetic.matrix import WORD_BITS, words_for
from ..solver.arithmetic.numerals import numeral_value
from ..solver.precision import DEFAULT_PRECISION
from ..solver.problem import Problem
from ..solver.records import NamedTuple, replace
from .sdpa.problem import block_shapes, to_problem

if TYPE_CHECKING:
    from ..sdpa_io.pmp.records import Pmp
    from ..sdpa_io.sdp.records import Sdp
    from ..solver.presolve.free_columns import WrittenColumns

SDPB_SOURCE = "sdpb"

_PIECE_BYTES = 1 << 20


class Converted(NamedTuple):
    """`notes` are what a user should know about the change. Exact numbers have no `data_bits`."""

    sdp: Sdp
    notes: tuple[str, ...] = ()
    data_bits: int | None = None


class Loaded(NamedTuple):
    path: str
    record: SdpaData | Pmp | Sdp
    warnings: tuple[InputWarning, ...]
    binary_precision: int | None = None  # of an SDP's .bin blocks

    @property
    def comes_from_sdpb(self) -> bool:
        """Also true of an SDPA file that we converted from one of SDPB's."""
        if isinstance(self.record, SdpaData):
            return read_header(self.record.comments, self.path).source == SDPB_SOURCE
        return True

    @property
    def is_pmp(self) -> bool:
        return not isinstance(self.record, SdpaData | tuple)

    def default_precision(self) -> int:
        """Enough for the digits that the file gives."""
        from .precision import written_precision

        return self.binary_precision or written_precision(self.record, self.path)

    def sdp(self, precision: int) -> Converted:
        """The problem in SDPB's form."""
        from ..sdpa_io.sdp.records import Sdp

        if isinstance(self.record, Sdp):
            return Converted(self.record)
        if isinstance(self.record, SdpaData):
            from ..solver.presolve.costs import require_memory
            from .sdpb.embedding import sdpa_to_sdp

            require_memory(block_shapes(self.record.block_sizes), 0, precision)
            sdp, _, notes, bits = sdpa_to_sdp(self.record, precision, self.path)
            return Converted(sdp, notes, bits)
        from .polynomial import pmp_to_sdp

        return Converted(pmp_to_sdp(self.record, precision), (), WORD_BITS * words_for(precision))

    def written_columns(self) -> WrittenColumns | None:
        """Of a PMP, whose B is not the file's own."""
        if isinstance(self.record, SdpaData | tuple):
            return None
        from .polynomial.columns import written_columns

        return written_columns(self.record)

    def problem(self, precision: int) -> Problem:
        """With the constant in an SDPA file's comments. A PMP is sampled at `precision`."""
        if isinstance(self.record, SdpaData):
            constant = read_header(self.record.comments, self.path).constant
            return replace(to_problem(self.record), constant=numeral_value(constant))
        from .sdpb.problem import sdp_to_problem

        return sdp_to_problem(self.sdp(precision)[0])


def read_problem(
    path: Path, format: Format | None = None, *, precision: int | None = None
) -> Problem:
    """Read a problem in any format. `format` insists on SDPA's "sparse" or "dense".

    A PMP is sampled at `precision` bits: by default enough for its digits, and at least 448.
    Raises InputError, and warns with InputWarning.
    """
    loaded = load(path, format)
    for warning in loaded.warnings:
        warnings.warn(warning, stacklevel=2)
    if precision is None and not isinstance(loaded.record, SdpaData):
        precision = loaded.default_precision()
    return loaded.problem(DEFAULT_PRECISION if precision is None else precision)


def load(path: Path, format: Format | None = None) -> Loaded:
    name = os.fspath(path)
    if format is not None:
        data = read_data(name, format)
        return Loaded(name, data, data.warnings)
    if not _is_read_once(name):
        return _load_file(name)
    with _copy_of(name) as copy:

        def renamed(path: str) -> str:
            return name + path.removeprefix(copy) if path.startswith(copy) else path

        try:
            _, record, found, bits = _load_file(copy)
        except InputError as error:
            raise InputError(renamed(error.path), error.line, error.message, error.hint) from None
    found = tuple(InputWarning(renamed(one.path), one.line, one.message, one.hint) for one in found)
    if not isinstance(record, SdpaData | tuple):  # a PMP's blocks know their files
        blocks = tuple(replace(block, path=renamed(block.path)) for block in record.blocks)
        record = replace(record, blocks=blocks)
    return Loaded(name, record, found, bits)


def _load_file(path: str) -> Loaded:
    family = family_of(path)
    if family == "sdpa":
        data = read_by_content(path)
        return Loaded(path, data, data.warnings)
    if family == "pmp":
        from ..sdpa_io.pmp import read_pmp

        pmp = read_pmp(path)
        return Loaded(path, pmp, pmp.warnings)
    from ..sdpa_io.sdp.reader import binary_precision, read_sdp

    found: list[InputWarning] = []
    sdp = read_sdp(path, found)
    return Loaded(path, sdp, tuple(found), binary_precision(path))


def _is_read_once(path: str) -> bool:
    try:
        mode = os.stat(path).st_mode
    except (OSError, ValueError):
        return False  # the reader will say why
    # On some systems, all who open these names share one position in the file.
    shared = os.path.abspath(path).startswith(("/dev/fd/", "/dev/stdin"))
    return not stat.S_ISDIR(mode) and (shared or not stat.S_ISREG(mode))


@contextmanager
def _copy_of(pipe: str) -> Iterator[str]:
    """A file of the same name: archives need seeking, and recognition a second look."""
    import tempfile

    with tempfile.TemporaryDirectory(prefix="clusdp-") as folder:
        copy = os.path.join(folder, os.path.basename(pipe))
        try:
            with open(pipe, "rb") as source, open(copy, "wb") as target:
                while piece := source.read(_PIECE_BYTES):
                    target.write(piece)
                    check_memory(pipe, "reading it", target.tell())
        except OSError as error:
            raise InputError(pipe, None, "cannot read data file", reason(error)) from None
        yield copy

"""One target for each parser. An input's first byte picks the sample that the rest replaces."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import TypeAlias

from sample_files import PRECISION
from solution_tool_targets import TOOL_TARGETS

from clusdp.commands.sdpb.options import read_options
from clusdp.compat_suite.compare.baselines import json_text, read_baseline
from clusdp.compat_suite.compare.logs import sdpa_log, sdpb_log
from clusdp.compat_suite.compare.parameters import chosen_parameters
from clusdp.compat_suite.verify import verify
from clusdp.converters.checkpoints.checkpointer import Checkpointer
from clusdp.converters.checkpoints.codec import CheckpointCodec
from clusdp.converters.formats import load
from clusdp.converters.sdpa.start import to_point
from clusdp.converters.sdpb.block_order import stored_point
from clusdp.converters.sdpb.partitioned import scattered
from clusdp.proofs.checking import check
from clusdp.proofs.wording import proof_rows, statement_rows
from clusdp.sdpa_io import InputError, Numerals, SdpaData, read_data, read_parameters, read_result
from clusdp.sdpa_io.checkpoint.header import from_json
from clusdp.sdpa_io.checkpoint.records import encoded
from clusdp.sdpa_io.csdp import parse_csdp_solution
from clusdp.sdpa_io.initial_point import InitialPointFile
from clusdp.sdpa_io.pmp import Pmp
from clusdp.sdpa_io.sdp import Sdp, read_sdp
from clusdp.sdpa_io.sdp.checkpoint import binary_index, read_checkpoint
from clusdp.sdpa_io.spellings import numeral_of
from clusdp.sdpa_io.text_input import read_text
from clusdp.solver import AutoRules, SdpaRules
from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape, raw_size
from clusdp.solver.arithmetic.printing import NumberFormat
from clusdp.solver.parallel.communicator import SERIAL
from clusdp.solver.presolve.prepared import PreparedProblem
from clusdp.solver.settings import Settings

Reader: TypeAlias = Callable[[Path], object]

_CHECKSUM_BYTES = 32
_FEW_POINTS = 8  # sampling more is honest work that would only slow the search


@cache
def _data(folder: Path) -> SdpaData:
    return read_data(folder / "sparse.dat-s")


@cache
def _sdp(folder: Path) -> Sdp:
    return read_sdp(folder / "sdp-bin")


@cache
def _codec(folder: Path, method: str) -> CheckpointCodec:
    problem = load(folder / "presolved.dat-s").problem(64)
    rules = AutoRules() if method == "auto" else SdpaRules()
    return CheckpointCodec(PreparedProblem(problem, Settings(rules, 64, threads=1)))


def _numerals(path: Path) -> None:
    """The native reader and printer must agree with Python's rational arithmetic."""
    numbers, formats = [], []
    for word in path.read_bytes().decode(errors="replace").split()[:16]:
        with suppress(ValueError):
            formats.append(NumberFormat(word, max_digits=80))
        with suppress(ValueError):
            numbers.append(numeral_of(word))
    numerals, exact = Numerals.of(numbers), NumberFormat("%.Fa", 1000)
    rounded = numerals.rounded(PRECISION)
    expected = BlockMatrix.from_fractions([Shape(len(numbers), 1)], numerals, PRECISION)
    assert rounded.fractions() == expected.fractions()
    assert len(numerals.nonzero()) == sum(map(bool, numerals))
    for text in exact.join(rounded, separator=" ").split():
        assert re.fullmatch(r"-?0x[0-9a-f.]+p[-+][0-9]+", text)
    for form in formats:
        form.join(numerals)
        form.join(rounded)


def _problem(path: Path) -> object:
    loaded = load(path)
    blocks = loaded.record.blocks if isinstance(loaded.record, Pmp) else ()
    if sum(max(block.degree, block.point_count()) for block in blocks) <= _FEW_POINTS:
        loaded.default_precision()
        loaded.problem(PRECISION)
    return loaded.record


def _sdp_directory(path: Path) -> object:
    return _problem(path.parent)


def _initial_point(path: Path) -> object:
    data = _data(path.parent)
    point, _ = to_point(InitialPointFile(path, data), data, Fraction(100), PRECISION)
    return [part.fractions() for part in (point.x, point.X, point.Y)]


def _csdp_solution(path: Path) -> object:
    data, text = _data(path.parent), read_text(path, "result file")
    return parse_csdp_solution(path, text, len(data.objective), data.block_sizes)


def _sdpa_result(path: Path, problem: str = "sparse.dat-s") -> object:
    rows = sdpa_log(read_text(path, "result file"))
    return rows, read_result(path), verify(path.parent / problem, path)


def _sdpb_output(path: Path) -> object:
    return verify(path.parent.parent / "sdp-bin", path.parent)


def _text_checkpoint(path: Path) -> object:
    point = read_checkpoint(str(path.parent), _sdp(path.parent.parent), PRECISION)
    return [part.fractions() for part in point]


def _sdpbs_checkpoint(path: Path) -> object:
    folder, sdp = str(path.parent), scattered(read_sdp(path.parent.parent / "twins"), SERIAL)
    index = binary_index(folder, newer_than="")
    return index and [part.fractions() for part in stored_point(folder, index, sdp, PRECISION)]


def _binary_checkpoint(path: Path, method: str = "sdpa") -> object:
    return Checkpointer(_codec(path.parent, method), path, interval=1, warn=lambda _: None).load()


def _resealed_checkpoint(path: Path, method: str = "sdpa") -> object:
    """With its checksums made right, so that a change reaches what lies behind them."""
    text, brace, rest = path.read_bytes().partition(b'{"')[2].partition(b"}")
    try:
        header = from_json(b'{"' + text + brace)
    except ValueError:
        return None
    records, start = [], _CHECKSUM_BYTES
    for outline in header.outlines:
        counts = [outline.free, *(cluster.entries for cluster in outline.clusters)]
        for count in counts * header.points_per_outline:
            stop = start + count * raw_size(header.bits)
            records.append([rest[start:stop]])
            start = stop + _CHECKSUM_BYTES
    path.write_bytes(b"".join(encoded(header, records)))
    return _binary_checkpoint(path, method)


def _sdpb_parameters(path: Path) -> object:
    return read_options(["-s", "sdp", "-p", str(path)]).checked(), chosen_parameters("sdpb", path)


def _certificate(path: Path, problem: str | None = None) -> object:
    found = check(path, None if problem is None else path.parent / problem)
    own = found.proof._certificate
    stated = list(statement_rows(own.statement, own.ring)) if own and own.statement else []
    return found.reason, stated, list(proof_rows(own))


def _each(read: Reader, *names: str) -> dict[str, Reader]:
    return dict.fromkeys(names, read)


_SDP_PARTS = ("block_data_0", "block_info_0", "objectives", "control", "pmp_info", "normalization")

# Append only: the first byte of a stored input counts these files.
TARGETS: Mapping[str, Mapping[str, Reader]] = {
    "numerals": {"numeral.txt": _numerals},
    "sdpa": {
        **_each(_problem, "typed.dat-s", "sparse.dat-s", "dense.dat"),
        **_each(_initial_point, "point.ini-s", "point.ini"),
        "csdp.sol": _csdp_solution,
    },
    "sdpa-parameters": {"param.sdpa": read_parameters},
    "sdpa-result": {
        "result.out": _sdpa_result,
        "certificate.out": lambda path: _sdpa_result(path, "certificate.dat-s"),
    },
    "json": {
        "program.json": _problem,
        **_each(_sdp_directory, *(f"sdp/{name}.json" for name in _SDP_PARTS)),
        "checkpoint/clusdp_checkpoint.json": _text_checkpoint,
    },
    "xml": {"program.xml": _problem},
    "mathematica": {"program.m": _problem},
    "binary-block": {"sdp-bin/block_data_0.bin": _sdp_directory},
    "containers": _each(
        _problem,
        *("list.nsv", "sdp.zip", "deflated.zip", "mixed.zip", "sdp.tar"),
        *("sparse.dat-s.gz", "sparse.dat-s.xz", "wide.dat-s"),
    ),
    "sdpb-output": {
        **_each(_sdpb_output, "out/out.txt", "out/x_0.txt"),
        "out/iterations.json": lambda path: sdpb_log(read_text(path, "log")),
        "version-1.out": lambda path: verify(path.parent / "sdp-bin", path),
        "checkpoint/X_matrix_0.txt": _text_checkpoint,
    },
    "sdpb-parameters": {"sdpb.param": _sdpb_parameters},
    "baseline": {"baseline.json": lambda path: json_text(read_baseline(path))},
    "checkpoint": {
        "resealed.ck": _resealed_checkpoint,
        "binary.ck": _binary_checkpoint,
        "resealed-2.ck": lambda path: _resealed_checkpoint(path, "auto"),
    },
    "certificate": {
        "proofs/model.json": _certificate,
        "proofs/bounds.json": lambda path: _certificate(path, "eigenvalue.dat-s"),
        "proofs/exact.json": lambda path: _certificate(path, "eigenvalue.dat-s"),
        "proofs/ray.json": lambda path: _certificate(path, "infeasible.dat-s"),
    },
    "text-layout": _each(
        _sdp_directory,
        *("text/objectives", "text/blocks.0", "text/blocks.1", "text/bilinear_bases.0"),
        *("text/primal_objective_c.0", "text/free_var_matrix.1"),
    ),
    "sdpb-checkpoint": _each(
        _sdpbs_checkpoint,
        *("ranks/checkpoint.json", "old/checkpoint.0"),
        *(f"ranks/checkpoint_2_{rank}" for rank in range(3)),
    ),
    **TOOL_TARGETS,
}


def seeds(target: str, folder: Path) -> Iterator[bytes]:
    for number, name in enumerate(TARGETS[target]):
        yield bytes([number]) + (folder / name).read_bytes()


def read_input(target: str, folder: Path, data: bytes) -> None:
    """Whatever this raises is a fault of ours. `folder` holds the samples, before and after."""
    readers = list(TARGETS[target].items())
    name, read = readers[sum(data[:1]) % len(readers)]
    _data(folder), _sdp(folder)  # while they are whole
    path = folder / name
    sample = path.read_bytes()
    path.write_bytes(data[1:])
    try:
        read(path)
    except InputError as error:
        str(error).encode(errors="surrogateescape")  # as it will be printed
    finally:
        path.write_bytes(sample)

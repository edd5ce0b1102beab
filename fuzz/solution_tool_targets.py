"""The targets for what `spectrum` and `approx_objective` read, and the samples that they add."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from clusdp.converters.sensitivity.expansion import Expansion
from clusdp.converters.sensitivity.solved import SolvedSdp
from clusdp.converters.spectra.blocks import Request, decimal, spectrum_of
from clusdp.converters.spectra.solutions import recorded_blocks
from clusdp.sdpa_io.name_lists import listed_paths
from clusdp.sdpa_io.sdp import read_sdp

_PRECISION = 128
_STATE = Path(__file__).resolve().parents[1] / "tests" / "samples" / "solver-state-1"
_PREFACTOR = '{"constant":"1","base":"0.5","poles":["-1"]}'
_BLOCK = (
    '{{"index":{0},"path":"p.m","dim":2,"prefactor":{1},"reducedPrefactor":{1},\n'
    '"samplePoints":{2},"sampleScalings":{3},"reducedSampleScalings":{3}}}'
)
_BLOCKS = (
    _BLOCK.format(0, _PREFACTOR, '["0","1","2"]', '["1","1","1"]'),
    _BLOCK.format(1, _PREFACTOR, '["0"]', '["1"]'),
)
# The matrices are [[t² + 1, 2t], [2t, t² + 1]], which is singular at 1, and a singular constant.
_TYPED = {
    "zeros/pmp_info.json": f"[{','.join(_BLOCKS)}]\n",
    "zeros/slacks.json": '{"c_minus_By":[["1","2","5","0","2","4","1","2","5"],["1","2","4"]]}\n',
    "zeros/x_0.txt": "9 1\n0\n1\n0\n0\n-2\n0\n0\n1\n0\n",
    "zeros/x_1.txt": "3 1\n4\n-4\n1\n",
    "inner.nsv": "sdp.zip\0",
    "sdps.nsv": "sdp\0inner.nsv\0state/sdp",
}


def write_tool_samples() -> None:
    """Into the working directory, beside the other samples."""
    shutil.copytree(_STATE, "state", dirs_exist_ok=True)
    Path("zeros").mkdir(exist_ok=True)
    for name, text in _TYPED.items():
        Path(name).write_text(text, encoding="ascii")


def _spectrum(path: Path) -> object:
    info, slacks, found = path.with_name("pmp_info.json"), path.with_name("slacks.json"), []
    request = Request(_PRECISION, Fraction(1, 10**4), Fraction(0))
    for block in recorded_blocks(info, path.parent, slacks, True, []):
        with suppress(ValueError):  # the command reports it as the block's failure
            zeros, lambdas, error = spectrum_of(block, request, lambda _: None)
            numbers = [*zeros, *(one for vector in lambdas for one in vector), error]
            assert all(number.is_finite() for number in numbers)
            found.append([decimal(number, _PRECISION) for number in numbers])
    return found


def _solver_state(path: Path) -> object:
    sdp = read_sdp(path.parents[1] / "sdp")
    solved = SolvedSdp(sdp, str(path.parent), _PRECISION, lambda _: None)
    system = solved.system(str(path.with_name("Q_cholesky.txt")))
    moved = sdp._replace(objective=sdp.constant)
    return Expansion(sdp, solved.x, solved.y, system).at("moved", moved)


_STATE_FILES = (
    "clusdp_solver_state.json",
    "Q_cholesky.txt",
    "schur_complement_cholesky_0.txt",
    "schur_off_diagonal_1.txt",
    "y.txt",
)

# Append only: the first byte of a stored input counts these files.
TOOL_TARGETS: dict[str, dict[str, Callable[[Path], object]]] = {
    "spectrum": {name: _spectrum for name in _TYPED if name.startswith("zeros/")},
    "solver-state": {f"state/sdp_out/{name}": _solver_state for name in _STATE_FILES},
    "sdp-list": {"sdps.nsv": lambda path: listed_paths(str(path))},
}

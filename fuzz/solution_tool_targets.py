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
from clusdp.sdpa_io.sdp import read_sdp
from clusdp.sdpa_io.sdp.lists import listed_sdps

_PRECISION = 128
_STATE = Path(__file__).resolve().parents[1] / "tests" / "samples" / "solver-state-1"


def write_tool_samples() -> None:
    """Into the working directory, which has `sdp` and its solution `out`."""
    shutil.copytree(_STATE, "state", dirs_exist_ok=True)
    Path("inner.nsv").write_text("sdp.zip\0", encoding="ascii")
    Path("sdps.nsv").write_text("sdp\0inner.nsv\0state/sdp", encoding="ascii")


def _spectrum(folder: Path) -> object:
    found = []
    request = Request(_PRECISION, Fraction(1, 10**4), Fraction(0))
    for block in recorded_blocks(folder / "sdp/pmp_info.json", folder / "out", None, True, []):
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
    "spectrum": {
        "sdp/pmp_info.json": lambda path: _spectrum(path.parents[1]),
        "out/c_minus_By/c_minus_By.json": lambda path: _spectrum(path.parents[2]),
        "out/x_0.txt": lambda path: _spectrum(path.parents[1]),
    },
    "solver-state": {f"state/sdp_out/{name}": _solver_state for name in _STATE_FILES},
    "sdp-list": {"sdps.nsv": lambda path: listed_sdps(str(path))},
}

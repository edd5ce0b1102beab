"""Which of the two encodings SDPA data gets, and what to tell the user about it."""

from __future__ import annotations

from fractions import Fraction
from itertools import groupby

from ....sdpa_io.data import SdpaData
from ....sdpa_io.errors import Path
from ....sdpa_io.header import Header, read_header
from ....sdpa_io.sdp.records import Sdp
from ....solver.arithmetic.backend import kernels
from ....solver.arithmetic.numerals import Numerals, numeral_value
from ....solver.parallel.cores import thread_count
from ....solver.precision import nominal_bits
from ....solver.presolve.findings import messages
from ....solver.presolve.presolved import Presolved
from ....solver.records import NamedTuple, replace
from ....solver.rules.interface import Tolerances
from ...decimals import bits_of, exact_text, figures_for
from ...descriptions import objective_relation, sdp_size, sdpa_size
from ...sdpa.problem import to_problem
from .general import inequalities
from .sampled import sampled_block

_EXACT = Tolerances(Fraction(0), Fraction(0), Fraction(0))
_BITS_LOST_IN_A_FIT = 8


class Embedding(NamedTuple):
    """The SDP's optimum is `sign` times that of the data, constant included. `notes` say more.

    If numbers were computed, they have `data_bits` right bits.
    """

    sdp: Sdp
    sign: int
    notes: tuple[str, ...]
    data_bits: int | None


def sdpa_to_sdp(data: SdpaData, precision: int, path: Path = "SDPA data") -> Embedding:
    """Computed numbers are good to `precision` bits. `path` is for messages."""
    header = read_header(data.comments, path)
    problem = replace(to_problem(data), constant=numeral_value(header.constant))
    with kernels(thread_count()):
        presolved = Presolved(problem)
        presolved.reduce(precision)
        notes = list(messages(presolved.removed, _EXACT))
        rounding = list(presolved.dependencies.warnings(_EXACT))
        if any(one.contradicts(_EXACT) for one in presolved.removed):
            presolved = Presolved(problem)
            notes = ["Some equations contradict each other, so nothing was removed"]
        notes += rounding
        if sdp := _in_sampled_form(presolved, header, precision):
            sign, computed = 1, "The bases"
            notes.append("The constraints have SDPB's sampled form: its primal is SDPA's primal")
        else:
            sdp, kept = inequalities(presolved.problem, presolved.constraints, precision)
            sign, computed = -1, "The numbers" if presolved.problem.free_count else ""
            notes.append(f"Each block became a matrix inequality in y, {_meaning(kept, data)}")
    if computed:
        notes.append(f"{computed} were computed, to {figures_for(precision)} significant digits")
    if not sdp.free_count:
        notes.append("The SDP has no free variable: clusdp solves it, but SDPB itself may not")
    if header.normalization and not sdp.normalization:
        notes.append("The normalization no longer fits the free variables, and is left out")
    sizes = f"From {sdpa_size(data)} to {sdp_size(sdp)}"
    relation = objective_relation(sign, problem.constant)
    bits = nominal_bits(precision) if computed else None
    return Embedding(sdp, sign, (sizes, *notes, relation), bits)


def _in_sampled_form(presolved: Presolved, header: Header, precision: int) -> Sdp | None:
    problem = presolved.problem
    if not problem.free_count and header.source is None:
        return None  # SDPB needs a free variable
    # Only our own header can say that the digits beyond some place are rounding errors.
    accuracy = nominal_bits(precision)
    if header.figures:
        accuracy = min(accuracy, max(bits_of(header.figures), 64))
    blocks = []
    for cluster in problem.clusters:
        block = sampled_block(
            cluster, problem.free_count, precision, accuracy - _BITS_LOST_IN_A_FIT
        )
        if block is None:
            return None
        blocks.append(block)
    normalization = header.normalization
    if normalization and len(normalization) != problem.free_count + 1:
        normalization = None
    constant = Numerals.of([exact_text(problem.constant)])
    return Sdp(constant, problem.free_objective, tuple(blocks), normalization)


def _meaning(kept: list[int], data: SdpaData) -> str:
    gone = sorted(set(range(len(data.objective))).difference(kept))
    if not gone:
        return "which is SDPA's x"
    runs = ([at + 1 for _, at in run] for _, run in groupby(enumerate(gone), lambda p: p[1] - p[0]))
    spans = (str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
    return f"which is SDPA's x without number {', '.join(spans)}"

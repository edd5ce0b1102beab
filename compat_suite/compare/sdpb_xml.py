"""A sampled SDP as the XML that SDPB 1.0 reads, which has polynomials in place of their values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from flint import arb, arb_mat

from ...converters.polynomial.reals import to_reals
from ...sdpa_io.sdp.digits import printed_digits
from ...sdpa_io.sdp.records import Sdp, SdpBlock
from ...solver.arithmetic.flint_precision import flint_precision

_GUARD_BITS_A_POINT = 16  # for the Vandermonde matrix


def xml_text(sdp: Sdp, precision: int) -> str:
    """SDPB 1.0 gets the same c, B and even basis back. It derives its odd basis from the even."""
    digits = printed_digits(precision)
    guard_bits = _GUARD_BITS_A_POINT * max(one.points for one in sdp.blocks)
    with flint_precision(2 * precision + guard_bits):
        objective = _numbers("elt", [*to_reals(sdp.constant), *to_reals(sdp.objective)], digits)
        blocks = [_block(block, sdp.free_count, digits) for block in sdp.blocks]
    return _tag("sdp", [_tag("objective", objective), _tag("polynomialVectorMatrices", blocks)])


def _block(block: SdpBlock, free_count: int, digits: int) -> str:
    if block.pmp_info is None:
        raise ValueError("the SDP does not say at which points it was sampled")
    points = to_reals(block.pmp_info.sample_points)
    scalings = to_reals(block.pmp_info.reduced_sample_scalings)
    c, free, even = to_reals(block.c), to_reals(block.B), to_reals(block.even_basis)

    def entry(r: int, s: int) -> str:
        first = (s * (s + 1) // 2 + r) * block.points
        values = (
            [c[row] / scaling]
            + [-value / scaling for value in free[row * free_count : (row + 1) * free_count]]
            for row, scaling in enumerate(scalings, first)
        )
        return _tag("polynomialVector", _interpolated(points, list(values), digits))

    height = block.basis_heights[0]
    basis = [
        [value / scalings[k].sqrt() for value in even[k :: block.points]] for k in range(height)
    ]
    indices = range(block.dim)
    children = {
        "rows": [str(block.dim)],
        "cols": [str(block.dim)],
        "elements": (entry(min(r, s), max(r, s)) for r in indices for s in indices),
        "samplePoints": _numbers("elt", points, digits),
        "sampleScalings": _numbers("elt", scalings, digits),
        "bilinearBasis": _interpolated(points[:height], basis, digits),
    }
    return _tag("polynomialVectorMatrix", (_tag(*child) for child in children.items()))


def _interpolated(points: Sequence[arb], values: list[list[arb]], digits: int) -> Iterator[str]:
    """`values` has a row for each point and a column for each polynomial."""
    powers = arb_mat([[point**power for power in range(len(points))] for point in points])
    for coefficients in powers.solve(arb_mat(values), algorithm="approx").transpose().tolist():
        yield _tag("polynomial", _numbers("coeff", coefficients, digits))


def _numbers(name: str, values: Iterable[arb], digits: int) -> Iterator[str]:
    return (_tag(name, [value.mid().str(digits, radius=False)]) for value in values)


def _tag(name: str, content: Iterable[str]) -> str:
    return f"<{name}>{''.join(content)}</{name}>\n"

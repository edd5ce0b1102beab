"""Sampling against the defining formulas, evaluated in mpmath."""

import random
from fractions import Fraction

import mpmath
import pytest
from mpmath import mpf
from pmp_samples import XML, json_text, prefactor, written

from clusdp.converters.polynomial import pmp_to_sdp, z_from_y
from clusdp.sdpa_io import InputError
from clusdp.sdpa_io.pmp import read_pmp

BITS = 256
POLES = ("-3", "-0.5", "-7", "-0.5", "-1.25")
FULL, REDUCED = prefactor("3", "0.2", *POLES), prefactor("2", "0.3", "-0.5", "-3", "-1.25")


@pytest.fixture(autouse=True)
def _ample_precision():
    with mpmath.workprec(800):
        yield


@pytest.fixture
def convert(tmp_path):
    def converted(limit=None, **fields):
        return pmp_to_sdp(read_pmp(written(tmp_path, "p.json", json_text(**fields))), BITS, limit)

    return converted


def reals(numbers):
    return [mpf(number.numerator) / number.denominator for number in map(Fraction, numbers)]


def assert_close(ours, expected):
    for u, v in zip(ours, expected, strict=True):
        assert abs(u - v) <= mpf("1e-70") * abs(v)


def damped(function, t):
    constant, base, *poles = reals([function["constant"], function["base"], *function["poles"]])
    return constant * base**t / mpmath.fprod(t - p or mpf("1e-16") for p in poles)


def assert_default_points(points, function):
    base, *poles = reals([function["base"], *function["poles"]])
    count, decay = len(points), -mpmath.log(base)
    low, w = mpf("1e-10"), 2 * count / decay
    for _ in range(270):
        middle = (low + w) / 2
        short = sum(1 - mpmath.sqrt(p / (p - middle)) for p in poles) + decay * middle / 2 < count
        low, w = (middle, w) if short else (low, middle)

    def counted(t):
        theta = mpmath.acos(1 - 2 * t / w)
        total = decay * (mpmath.sqrt(t * (w - t)) + w * theta / 2)
        for p in poles:
            total += mpmath.acos(max(-1, 1 - 2 * t * (w - p) / (w * (t - p))))
            total -= mpmath.sqrt(p / (p - w)) * theta
        return total / mpmath.pi

    drawn = min(count, sum(abs(p) <= 1e-10 for p in poles))
    assert_close(map(counted, points[drawn:]), [k + 0.5 for k in range(drawn, count)])
    assert_close(points[:drawn], [[*points, w][drawn] * k / drawn for k in range(drawn)])


def assert_default_bases(block, points, scalings):
    for parity, height in enumerate(block.basis_heights):
        weights = [s * t**parity for t, s in zip(points, scalings, strict=True)]
        roots = [mpmath.sqrt(weight) for weight in weights]
        monomials = mpmath.matrix(
            [[root * t**i for t, root in zip(points, roots, strict=True)] for i in range(height)]
        )
        expected = mpmath.cholesky(monomials * monomials.T) ** -1 * monomials
        for u, v in zip(reals(block.bases[parity]), expected, strict=True):
            assert abs(u - v) < 1e-70


@pytest.mark.parametrize(
    ("fields", "limit", "reduced"),
    [
        ({}, None, FULL),
        ({"maxNumPoles": -1}, 5, FULL),
        ({"reducedPrefactor": REDUCED}, -1, REDUCED),
        ({"maxNumPoles": 3}, 4, prefactor("3", "0.2", "-1.25", "-0.5", "-0.5")),
        ({"maxNumPoles": 3}, 0, prefactor("3", "0.2")),
        ({"reducedPrefactor": REDUCED}, 2, prefactor("2", "0.3", "-1.25", "-0.5")),
    ],
)
def test_reduced_prefactors_follow_their_definition(convert, fields, limit, reduced):
    rng = random.Random(1)
    polynomials = [[str(rng.randint(-99, 99)) for _ in range(length)] for length in (12, 7)]

    (block,) = convert(limit, polynomials=[[polynomials]], prefactor=FULL, **fields).blocks

    info, points = block.pmp_info, reals(block.pmp_info.sample_points)
    assert block.points == 12 - len(POLES) + len(reduced["poles"])
    assert list(info.reduced_prefactor.poles) == list(map(Fraction, reduced["poles"]))
    assert_default_points(points, reduced)
    assert_close(reals(info.sample_scalings), [damped(FULL, t) for t in points])
    assert_close(reals(info.reduced_sample_scalings), [damped(reduced, t) for t in points])
    assert_default_bases(block, points, [damped(reduced, t) for t in points])
    for ours, sign, polynomial in zip((block.c, block.B), (1, -1), polynomials, strict=True):
        values = [sum(int(a) * t**i for i, a in enumerate(polynomial)) for t in points]
        scaled = [sign * damped(FULL, t) * v for t, v in zip(points, values, strict=True)]
        assert_close(reals(ours), scaled)


@pytest.mark.parametrize(
    ("count", "function"),
    [
        (2, prefactor("1", "0.999999")),
        (9, prefactor("1", "1e-300", "-1e30", "-1e-9")),
        (14, prefactor("1", "0.17", *["0"] * 5, "-1e-12", "-1")),
        (2, prefactor("1", "0.5", "0", "-1e-11")),
        (2, prefactor("1", "0.5", "0", "0", "0")),
        (16, prefactor("1", "0.03", *(str(-k) for k in range(1, 41)))),
    ],
)
def test_awkward_prefactors_get_their_points_and_bases(convert, count, function):
    (block,) = convert(polynomials=[[[["1"] * count, []]]], prefactor=function).blocks

    points = reals(block.pmp_info.sample_points)
    assert_default_points(points, function)
    assert_default_bases(block, points, [damped(function, t) for t in points])


def test_given_scalings_serve_the_bases_unless_poles_are_cut(convert):
    given = {"samplePoints": ["1", "3"], "sampleScalings": ["4", "9"], "prefactor": REDUCED}

    (whole,) = convert(polynomials=[[[["1"] * 2, []]]], **given).blocks
    (cut,) = convert(0, polynomials=[[[["1"] * 5, []]]], **given).blocks

    assert list(whole.pmp_info.reduced_sample_scalings) == [4, 9]
    assert list(cut.pmp_info.reduced_sample_scalings) == [Fraction("0.6"), Fraction("0.054")]


def test_given_samples_and_the_order_of_constraints(tmp_path):
    (block,) = pmp_to_sdp(read_pmp(written(tmp_path, "p.xml", XML)), BITS).blocks

    assert list(block.c) == [1, 2 / 4, 17 / 16, 0, 0, 0, 4, 1, 1 / 4]
    assert list(block.B) == [0, 0, 0, 0, -1 / 4, -1 / 4, 0, 0, 0]
    assert list(block.even_basis) == [1, 1 / 2, 1 / 4, -1, 0, 3 / 4]
    assert list(block.odd_basis) == [0, 1 / 2, 1 / 2]


@pytest.mark.parametrize(("fields", "root"), [({}, 1), ({"prefactor": prefactor("9", "1")}, 3)])
def test_a_constant_block_has_one_point_and_no_odd_part(convert, fields, root):
    (block,) = convert(polynomials=[[[["2"], ["5"]]]], **fields).blocks

    assert list(block.pmp_info.sample_points) == [0]
    assert [list(basis) for basis in block.bases] == [[root], []]
    assert [*block.c, *block.B] == [2 * root**2, -5 * root**2]


@pytest.mark.parametrize("normalization", [None, ["0", "1", "0"], ["2", "-7", "7"]])
def test_z_from_y_undoes_the_elimination(convert, normalization):
    objective, row, y = [3, 5, -2], [11, -13, 17], [Fraction(2, 3), Fraction(-5)]
    sdp = convert(
        objective=objective, normalization=normalization, polynomials=[[[[u] for u in row]]]
    )

    z = z_from_y(y, sdp.normalization)

    def dot(left, right):
        return sum(Fraction(u) * v for u, v in zip(left, right, strict=True))

    assert dot(normalization or [1, 0, 0], z) == 1
    assert [*z[1:]] == y if normalization is None else [z[0], z[2]] == y
    assert abs(sdp.constant[0] + dot(sdp.objective, y) - dot(objective, z)) < 1e-70
    assert abs(sdp.blocks[0].c[0] - dot(sdp.blocks[0].B, y) - dot(row, z)) < 1e-70


def test_a_variable_that_drops_out_leaves_exact_zeros(convert):
    rng = random.Random(2)
    weights = [rng.randint(1, 999) for _ in range(30)]
    vector = [f"{weight * 7}e-3" for weight in weights]

    sdp = convert(objective=vector, normalization=weights, polynomials=[[[[u, u] for u in vector]]])

    assert list(sdp.constant) == [Fraction(7, 1000)]
    assert not any([*sdp.objective, *sdp.blocks[0].B])


def test_a_program_may_have_no_free_variable(convert):
    sdp = convert(objective=["3"], normalization=["2"], polynomials=[[[["4"]]]])

    assert [*sdp.constant, *sdp.objective, *sdp.blocks[0].c, *sdp.blocks[0].B] == [1.5, 2]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"samplePoints": ["1", "2"]}, "found 2 sample points, expected 3"),
        ({"sampleScalings": []}, "found 0 sample scalings, expected 3"),
        ({"samplePoints": ["1", "2", "1e9"]}, "too large or too small to be written"),
        ({"samplePoints": ["1", "-2", "3"]}, "sample point 1 is negative"),
        ({"samplePoints": ["1", "2", "1.0"]}, "sample points 0 and 2 are equal"),
        ({"sampleScalings": ["1", "1", "0"]}, "scaling at sample point 2 is not positive"),
        ({"bilinearBasis_0": [["1"], ["0", "1"]]}, "odd basis has 0 polynomials, expected 1"),
        ({"prefactor": prefactor("1", "1")}, "base is between 0 and 1"),
        ({"prefactor": prefactor("1", "0.5", "2")}, "without positive poles"),
        ({"prefactor": prefactor("1", "-1"), "samplePoints": [1, 2, 3]}, "base is not positive"),
        ({"prefactor": FULL, "maxNumPoles": 2}, "removing 3 poles at degree 2 leaves no"),
    ],
)
def test_a_block_that_cannot_be_sampled_is_named(convert, fields, message):
    with pytest.raises(InputError, match=rf"p\.json:7: block 0: .*{message}"):
        convert(**fields)

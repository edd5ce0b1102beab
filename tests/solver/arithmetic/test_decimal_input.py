import pickle
import random
from array import array
from fractions import Fraction

import pytest
from flint import fmpz

from clusdp.solver.arithmetic.numerals import Numerals

PRECISIONS = [64, 128, 320, 832, 4160]


def nearest(value, bits):
    """Python rounds a Fraction half to even."""
    if not value:
        return value
    unit = Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length() - bits)
    if abs(value) >= unit * 2**bits:
        unit *= 2
    return round(value / unit) * unit


def random_decimal(rng):
    alphabet = rng.choice(["0123456789", "09", "9", "0001"])
    digits = "".join(rng.choices(alphabet, k=rng.choice([1, 3, 19, 20, 38, 80, 700, 5000])))
    point, exponent = rng.randint(0, len(digits)), rng.choice([0, 3, 90, 2000]) * rng.randint(-1, 1)
    sign = rng.choice(["", "+", "-"])
    value = int(fmpz(digits)) * Fraction(10) ** (exponent - len(digits) + point)
    text = f"{sign}{digits[:point]}.{digits[point:]}{rng.choice('eE')}{exponent}"
    return text, -value if sign == "-" else value


def awkward_integer(rng):
    """Words like these reach the rare corrections of long division."""
    words = [0, 1, 2**63 - 1, 2**63, 2**64 - 2, 2**64 - 1, rng.getrandbits(64)]
    return sum(rng.choice(words) << 64 * place for place in range(rng.randint(1, 6))) or 1


@pytest.mark.parametrize("bits", PRECISIONS)
def test_decimals_keep_their_value_and_round_to_nearest(bits):
    rng = random.Random(bits)
    texts, values = zip(*(random_decimal(rng) for _ in range(300)), strict=True)
    numerals = Numerals.of(texts)
    assert tuple(numerals.texts()) == texts
    assert tuple(numerals) == values
    assert numerals.rounded(bits).fractions() == [nearest(value, bits) for value in values]


@pytest.mark.parametrize("bits", PRECISIONS)
def test_fractions_round_to_nearest(bits):
    rng = random.Random(bits)
    pairs = [(awkward_integer(rng), awkward_integer(rng)) for _ in range(2000)]
    rounded = Numerals.of(f"{p}/{q}" for p, q in pairs).rounded(bits)
    assert rounded.fractions() == [nearest(Fraction(p, q), bits) for p, q in pairs]


@pytest.mark.parametrize("bits", PRECISIONS)
def test_ties_go_to_even_and_the_last_digit_breaks_them(bits):
    rng = random.Random(bits)
    top = 1 << bits - 1
    for below in [top, 2 * top - 1, *(top | rng.getrandbits(bits) for _ in range(20))]:
        places = rng.randint(1, bits + 200)
        tie = (2 * below + 1) * 5**places * 10**30
        texts = [f"{fmpz(tie + nudge)}e-{places + 30}" for nudge in (-1, 0, 1)]
        expected = [below, below + below % 2, below + 1]
        assert Numerals.of(texts).rounded(bits).fractions() == [
            Fraction(2 * mantissa, 2**places) for mantissa in expected
        ]


@pytest.mark.parametrize("bits", PRECISIONS[:4])
def test_ties_are_broken_in_every_spelling(bits):
    """The quick ways read only the leading digits, and only short exponents."""
    rng, texts = (
        random.Random(bits),
        ["0.000", "-0e-7", "1e000000000012", "0x.8p-0000000003", "0x.e"],
    )
    for _ in range(60):
        tie = 2 * (1 << bits - 1 | rng.getrandbits(bits - 1)) + 1
        for nudge in (-1, 0, 1):
            far, places = rng.choice([3, 63, 67, 203]), rng.randint(bits - 9, bits + 90)
            texts.append(f"-0x.{(tie << far) + nudge:x}p{rng.randint(-99, 99)}")
            digits = str(fmpz(tie * 5**places * 10**far + nudge)).zfill(places + far)
            point = len(digits) - places - far
            texts += [
                f"{digits[:point]}.{digits[point:]}",
                f"+{digits[0]}.{digits[1:]}E{point - 1}",
            ]
            texts.append(f"{digits[0]}.{digits[1:]}e+{len(digits) + far}")
    numerals = Numerals.of(texts)
    assert numerals.rounded(bits).fractions() == [nearest(value, bits) for value in numerals]


def test_parts_outlive_the_numerals_that_they_came_from():
    texts = [f"{k}.{k**9}" for k in range(2000)]
    whole = Numerals.listed(",".join(texts))
    for _ in range(300):
        whole = Numerals.joined([whole.take(range(1000, 2000)), whole.take(range(1000))])
    assert list(whole.texts()) == texts
    assert whole.take([1, 2, 1, 2]).lines(2) == [b"1.1 2.512 "] * 2
    with pytest.raises(ValueError, match="'x' is not a number"):
        Numerals.listed("1,x")


def test_hexadecimal_floats_are_those_of_python():
    rng = random.Random(1)
    floats = [rng.uniform(-1, 1) * 10.0 ** rng.randint(-300, 300) for _ in range(200)]
    numerals = Numerals.of(rng.choice([str.upper, str.lower])(value.hex()) for value in floats)
    assert list(numerals) == numerals.rounded(64).fractions() == floats


def test_huge_values_pass_the_digit_limit_of_python():
    values = [-(7**9000), Fraction(3**20000, 7**9000), Fraction(-3, 2**400000), 2**400000, True]
    numerals = Numerals.of(values)
    assert list(numerals) == values
    assert numerals.rounded(128).fractions() == [nearest(Fraction(v), 128) for v in values]


def test_dyadic_values_stay_short():
    assert list(Numerals.of([Fraction(3, 2**90000), 2**90000, Fraction(1, 2)]).texts()) == [
        "0x3p-90000",
        "0x1p90000",
        "1/2",
    ]


@pytest.mark.parametrize(
    "text", ["", ".", "-", "1e", "e5", "1/0", "1/", "/2", "1.5/2", "1/-2", "0x", "nan", "1 2", "٣"]
)
def test_other_text_is_refused(text):
    with pytest.raises(ValueError, match="is not a number"):
        Numerals.of([text])


def test_exponents_have_a_limit():
    assert Numerals.of(["1e-100000"]).rounded(64)[0] == nearest(Fraction(1, 10**100000), 64)
    for text in ["1e100001", "1e-" + "9" * 30, "0x1p999999"]:
        with pytest.raises(ValueError, match="has an exponent outside"):
            Numerals.of([text])


def test_bulk_queries():
    numerals = Numerals.of(["0.0e5", "-0.01250", "100", "0/3", "1/3", "0x1.999999999999ap-4"])
    assert list(numerals.nonzero()) == [1, 2, 4, 5]
    assert list(numerals.significant_digits()) == [0, 4, 3, 0, 0, 16]


def test_sequences_compare_by_value():
    numerals = Numerals.joined([Numerals.of(["0.5"]), Numerals.of([]), Numerals.of([2, "1e1"])])
    assert numerals == Numerals.of(["1/2", "0x2", 10]) == pickle.loads(pickle.dumps(numerals))
    assert numerals != Numerals.of(["1/2", 2, 11])
    assert numerals != numerals.take([0, 1])
    assert list(numerals.take(array("q", [2, 2, 0]))) == [10, 10, Fraction(1, 2)]
    assert numerals[-1] == 10
    with pytest.raises(IndexError):
        numerals.take([3])

import random
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

import pytest
from flint import fmpz

from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape
from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.arithmetic.printing import NumberFormat, decimal_text, supported_digits


def column(values, bits):
    return BlockMatrix.from_fractions([Shape(len(values), 1)], values, bits)


def rounded_half_away(value, digits):
    context = Context(prec=digits, rounding=ROUND_HALF_UP)
    top, bottom = (Decimal(str(fmpz(part))) for part in value.as_integer_ratio())
    return Fraction(context.divide(top, bottom))


@pytest.mark.parametrize("bits", [64, 128, 320, 832, 4160])
@pytest.mark.parametrize("digits", [1, 2, 18, 41, 300, 1400])
def test_digits_are_correctly_rounded(bits, digits):
    rng = random.Random(bits + digits)
    values = [
        rng.choice([-1, 1]) * rng.getrandbits(bits) * Fraction(2) ** rng.randint(-bits - 900, 900)
        for _ in range(30)
    ]
    values += [Fraction(10) ** rng.randint(-40, 40) for _ in range(10)]
    values += [10 ** (digits - 1) + Fraction(1, 2), 10**digits - Fraction(1, 2)]
    matrix = column(values, bits)
    printed = NumberFormat(f"%.{digits - 1}Fe").join(matrix).split(",")
    assert list(Numerals.of(printed)) == [rounded_half_away(v, digits) for v in matrix.fractions()]


def test_layout_is_that_of_c():
    rng = random.Random(2)
    for _ in range(4000):
        flags = "".join(rng.sample("+- 0#", rng.randint(0, 3)))
        conversion = f"%{flags}{rng.choice(['', 9, 30])}{rng.choice(['', '.0', '.1', '.12'])}"
        letter = rng.choice("eEfgG")
        value = rng.choice([0, 0.99999999999999, rng.uniform(-9, 9)]) * 10.0 ** rng.randint(-9, 9)
        expected = (conversion + letter) % value
        if float(expected) == 0:
            expected = (conversion + letter) % 0.0
        assert NumberFormat(f"{conversion}F{letter}")(Fraction(value)) == expected


@pytest.mark.parametrize(
    ("conversion", "value", "expected"),
    [
        ("%.1Fe", "0.125", "1.3e-01"),
        ("%.2Ff", "-0.125", "-0.13"),
        ("%.2Ff", "0.005", "0.01"),
        ("%+.2Ff", "-0.0049", "+0.00"),
        ("%+.Fe", "10000", "+1e+04"),
        ("%+.Fe", "0", "+0e+00"),
        ("%.Fe", "2/3", "6.6667e-01"),
        ("%.8Fe", "2/3", "6.66670000e-01"),
        ("%.Ff", "1/300", "0.0033333"),
        ("%.3Ff", "1234567", "1234600.000"),
        ("%+8.3e", "1e-400", "+1.000e-400"),
        ("%Fa", "255", "0xf.fp+4"),
        ("%.1FA", "-0x9.f8p-4", "-0XA.0P-4"),
        ("%.0Fa", "15.5", "0x1p+4"),
    ],
)
def test_forms_of_gmp(conversion, value, expected):
    assert NumberFormat(conversion, max_digits=5).join(Numerals.of([value])) == expected


@pytest.mark.parametrize("conversion", ["%.Fe", "%.Ff", "%.Fg", "%Fa"])
def test_all_digits_read_back_to_the_same_number(conversion):
    rng = random.Random(3)
    matrix = column(
        [Fraction(rng.getrandbits(300), 3 ** rng.randint(0, 400)) for _ in "x" * 99], 256
    )
    printed = NumberFormat(conversion, supported_digits(256)).join(matrix, range(9, 99), " ")
    assert Numerals.of(printed.split()).rounded(256).fractions() == matrix.fractions()[9:]


def test_decimal_text_is_exact_where_it_can_be():
    for value in [Fraction(0), Fraction(-3, 2**500), Fraction(7**99, 5**70 * 8), Fraction(9**6000)]:
        assert Numerals.of([decimal_text(value, 5)])[0] == value
    assert decimal_text(Fraction(-1, 3), 5) == "-0.33333"


@pytest.mark.parametrize("conversion", ["", "%d", "%s", "x%e", "%e%e", "%.9999999e"])
def test_other_formats_are_refused(conversion):
    with pytest.raises(ValueError, match="not a number format"):
        NumberFormat(conversion)

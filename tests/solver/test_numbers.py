import random
from decimal import Context, Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest

from clusdp.solver.numbers import exact, rounded

LONG = 2**300 + 1


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (-3, -3),
        (True, 1),
        (Fraction(1, 3), Fraction(1, 3)),
        (0.1, Fraction(3602879701896397, 2**55)),
        (Decimal("-0.1"), Fraction(-1, 10)),
        (" 1.5e-400 ", Fraction(15, 10**401)),
        ("-1/3", Fraction(-1, 3)),
        ("0." + "3" * 5000, Fraction(10**5000 // 3, 10**5000)),
        ("0e99999999", 0),
        (mpmath.mpf(0), 0),
        (mpmath.mpf("-0.375"), Fraction(-3, 8)),
        (mpmath.mpf(LONG, prec=400), LONG),
        (flint.fmpz(-LONG), -LONG),
        (flint.fmpq(-2, 7), Fraction(-2, 7)),
        (flint.arb(LONG, 5), LONG),
        (flint.arb(0), 0),
        (flint.arf(-0.375), Fraction(-3, 8)),
        (np.int64(2**62), 2**62),
        (np.uint8(200), 200),
        (np.bool_(True), 1),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (np.longdouble(-1.25), Fraction(-5, 4)),
        (np.array(2.5), Fraction(5, 2)),
        (np.str_("0.1"), Fraction(1, 10)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_value_is_kept_exactly_in_python_integers(value, expected):
    found = exact(value)

    assert found == expected
    assert (type(found), type(found.numerator), type(found.denominator)) == (Fraction, int, int)


@pytest.mark.parametrize("kind", [float, str, Decimal, mpmath.mpf, flint.arb, np.float32])
@pytest.mark.parametrize("name", ["nan", "inf", "-inf"])
def test_what_is_not_finite_is_refused(kind, name):
    with pytest.raises(ValueError, match="finite"):
        exact(kind(float(name)))


@pytest.mark.parametrize(
    "value", ["", "two", "1/0", "1/2/3", "1e999999999", mpmath.ldexp(1, 10**12)], ids=range(6)
)
def test_bad_text_and_absurd_exponents_are_refused(value):
    with pytest.raises(ValueError, match="expected"):
        exact(value)


@pytest.mark.parametrize(
    "value",
    [
        1j,
        np.complex128(1),
        np.clongdouble(1),
        mpmath.mpc(1, 1),
        flint.acb(1, 1),
        flint.fmpq_poly([1, 2]),
        None,
        [1],
        b"1",
        np.ones(1),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_not_a_real_number_is_refused(value):
    with pytest.raises(TypeError, match="real number"):
        exact(value)


def test_long_fractions_round_as_decimal_divides_them():
    rng = random.Random(0)
    for _ in range(30):
        above, below = (rng.getrandbits(rng.choice([5, 11_000, 14_000])) + 1 for _ in range(2))
        above, digits = rng.choice([above, -above]), rng.randint(1, 40)
        assert rounded(Fraction(above, below), digits) == Context(digits).divide(above, below)


@pytest.mark.parametrize("exponent", [-99_999, 99_999])
@pytest.mark.parametrize(
    ("value", "beyond", "expected"), [(25, 0, 20), (25, 1, 30), (35, 0, 40), (35, -1, 30)]
)
def test_ties_of_long_fractions_go_to_the_even_digit(exponent, value, beyond, expected):
    number = (value + Fraction(beyond, 10**50)) * Fraction(10) ** exponent
    assert rounded(number, 1) == Decimal(f"{expected}e{exponent}")

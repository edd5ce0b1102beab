import random
from array import array
from fractions import Fraction

import pytest
from matrices import random_matrix, random_number, to_flint

from clusdp.solver.arithmetic.backend import backend_name
from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape

BITS = [64, 128, 192, 320, 576, 640, 4160]


def column(values, bits):
    return BlockMatrix.from_fractions([Shape(len(values), 1)], values, bits)


def awkward_pairs(rng, bits):
    """Equal, nearly equal, and far apart."""
    pairs = [(0, 0), (0, 1), (-1, 0)]
    for _ in range(150):
        a = random_number(rng, bits, rng.randint(-99, 99))
        nudge = a * random_number(rng, bits, -rng.randint(0, bits + 130))
        pairs.append(rng.choice([(a, a), (a, a + nudge), (a, -a + nudge), (a, nudge), (nudge, a)]))
    return (column(side, bits) for side in zip(*pairs, strict=True))


@pytest.mark.parametrize("bits", BITS)
def test_sums_are_within_one_unit_of_the_result(backend, bits):
    a, b = awkward_pairs(random.Random(bits), bits)
    for sign, found in ((1, a + b), (-1, a - b)):
        for x, y, z in zip(a.fractions(), b.fractions(), found.fractions(), strict=True):
            assert abs(z - (x + sign * y)) <= abs(z) / 2 ** (bits - 1)


@pytest.mark.parametrize("bits", BITS)
def test_multiples_and_dot_products(backend, bits):
    a, b = awkward_pairs(random.Random(bits), bits)
    unit, factor = Fraction(1, 2 ** (bits - 16)), Fraction(-7, 3)
    pairs = list(zip(a.fractions(), b.fractions(), strict=True))
    for (x, y), z in zip(pairs, a.plus(factor, b).fractions(), strict=True):
        assert abs(z - (x + factor * y)) <= unit * (abs(x) + abs(factor * y))
    for (x, _), z in zip(pairs, a.times(factor).fractions(), strict=True):
        assert abs(z - factor * x) <= unit * abs(factor * x)
    terms = [x * y for x, y in pairs]
    assert abs(a.dot(b) - sum(terms)) <= unit * sum(map(abs, terms))
    assert a.max_abs() == max(abs(x) for x, _ in pairs)


def test_symmetric_part(backend):
    a = random_matrix(random.Random(1), 19, 19, 64).with_bits(256)
    assert to_flint(a.symmetric_part()) * 2 == to_flint(a) + to_flint(a).transpose()


def test_changing_precision_rounds_to_nearest():
    values = [Fraction(1, 3), Fraction(-2, 3), 1 - Fraction(1, 2**100), 0]
    assert column(values, 256).with_bits(64).fractions() == column(values, 64).fractions()


def test_scatter_adds_and_take_selects():
    spread = BlockMatrix.scattered([Shape(2, 2)], array("q", [3, 0, 3]), column([1, 2, 4], 64))
    assert spread.fractions() == [2, 0, 0, 5]
    assert spread.take([3, 3, 1]).fractions() == [5, 5, 0]
    with pytest.raises(ValueError, match="out of range"):
        spread.take([4])


def test_empty_matrices_have_zero_norms():
    empty = BlockMatrix.zeros([Shape(0, 0)], 64)
    assert (empty + empty).max_abs() == empty.dot(empty) == 0


def test_an_unknown_backend_is_named(monkeypatch):
    monkeypatch.setenv("CLUSDP_BACKEND", "abacus")
    with pytest.raises(ValueError, match=r"'abacus'.*plain"):
        backend_name()

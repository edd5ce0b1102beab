import random
from fractions import Fraction

import pytest
from matrices import PATTERNS, absolute, assert_within, random_matrix, to_flint, unit_error

from clusdp.solver.arithmetic.backend import kernels
from clusdp.solver.arithmetic.linalg import gram, minus_product, product
from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape

pytestmark = pytest.mark.usefixtures("backend")


def assert_is_product(found, a, b, bits, addend=None):
    exact, sizes = a * b, absolute(a) * absolute(b)
    if addend is not None:
        exact, sizes = addend - exact, sizes + absolute(addend)
    assert_within(to_flint(found) - exact, sizes * (max(a.ncols(), 1) * unit_error(bits)))


@pytest.mark.parametrize("pattern", PATTERNS)
def test_every_entry_has_the_accuracy_of_floating_point(pattern):
    rng = random.Random(pattern)
    for bits in (64, 128, 320, 384, 832):
        rows, inner, columns = (rng.randint(7, 26) for _ in range(3))
        a = random_matrix(rng, rows, inner, bits, pattern)
        b = random_matrix(rng, inner, columns, bits, rng.choice([pattern, *PATTERNS]))
        assert_is_product(product(a, b), to_flint(a), to_flint(b), bits)


@pytest.mark.parametrize("pattern", ["plain", "scaled", "decaying", "triangular"])
@pytest.mark.parametrize(("size", "inner", "bits"), [(58, 130, 320), (34, 34, 1088)])
def test_products_large_enough_for_residues(pattern, size, inner, bits):
    rng = random.Random(pattern)
    a = random_matrix(rng, inner, size, bits, pattern)
    b = random_matrix(rng, inner, size - 3, bits, pattern if pattern == "triangular" else "plain")
    left = to_flint(a).transpose()
    assert_is_product(product(a, b, transpose_a=True), left, to_flint(b), bits)
    assert_is_product(gram(a), left, left.transpose(), bits)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_matrix_times_a_vector_has_the_accuracy_of_floating_point(pattern):
    rng = random.Random(pattern)
    for bits in (128, 320, 832):
        a = random_matrix(rng, 15, 21, bits, pattern)
        x = random_matrix(rng, 21, 1, bits, rng.choice(["plain", pattern]))
        y = random_matrix(rng, 15, 1, bits, rng.choice(["plain", pattern]))
        left = to_flint(a)
        assert_is_product(product(a, x), left, to_flint(x), bits)
        found = minus_product(x, a, y, transpose_a=True)
        assert_is_product(found, left.transpose(), to_flint(y), bits, to_flint(x))


@pytest.mark.parametrize("pattern", PATTERNS)
def test_many_small_blocks_have_the_accuracy_of_each_alone(pattern):
    rng, bits = random.Random(pattern), 192
    sizes = [(4, 9, 5)] * 6 + [(3, 8, 5)] * 3
    a = [random_matrix(rng, rows, inner, bits, pattern) for rows, inner, _ in sizes]
    b = [random_matrix(rng, inner, columns, bits, pattern) for _, inner, columns in sizes]
    c = [random_matrix(rng, rows, columns, bits, pattern) for rows, _, columns in sizes]
    left, right, addend = (
        BlockMatrix.from_fractions(
            [block.shapes[0] for block in blocks],
            [x for block in blocks for x in block.fractions()],
            bits,
        )
        for blocks in (a, b, c)
    )
    for found, updates in (product(left, right), False), (minus_product(addend, left, right), True):
        for at, known in enumerate(c):
            block = found.take(found.positions(at)).reshaped(known.shapes)
            start = to_flint(known) if updates else None
            assert_is_product(block, to_flint(a[at]), to_flint(b[at]), bits, start)


@pytest.mark.parametrize("bits", [*range(64, 1024, 64), 1664, 4160, 14016])
def test_any_precision(bits):
    rng, inner = random.Random(bits), 32 if bits == 4160 else 11
    a, b = (
        random_matrix(rng, 2 * inner - 6, inner, bits),
        random_matrix(rng, inner, inner + 5, bits),
    )
    assert_is_product(product(a, b), to_flint(a), to_flint(b), bits)


def test_transposes_updates_and_mirrored_halves():
    rng = random.Random(1)
    for pattern in PATTERNS:
        a, b = random_matrix(rng, 13, 21, 192, pattern), random_matrix(rng, 13, 21, 192, "sparse")
        c = random_matrix(rng, 21, 21, 192).symmetric_part()
        left, right, addend = to_flint(a), to_flint(b), to_flint(c)
        assert_is_product(product(a, b, transpose_b=True), left, right.transpose(), 192)
        left_t = left.transpose()
        assert_is_product(minus_product(c, a, b, transpose_a=True), left_t, right, 192, addend)
        assert_is_product(minus_product(c, a, a, transpose_a=True), left_t, left, 192, addend)
        assert_is_product(gram(a), left_t, left, 192)
        assert to_flint(gram(a)) == to_flint(gram(a)).transpose()


@pytest.mark.parametrize("digits", ["1", "01", "1" + "0" * 22, "1" + "0" * 23, "0" + "1" * 23])
def test_long_sums_of_the_largest_digits_do_not_overflow(digits):
    value = Fraction(int(("1" + digits * 320)[:320], 2), 2**320)
    inner = 9000
    row = BlockMatrix.from_fractions([Shape(1, 1)], [value], 320).take([0] * (8 * inner))
    found = gram(row.reshaped([Shape(inner, 8)]))
    assert all(
        abs(x / (inner * value * value) - 1) < Fraction(1, 2**304) for x in found.fractions()
    )


@pytest.mark.parametrize(("size", "bits"), [(20, 128), (70, 512)])
def test_small_integers_multiply_exactly(size, bits):
    rng = random.Random(2)
    a, b = (
        BlockMatrix.from_fractions([Shape(size, size)], rng.choices(range(-9, 10), k=size**2), bits)
        for _ in range(2)
    )
    assert to_flint(product(a, b)) == to_flint(a) * to_flint(b)


@pytest.mark.parametrize("sizes", [(0, 0, 0), (0, 5, 3), (4, 0, 3), (30, 0, 30), (4, 5, 0)])
def test_empty_matrices(sizes):
    rows, inner, columns = sizes
    rng = random.Random(3)
    found = product(random_matrix(rng, rows, inner, 128), random_matrix(rng, inner, columns, 128))
    assert found.shapes == [Shape(rows, columns)]
    assert not any(found.fractions())


def test_zero_matrix():
    a = random_matrix(random.Random(4), 24, 24, 128)
    assert not any(product(a, BlockMatrix.zeros(a.shapes, 128)).fractions())


def test_exponents_beyond_32_bits():
    a = random_matrix(random.Random(5), 16, 16, 128)
    huge, tiny = (BlockMatrix.identity(a.shapes, 128, x) for x in (2**1024, Fraction(1, 2**1024)))
    for _ in range(24):
        huge, tiny = product(huge, huge), product(tiny, tiny)
    found = product(product(huge, a), product(a, tiny))
    assert_is_product(found, to_flint(a), to_flint(a), 128)


def test_blocks_are_independent_and_diagonal_ones_entrywise():
    shapes = [Shape(2, 2), Shape(3, 3, True), Shape(0, 0), Shape(1, 1)]
    a = BlockMatrix.from_fractions(shapes, range(1, 9), 64)
    assert product(a, a).fractions() == [7, 10, 15, 22, 25, 36, 49, 64]


def test_threads_do_not_change_a_bit():
    rng = random.Random(6)
    a, b = random_matrix(rng, 70, 65, 320, "scaled"), random_matrix(rng, 65, 60, 320)
    results = []
    for threads in (1, 2, 5):
        with kernels(threads):
            results.append(product(a, b).fractions())
    assert results[0] == results[1] == results[2]


def test_mismatched_shapes_are_refused():
    a = BlockMatrix.zeros([Shape(2, 3)], 64)
    with pytest.raises(ValueError, match="shapes differ"):
        product(a, a)

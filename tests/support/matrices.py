"""Random block matrices, and their exact values in python-flint."""

from fractions import Fraction

from flint import fmpq, fmpq_mat

from clusdp.solver.arithmetic.matrix import BlockMatrix, Shape

GUARD_BITS = 16


def unit_error(bits):
    return fmpq(1, 2 ** (bits - GUARD_BITS))


def random_number(rng, bits, exponent=0):
    """Often one of the mantissas that make carries travel: all ones, or a single bit."""
    kind = rng.random()
    mantissa = 2**bits - 1 if kind < 0.05 else 2**bits if kind < 0.1 else rng.getrandbits(bits)
    return rng.choice((-1, 1)) * Fraction(mantissa, 2**bits) * Fraction(2) ** exponent


def random_rows(rng, rows, columns, bits, pattern):
    spread = rng.choice((20, 200, 1500))
    down = [rng.randint(-spread, spread) for _ in range(rows)]
    across = [rng.randint(-spread, spread) for _ in range(columns)]

    def entry(i, j):
        if pattern == "sparse" and rng.random() < 0.8:
            return 0
        if pattern == "triangular" and j > i:
            return 0
        exponent = {
            "scaled": down[i] + across[j],
            "wild": rng.randint(-spread, spread),
            "decaying": -abs(i - j) * spread * 2 // (rows + columns),
            "sparse": rng.randint(-30, 30),
        }.get(pattern, 0)
        return random_number(rng, bits, exponent)

    return [[entry(i, j) for j in range(columns)] for i in range(rows)]


PATTERNS = ["plain", "scaled", "wild", "decaying", "sparse", "triangular"]


def random_matrix(rng, rows, columns, bits, pattern="plain"):
    values = [x for row in random_rows(rng, rows, columns, bits, pattern) for x in row]
    return BlockMatrix.from_fractions([Shape(rows, columns)], values, bits)


def from_flint(matrix, bits):
    values = [Fraction(int(x.p), int(x.q)) for x in matrix.entries()]
    return BlockMatrix.from_fractions([Shape(matrix.nrows(), matrix.ncols())], values, bits)


def to_flint(matrix, block=0):
    shape = matrix.shapes[block]
    values = [fmpq(m) * fmpq(2) ** e for m, e in map(matrix.dyadic, matrix.positions(block))]
    if not shape.diagonal:
        return fmpq_mat(shape.rows, shape.columns, values)
    return diagonal(values)


def diagonal(values):
    result = fmpq_mat(len(values), len(values))
    for i, value in enumerate(values):
        result[i, i] = value
    return result


def absolute(matrix):
    return fmpq_mat(matrix.nrows(), matrix.ncols(), [abs(x) for x in matrix.entries()])


def assert_within(error, bound):
    for at, (found, allowed) in enumerate(zip(error.entries(), bound.entries(), strict=True)):
        assert abs(found) <= allowed, f"entry {divmod(at, error.ncols())} is too far off"


def random_definite(rng, size, bits, condition_bits=0, spread=0, band=None):
    """D (G Λ Gᵀ) D, with D and Λ diagonal and of the given spreads in bits."""
    g = fmpq_mat(size, size)
    for i in range(size):
        for j in range(size):
            if band is None or abs(i - j) <= band:
                g[i, j] = rng.randint(-99, 99) + 40 * size * (i == j)
    weights = diagonal([fmpq(1, 3 * 2 ** rng.randint(0, condition_bits)) for _ in range(size)])
    scales = diagonal([fmpq(2) ** rng.randint(-spread, spread) for _ in range(size)])
    return from_flint(scales * g * weights * g.transpose() * scales, bits)

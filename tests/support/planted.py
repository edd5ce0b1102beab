"""Blocks with planted factors, written as programs write them, and an exact check of a form."""

from array import array
from decimal import Context, Decimal
from fractions import Fraction

from flint import fmpq

from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.presolve.low_rank.search import factored_form, finder_for, plan_for
from clusdp.solver.problem import Block, Entries


def significant(digits):
    """Like %e."""

    def write(value):
        rounded = Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator))
        return f"{rounded:.{digits - 1}e}"

    return write


def decimals(places):
    """Like %f."""
    return lambda value: f"{Decimal(f'{round(value * 10**places)}e-{places}'):f}"


def exactly(value):
    return value


def random_vector(rng, size):
    return [Fraction(rng.randint(-(10**9), 10**9), 10**9 + 7) for _ in range(size)]


def matrix_of(terms):
    """The upper triangle of Σ λ (vwᵀ + wvᵀ)/2, for terms (λ, v, w)."""
    size = len(terms[0][1])
    return {
        (i, j): sum(Fraction(weight, 2) * (v[i] * w[j] + w[i] * v[j]) for weight, v, w in terms)
        for i in range(size)
        for j in range(i, size)
    }


def block_of(size, matrices, write=exactly):
    entries = [
        (owner, i, j, text)
        for owner, matrix in enumerate(matrices)
        for (i, j), value in matrix.items()
        if Fraction(text := write(Fraction(value)))
    ]
    owners, rows, columns, texts = zip(*entries, strict=True)
    terms = Entries(array("q", rows), array("q", columns), Numerals.of(texts))
    return Block(size, owners=array("q", owners), terms=terms)


def forced_form(block, bits):
    """The factored form, whether or not it pays."""
    finder = finder_for(block, bits)
    ranks = finder.find_ranks([8] * len(finder.outlines))
    return factored_form(block, finder, plan_for(finder.outlines, ranks))


def rational(value):
    return fmpq(value.numerator, value.denominator)


def expanded(size, form, values):
    """Each constraint's matrix, from the numbers that `values` makes of the numerals."""
    vectors = {i: {i: 1} for i in range(size)}
    given = form.vectors
    for row, column, value in zip(given.rows, given.columns, values(given.values), strict=True):
        vectors.setdefault(size + column, {})[row] = value
    matrices = {}
    terms = form.terms
    for owner, a, b, weight in zip(
        form.owners, terms.rows, terms.columns, values(terms.values), strict=True
    ):
        matrix = matrices.setdefault(owner, {})
        for v, w in {(a, b), (b, a)}:
            for i, x in vectors[v].items():
                for j, y in vectors[w].items():
                    if i <= j:
                        matrix[i, j] = matrix.get((i, j), 0) + weight * x * y
    return matrices


def assert_deviation_holds(block, factored, bits):
    written = expanded(block.size, block, lambda values: map(rational, values))
    found = expanded(
        block.size, factored, lambda values: map(rational, values.rounded(bits).fractions())
    )
    assert found.keys() == written.keys()
    for owner, matrix in written.items():
        bound = rational(factored.deviation) * max(map(abs, matrix.values()))
        for place in matrix.keys() | found[owner].keys():
            assert abs(matrix.get(place, 0) - found[owner].get(place, 0)) <= bound


def vector_count(factored):
    return len(set(factored.vectors.columns))

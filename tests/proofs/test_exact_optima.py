"""The optima are from the literature, as `provable` gives them."""

from fractions import Fraction

import pytest
from provable import IRRATIONAL, RATIONAL, least_value, write_exactly

import clusdp
from clusdp.converters.polynomial import pi, root, sqrt
from clusdp.converters.polynomial.applications import three_point

EVERY = RATIONAL | IRRATIONAL


def assert_exact(proof, polynomial, path, problem=None):
    assert proof.minimal_polynomial == polynomial, proof.notes
    low, high = (
        sum(c * Fraction(end) ** k for k, c in enumerate(polynomial))
        for end in (proof.lower, proof.upper)
    )
    assert low * high <= 0
    assert Fraction(proof.upper) - Fraction(proof.lower) < Fraction(1, 10**27)
    proof.write(path)
    checked = clusdp.check(path, problem)
    assert checked.holds, checked.reason
    assert checked.proof.minimal_polynomial == polynomial


@pytest.mark.parametrize("name", EVERY)
def test_a_model_rounds_to_its_optimum(name, tmp_path):
    model, polynomial = EVERY[name]
    assert_exact(model().prove(exact=True), polynomial, tmp_path / "proof.json")


@pytest.mark.parametrize("name", RATIONAL)
def test_an_sdpa_file_rounds_to_its_optimum(name, tmp_path):
    make, polynomial = RATIONAL[name]
    model = make()
    if model.sign < 0:  # the file maximises the negative, and these optima are rational
        polynomial = -polynomial[0], polynomial[1]
    file = write_exactly(model, tmp_path / "problem.dat-s")
    assert_exact(clusdp.prove(file, exact=True), polynomial, tmp_path / "proof.json", file)


@pytest.mark.slow
def test_a_three_point_bound_of_the_paper_is_sharp(tmp_path):
    proof = three_point.model(21, 4, Fraction(1, 12)).prove(exact=True)
    assert_exact(proof, (-77, 1), tmp_path / "proof.json")


def test_the_same_problem_gives_the_same_bytes_on_any_threads(tmp_path):
    for threads in (1, 2):
        RATIONAL["E8"][0]().prove(exact=True, threads=threads).write(tmp_path / str(threads))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


def test_roots_that_depend_on_each_other_share_a_field(tmp_path):
    [x] = clusdp.variables("x")
    # The least value is √6 − √2·√3 + √8 − √2 = √2.
    model = least_value(
        (x - sqrt(2)) * (x - sqrt(2)) + sqrt(6) - sqrt(2) * sqrt(3) + sqrt(8) - sqrt(2)
    )
    assert_exact(model.prove(exact=True), (-2, 0, 1), tmp_path / "proof.json")


def test_a_root_of_any_polynomial_may_be_in_the_data(tmp_path):
    [x] = clusdp.variables("x")
    model = least_value(x**2 - 2 * root(x**3 - 2, near=1) * x)  # −∛4
    assert_exact(model.prove(exact=True), (4, 0, 0, 1), tmp_path / "proof.json")


def test_without_a_simple_optimum_there_are_bounds_and_a_note():
    [x] = clusdp.variables("x")
    proof = least_value(x**2 - 2 * pi() * x).prove(exact=True)

    assert not proof.exact
    assert proof.minimal_polynomial is None
    assert proof.notes[0].startswith("No simple optimum was found")
    assert proof.lower < Fraction("-9.86960440108935861883449099987615113") < proof.upper

"""mpmath's lazy constants enter with the digits that a run needs. python-flint gives the truth."""

import copy
import pickle
from dataclasses import replace
from fractions import Fraction

import flint
import mpmath
import pytest
from flint import arb
from models import lower_bound

import clusdp
from clusdp.converters.polynomial import (
    Group,
    Model,
    Polynomial,
    SampledPolynomial,
    SampleSet,
    gegenbauer_basis,
    laguerre_basis,
    monomial_basis,
    sqrt,
    symmetric_group,
    variables,
)
from clusdp.solver import ProblemBuilder, SdpaRules
from clusdp.solver.arithmetic.flint_precision import flint_precision
from clusdp.solver.lazy_problem import at_precision
from clusdp.solver.lazy_reals import refined
from clusdp.solver.numbers import exact
from clusdp.solver.settings import Settings

x, y = variables("x y")
BALLS = {
    "pi": arb.pi,
    "e": arb.const_e,
    "euler": arb.const_euler,
    "phi": lambda: (1 + arb(5).sqrt()) / 2,
    "ln2": arb.const_log2,
    "ln10": arb.const_log10,
    "catalan": arb.const_catalan,
    "apery": lambda: arb(3).zeta(),
    "degree": lambda: arb.pi() / 180,
}


def truth(name, bits=4000):
    with flint_precision(bits):
        return exact(BALLS[name]())


PI, E = truth("pi"), truth("e")


def assert_digits(found, expected, digits):
    assert abs(exact(found) - expected) * 10**digits <= abs(expected)


def assert_lazy(number, expected):
    assert_digits(refined([number], 1000)[0], expected, 300)


@pytest.mark.parametrize("name", BALLS)
def test_each_constant_has_the_bits_asked_for(name):
    assert_lazy(exact(getattr(mpmath, name)), truth(name, 1100))


def test_lazy_fraction_is_lazy_and_eps_is_not():
    assert_lazy(exact(mpmath.fraction(1, 3)), Fraction(1, 3))
    assert refined([exact(mpmath.eps)], 1000) == [Fraction(1, 2 ** (mpmath.mp.prec - 1))]


def test_arithmetic_copies_and_pickles_stay_lazy():
    pi, e = exact(mpmath.pi), exact(mpmath.e)
    number = abs(-((1 - pi) ** 3) / (e * 2 + Fraction(1, 3)) + 1 / pi - e)
    expected = abs(-((1 - PI) ** 3) / (E * 2 + Fraction(1, 3)) + 1 / PI - E)
    for one in (number, copy.deepcopy(number), pickle.loads(pickle.dumps(number))):
        assert_lazy(one + pi, expected + PI)
    assert 3.0 < pi < 3.2


def test_cancellation_costs_no_digits():
    near = Fraction(int(PI * 10**200), 10**200)
    assert_lazy(exact(mpmath.pi) - near, PI - near)
    phi = exact(mpmath.phi)
    assert refined([phi**2 - phi - 1], 256) == [0]


def test_functions_of_constants():
    assert_digits(sqrt(mpmath.pi, 1024) ** 2, PI, 300)
    assert_lazy((mpmath.pi * x**2 + y)(mpmath.e, 1).constant(), PI * E**2 + 1)
    assert_lazy(monomial_basis(2, mpmath.pi)[2], PI**2)
    assert_lazy(gegenbauer_basis(2, 2, mpmath.pi, squared_norm=mpmath.e)[2], 2 * PI**2 - E)
    assert_lazy(laguerre_basis(1, mpmath.pi, mpmath.e)[1], 1 + PI - E)


@pytest.mark.parametrize(
    ("digits", "prec"),
    [(30, 53), (300, 10), (300, 500), pytest.param(1000, 53, marks=pytest.mark.slow)],
)
def test_minimum_has_the_digits_whatever_mpmath_has(digits, prec):
    before = flint.ctx.prec
    with mpmath.workprec(prec):
        solution = lower_bound(x**2 + mpmath.pi * x).solve(digits=digits)
        assert (mpmath.mp.prec, flint.ctx.prec) == (prec, before)
    assert_digits(solution.objective, -(PI**2) / 4, digits)


def in_the_objective():
    model = Model()
    t = model.free("t")
    model.constrain_nonnegative(mpmath.e - t)
    model.maximise(mpmath.pi * t + t / mpmath.pi - mpmath.e)
    return model


def in_samples():
    samples = SampleSet(x, [0, mpmath.e, mpmath.pi])
    typed = SampledPolynomial(samples, [0, mpmath.e, mpmath.pi], 1)
    return lower_bound(x**2 + mpmath.pi * typed)


def in_an_invariant_set():
    group = symmetric_group(x, y)
    return lower_bound(x + y, group.invariant_description(x - mpmath.pi), symmetry=group)


@pytest.mark.parametrize(
    ("make", "optimum"),
    [
        (in_the_objective, E * (PI + 1 / PI - 1)),
        (in_samples, -(PI**2) / 4),
        (in_an_invariant_set, 2 * PI),
        (lambda: lower_bound(-x, mpmath.pi - x), -PI),
        (lambda: lower_bound(x**2 - x * Polynomial(mpmath.pi) / 4), -(PI**2) / 64),
    ],
)
def test_constants_anywhere_in_a_model(make, optimum):
    assert_digits(clusdp.solve(make(), digits=150).solution.objective, optimum, 150)


def test_group_with_the_golden_ratio():
    turn = [[0, -1], [1, -exact(mpmath.phi)]]
    twice = [[0, -1], [1, 1 / exact(mpmath.phi)]]
    group = Group([x, y], [turn], [[[[1]]], [turn], [twice]], 1024)
    assert group.order == 5
    assert group.is_invariant(x**2 - mpmath.phi * x * y + y**2)


def test_data_bits_of_a_model_without_samples():
    prepared = in_the_objective()._prepared(Settings(precision=512))
    assert (prepared.data_bits, prepared.resampled(1024).data_bits) == (512, 1024)


def built():

    builder = ProblemBuilder()
    Y = builder.psd_block(2)
    builder.constrain(Y.rank_one([mpmath.pi, 1]), mpmath.e)
    builder.constrain(mpmath.e * Y[0, 1] * 2 + Y[1, 1] / mpmath.pi, 0)
    builder.maximise(mpmath.pi * Y[0, 0] - mpmath.e)
    problem = builder.build()
    builder.constrain(Y.rank_one([1, mpmath.e]), 1)
    return problem


def test_built_problem_gains_bits_even_after_a_pickle():
    problem = built()
    for one in (problem, pickle.loads(pickle.dumps(problem))):
        finer = at_precision(one, 1024)
        [cluster] = finer.clusters
        assert (one.data_bits, finer.data_bits, finer.constraint_count) == (256, 1024, 2)
        assert_digits(finer.constant, -E, 300)
        assert_digits(cluster.rhs[0], E, 300)
        assert_digits(cluster.blocks[0].vectors.values[0], PI, 300)


def test_changed_problem_keeps_its_change_and_its_bits():
    changed = at_precision(replace(built(), constant=Fraction(1)), 1024)
    assert (changed.constant, changed.data_bits) == (1, 256)


def test_constants_as_options():
    assert_digits(SdpaRules(start_scale=mpmath.pi).start_scales()[0], PI, 90)


@pytest.mark.parametrize("digits", [30, 300])
def test_builder_gives_the_digits(digits):
    builder = ProblemBuilder()
    Y = builder.psd_block(2)
    builder.constrain(Y.rank_one([mpmath.pi, 0]) + Y[1, 1], mpmath.e)
    builder.maximise(Y[0, 1] - mpmath.e)
    answer = clusdp.solve(builder.build(), digits=digits)
    assert_digits(answer.objective, E / PI / 2 - E, digits - 1)


def test_built_model_gives_the_digits_and_so_does_its_file(tmp_path):
    problem = lower_bound(x**2 + mpmath.pi * x).build()
    clusdp.converters.write_problem(tmp_path / "pi.dat-s", problem, precision=1024)
    for one in (problem, tmp_path / "pi.dat-s"):
        assert_digits(clusdp.solve(one, digits=200).objective, -(PI**2) / 4, 199)

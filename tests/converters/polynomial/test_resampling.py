"""A problem that is sampled again is the same problem, with more right digits."""

from dataclasses import replace
from fractions import Fraction

import pytest
from checks import column
from models import lower_bound
from pmp_samples import written
from sdp_samples import cubic_sdp

import clusdp
from clusdp.commands.cli import example
from clusdp.commands.cli.main import main
from clusdp.converters.polynomial import (
    FeketePoints,
    Group,
    Model,
    SampledPolynomial,
    SampleSet,
    chebyshev_basis,
    chebyshev_points,
    dihedral_group,
    sqrt,
    symmetric_group,
    variables,
)
from clusdp.converters.polynomial.applications import binary_packing
from clusdp.converters.source import Source
from clusdp.solver import SdpaRules, Status
from clusdp.solver.driver.loop import drive
from clusdp.solver.engine.iterate import fitted_start, measure
from clusdp.solver.engine.operator import Operator
from clusdp.solver.numbers import exact
from clusdp.solver.parallel.communicator import SERIAL
from clusdp.solver.settings import Settings

x, y, z = variables("x y z")
HALF, THIRD = Fraction(1, 2), Fraction(1, 3)
ROOT_2, ROOT_3 = sqrt(2, 1024), sqrt(3, 1024)
DISC, RADIUS = 1 - x**2 - y**2, x**2 + y**2
COSINE = x**3 - 3 * x * y**2  # r³·cos 3θ
QUARTIC = x**4 - 4 * x**2 / 3  # least at x² = 2/3
TURN = [[-HALF, -sqrt(3) / 2], [sqrt(3) / 2, -HALF]]
MIRROR, ONE, MINUS = [[1, 0], [0, -1]], [[1]], [[-1]]
ROUGH = Settings(SdpaRules(gap="1e-20", feasibility="1e-50"), 256)


def matrix_inequality():
    model = Model()
    t = model.free("t")
    model.minimise(t)
    model.constrain_nonnegative([[t - x / 3, -(x**2) / 3], [-(x**2) / 3, t]], on=1 - x**2)
    return model


def equation():
    model = Model()
    t, Y = model.free("t"), model.psd("Y", 3)
    model.maximise(t)
    model.constrain(Y.rank_one([1, x / 7, x**2]), QUARTIC - t)
    model.constrain(Y.rank_one([1, x / 7, x**2]) / 3, (QUARTIC - t) / 3)  # the presolve removes it
    return model


def sampled_arithmetic():
    samples = SampleSet(x, [-1, -THIRD, 0, "0.1", 1])
    [s] = samples.evaluate([x])
    typed = SampledPolynomial(samples, [-THIRD, -THIRD / 3, 0, "1/30", THIRD], 1)
    return lower_bound(s**4 - typed * x * 4, basis=chebyshev_basis(2, s))


def fekete_basis():
    degree = 4
    candidates = SampleSet([x, y], chebyshev_points(4, (-1, 1), (-1, 1)))
    fekete = FeketePoints(candidates, lambda *both: chebyshev_basis(degree, *both))
    model = lower_bound((x + y) / 3, DISC, degree=4, basis=fekete.basis(2))
    degree = 0  # the function gives another basis from now on
    return model


def permutations_with_roots():
    swaps = [[[0, 1, 0], [1, 0, 0], [0, 0, 1]], [[1, 0, 0], [0, 0, 1], [0, 1, 0]]]
    plane = [MIRROR, [[-HALF, sqrt(3) / 2], [sqrt(3) / 2, HALF]]]
    return Group([x, y, z], swaps, [[ONE, ONE], [MINUS, MINUS], plane])


def on_sphere(group):
    return lower_bound(x * y * z, 1 - RADIUS - z**2, symmetry=group)


def on_disc(group):
    return lower_bound(RADIUS**2 - COSINE, symmetry=group)


CYCLE, WHOLE_TURN = [[0, 1, 0], [0, 0, 1], [1, 0, 0]], [[0, -1], [1, -1]]
# The last two have irrational matrices, and representations in another basis.
MODELS = {
    "default": (lambda: lower_bound((x + y) / 3, DISC), -ROOT_2 / 3),
    "points": (lambda: lower_bound(QUARTIC, samples=[-1, THIRD, 0, "0.1", 2]), Fraction(-4, 9)),
    "basis": (lambda: lower_bound(QUARTIC, basis=[1, x / 3, x**2 / 7]), Fraction(-4, 9)),
    "matrix": (matrix_inequality, (1 + sqrt(5, 1024)) / 6),
    "equation": (equation, Fraction(-4, 9)),
    "sampled": (sampled_arithmetic, Fraction(-4, 9)),
    "fekete": (fekete_basis, -ROOT_2 / 3),
    "S3": (lambda: on_sphere(symmetric_group(x, y, z)), -ROOT_3 / 9),
    "S3 with roots": (lambda: on_sphere(permutations_with_roots()), -ROOT_3 / 9),
    "C3 with roots": (lambda: on_sphere(Group([x, y, z], [CYCLE], [[ONE], [TURN]])), -ROOT_3 / 9),
    "D5": (
        lambda: lower_bound(
            RADIUS**3 - (x**5 - 10 * x**3 * y**2 + 5 * x * y**4), symmetry=dihedral_group(5, x, y)
        ),
        Fraction(-(5**5), 6**6),
    ),
    "C3 turned": (
        lambda: on_disc(Group([x, y], [TURN], [[ONE], [WHOLE_TURN]])),
        Fraction(-27, 256),
    ),
    "D3 turned": (
        lambda: on_disc(
            Group(
                [x, y], [TURN, MIRROR], [[ONE, ONE], [ONE, MINUS], [WHOLE_TURN, [[0, 1], [1, 0]]]]
            )
        ),
        Fraction(-27, 256),
    ),
}
each_model = pytest.mark.parametrize("name", MODELS)
pytestmark = pytest.mark.filterwarnings("ignore::clusdp.solver.presolve.findings.StructureWarning")


def errors(prepared, point):
    """Of a point in the user's variables, after the way to the solver's and back."""
    presolved, bits = prepared.presolved, 1088
    point = presolved.lift(presolved.restrict(fitted_start(presolved.original, point, bits)))
    measures = measure(Operator(presolved.original, bits, SERIAL), point)[1]
    return measures.primal_error, measures.dual_error


def assert_iterate_carries_over(prepared):
    result = drive(prepared)
    finer = prepared.resampled(1024)
    assert result.status is Status.OPTIMAL
    assert (prepared.data_bits, finer.data_bits, finer.settings.precision) == (256, 1024, 1024)
    assert finer.presolved.original != prepared.presolved.original
    assert max(errors(finer, result.point)) < 1e-48


@each_model
def test_default_model_gives_120_digits(name):
    make, optimum = MODELS[name]
    answer = clusdp.solve(make(), digits=120)
    assert abs(exact(answer.solution.objective) - optimum) < Fraction(1, 10**120)


@each_model
def test_iterate_of_a_model_keeps_its_residuals(name):
    assert_iterate_carries_over(MODELS[name][0]()._prepared(ROUGH))


def test_finer_samples_leave_the_model_as_it_was():
    model, untouched = on_sphere(permutations_with_roots()), on_sphere(permutations_with_roots())
    model._prepared(Settings(precision=1024))
    assert model.precision == 256
    assert model.build() == untouched.build()


def test_mistake_leaves_nothing_in_the_finer_samples():
    model = Model()
    t = model.free("t")
    model.maximise(t)
    [s] = SampleSet(x, [0, 1, 2]).evaluate([x])
    for value, name in [(s**4 - t, None), (s**2 / 3 - 9 - t, "t")]:
        with pytest.raises(ValueError, match=r"too few points|already has"):
            model.constrain_nonnegative(value, name=name)
    model.constrain_nonnegative(s**2 - 2 * s / 3 - t, name="gram")
    answer = clusdp.solve(model, digits=110)
    assert abs(exact(answer["t"]) + Fraction(1, 9)) < Fraction(1, 10**110)
    assert abs(exact(answer["gram"][0][1, 1]) - 1) < Fraction(1, 10**50)


def test_long_sum_is_computed_again():
    [s] = SampleSet(x, [0, 1, 2]).evaluate([x])
    model = lower_bound(sum(s * s / 3 for _ in range(3000)))
    problem = model._prepared(Settings(precision=512)).problem
    values = sorted(abs(exact(one)) for one in column(problem.clusters[0].rhs).entries())
    assert max(abs(a - b) for a, b in zip(values, [0, 1000, 4000], strict=True)) < 2.0**-512


def tilted_mirror():
    group = Group([x, y], [[[sqrt(HALF)] * 2, [sqrt(HALF), -sqrt(HALF)]]], [[ONE], [MINUS]])
    return lower_bound(RADIUS + group.invariants(1)[1], symmetry=group)


def unseen_arithmetic():
    [s] = SampleSet(x, [0, 1, 2]).evaluate([x])
    return lower_bound(SampledPolynomial(s.samples, s.diagonal.times(THIRD), 1) + s**2)


@pytest.mark.parametrize("make", [tilted_mirror, unseen_arithmetic])
def test_values_that_cannot_gain_bits_say_so(make):
    prepared = make()._prepared(Settings(precision=512))
    assert (prepared.data_bits, prepared.resampled(1024)) == (256, None)


def test_model_keeps_its_own_precision_in_a_coarser_run():
    model = Model(512)
    model.constrain_nonnegative(x**2 - model.free("t"))
    prepared = model._prepared(Settings(precision=128))
    assert prepared.presolved.original is model.build()
    assert prepared.data_bits == prepared.resampled(256).data_bits == 512


def test_exact_data_are_not_sampled_again(tmp_path):
    model = Model()
    model.constrain_nonnegative(THIRD - model.free("t"))
    cubic_sdp(tmp_path)
    sdpa = written(tmp_path, "one.dat-s", "1\n1\n1\n1\n0 1 1 1 0.1\n1 1 1 1 1\n")
    found = [model._prepared(ROUGH)]
    for path in (tmp_path / "sdp", sdpa):
        source = Source(str(path), SERIAL)
        found += [source.prepared(ROUGH), source.sdp(256)[0].prepared(ROUGH)]
    assert [(one.data_bits, one.resampled(512)) for one in found] == [(None, None)] * 5


@pytest.fixture(params=["solve", "sdpb"])
def pmp(request, tmp_path):
    cubic_sdp(tmp_path)
    source = Source(str(tmp_path / "cubic.json"), SERIAL)
    return (
        source.prepared(ROUGH) if request.param == "solve" else source.sdp(256)[0].prepared(ROUGH)
    )


def test_iterate_of_a_pmp_keeps_its_residuals(pmp):
    assert_iterate_carries_over(pmp)


def test_pmp_gives_120_digits_when_it_is_sampled_again(pmp):
    finer = pmp.resampled(512).resampled(1024)
    rules = SdpaRules(gap="1e-122", feasibility="1e-122", max_iterations=400)
    finer.settings = replace(finer.settings, rules=rules)
    assert abs(drive(finer).measures.dual_objective + sqrt("32/27", 1024)) < Fraction(1, 10**120)


def test_example_gains_digits_of_pi(monkeypatch):
    runs, solve = [], example.solve_with_progress

    def noted(prepared, *arguments, **keywords):
        runs.append(prepared)
        return solve(prepared, *arguments, **keywords)

    monkeypatch.setattr(example, "solve_with_progress", noted)
    assert main(["example", "binary-packing", "--dimension=2", "--ratio=1/2", "--degree=5"]) == 0
    finer = runs[0].resampled(1024)
    assert finer.presolved.original == binary_packing.model(2, HALF, 5, precision=1024).build()
    assert finer.data_bits == 1024
    assert max(errors(finer, drive(runs[0]).point)) < 1e-28

"""Each mistake in a polynomial model is named, at the call that makes it."""

import pytest

from clusdp.converters.polynomial import Model, SampleSet, variables
from clusdp.solver import Status

x, y = variables("x y")
CIRCLE = [(5, 0), (0, 5), (-5, 0), (3, 4), (4, -3), (-3, -4)]


class Even:
    """The symmetry x → −x, as a user would write it."""

    def is_invariant(self, polynomial):
        return not polynomial.degree or polynomial(x=-x) == polynomial

    def samples(self, degree, on, precision):
        return SampleSet(x, range(degree // 2 + 1), precision)

    def check_samples(self, samples, degree):
        if len({abs(point) for (point,) in samples}) != degree // 2 + 1:
            raise ValueError("not unisolvent for the even polynomials")

    def squares(self, degree, samples):
        return [[(1, [x**k for k in range(odd, degree // 2 + 1, 2)])] for odd in (0, 1)]


@pytest.fixture
def model():
    return Model()


@pytest.fixture
def t(model):
    return model.free("t")


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (x**4, {"degree": 2}, "degree 2 is too low.*has degree 4"),
        (x**3, {"degree": 3, "on": 1 - x**2}, "degree 3 is too low.*reach degree 2"),
        (x**2, {"samples": [0, 1]}, "not unisolvent: it has too few points, 2,.*need 3"),
        (x**2, {"samples": [0, 1, 2, 3]}, "too many points, 4,.*need 3"),
        (x**2, {"samples": [0, "1/2", 0.5]}, "not unisolvent.*vanishes"),
        (x * y, {"samples": SampleSet([x, y], CIRCLE)}, "not unisolvent.*degree 2 in x, y"),
        (x * y, {"samples": SampleSet(x, [0, 1, 2])}, "no coordinate for the variable y"),
        (x**2, {"samples": SampleSet(x, [0, 1, 2], 64)}, "precision 64, below the model's 256"),
        (x**4, {"basis": [1, x]}, "the basis has 2 polynomials.*need 3"),
        (x**2 + x, {"symmetry": Even()}, r"term x\^2 \+ x is not invariant"),
        (x**2, {"symmetry": Even(), "on": x}, "polynomial x of the set is not invariant"),
        (x**2, {"symmetry": Even(), "samples": [-1, 1]}, "the even polynomials"),
        (x**2, {"symmetry": Even(), "basis": [1, x]}, "not both"),
        (x**2, {"name": "t"}, "already has a variable named 't'"),
    ],
)
def test_mistaken_inequality_leaves_the_model_as_it_was(model, t, f, options, message):
    with pytest.raises(ValueError, match=message):
        model.constrain_nonnegative(f - t, **options)
    model.constrain_nonnegative(1 - t)
    assert model.build().constraint_count == len(model.build().blocks) == 1


def test_own_symmetry_keeps_the_optimum(model, t):
    model.constrain_nonnegative(x**4 - 4 * x**2 - t, on=1 - x**2, symmetry=Even())
    model.maximise(t)
    solution = model.solve()
    assert solution.status is Status.OPTIMAL
    assert abs(solution.objective + 3) < 1e-28
    assert model.build().constraint_count == 3


def test_only_the_sum_of_terms_must_be_invariant(model):
    Y = model.psd("Y", 2)
    with pytest.raises(ValueError, match="coefficient of Y is not invariant"):
        model.constrain(Y.rank_one([1, x]), 1, symmetry=Even())
    model.constrain(Y.rank_one([1, x]) + Y.rank_one([1, -x]), 1, symmetry=Even())
    assert model.build().constraint_count == 2


def test_identity_of_too_low_a_degree(model):
    with pytest.raises(ValueError, match=r"too low.*reach degree 2.*has degree 4"):
        model.constrain(model.psd("Y", 2).rank_one([1, x]), x**4)


def test_matrix_must_be_square_and_symmetric(model, t):
    [sampled] = SampleSet(x, [0, 1, 2]).evaluate([x])
    for above, below in [(x, 0), (t, x * t), (sampled, 2 * x)]:
        with pytest.raises(ValueError, match=r"entries \(0, 1\) and \(1, 0\) differ"):
            model.constrain_nonnegative([[t, above], [below, x**2]])
    with pytest.raises(ValueError, match=r"rows of lengths \[2, 1\]"):
        model.constrain_nonnegative([[t, 1], [1]])
    model.constrain_nonnegative([[t, sampled / 3], [x / 3, x**2]])


def test_mistakes_with_unknowns(model, t):
    with pytest.raises(TypeError, match="not linear"):
        t * t
    with pytest.raises(TypeError, match="found a bool"):
        model.constrain(x == 1)
    with pytest.raises(ValueError, match="no unknown"):
        model.constrain(t - t + x, 1)
    with pytest.raises(ValueError, match="u belongs to another model"):
        model.constrain(t, Model().free("u"))
    with pytest.raises(ValueError, match="must be numbers"):
        model.maximise(t * x)
    with pytest.raises(ValueError, match="no semidefinite"):
        model.build()
    with pytest.raises(ValueError, match="vector of length 2"):
        model.psd("Y", 2).rank_one([1, x, y])
    model.constrain_nonnegative(t + model.free("z", 2)[0])
    with pytest.raises(ValueError, match=r"z\[1\] is in no constraint"):
        model.build()

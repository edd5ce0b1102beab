"""NPA relaxations with equalities, of which most leave the moment matrix no interior."""

from fractions import Fraction
from math import isqrt

import pytest
from npa import FORMS, SCENARIOS
from references import assert_digits

import clusdp

pytestmark = pytest.mark.filterwarnings("ignore::clusdp.converters.StructureWarning")


@pytest.mark.parametrize(
    ("name", "form", "level"),
    [
        ("squares", "scalar_pairs", 2),
        ("squares", "matrix_pairs", 2),
        ("substituted", "matrix_variable", 2),
        ("all_outcomes", "scalar_pairs", 1),
        ("all_outcomes", "matrix_variable", 1),
        ("perfect_correlation", "scalar_pairs", 2),
        ("perfect_correlation", "matrix_variable", 1),
        ("hardy", "scalar_pairs", 2),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                ("squares", "scalar_pairs", 3),
                ("squares", "matrix_variable", 2),
                ("all_outcomes", "scalar_pairs", 2),
                ("all_outcomes", "matrix_pairs", 2),
                ("hardy", "scalar_pairs", 3),
                ("hardy", "matrix_variable", 2),
            ]
        ),
    ],
)
def test_bell_value_has_28_digits(name, form, level):
    scenario = SCENARIOS[name]
    a, b, c = scenario.maximum
    optimum = -a - b * Fraction(isqrt(c * 10**120), 10**60)
    answer = clusdp.solve(FORMS[form](scenario, level))

    assert answer.trusted_digits >= 28
    assert_digits(Fraction(answer.objective), optimum, 28)
    assert abs(Fraction(answer.objective) - optimum) <= answer.error

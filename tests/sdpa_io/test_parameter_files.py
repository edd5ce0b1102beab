from dataclasses import replace
from fractions import Fraction

import pytest
from sdpa_samples import TEN_PARAMETERS, saved

from clusdp.sdpa_io import InputError, SdpaParameters, read_parameters

PRESET = SdpaParameters(precision=300)
TEN = replace(
    PRESET,
    max_iteration=50,
    epsilon_star=Fraction(1, 10**20),
    lambda_star=1000,
    epsilon_dash=Fraction(1, 10**25),
)
FORMATS = {"x_print": "%+8.3e", "X_print": "NOPRINT", "Y_print": "%+.Fe", "inf_print": "%Fg"}


@pytest.mark.parametrize("ending", ["\n", "\tdouble 0.0 < name;\r\n\n", ";name\n* 5\n"])
@pytest.mark.parametrize("precision", [{}, {"precision": 512}])
@pytest.mark.parametrize("formats", [{}, FORMATS])
def test_every_form_is_laid_over_the_preset(tmp_path, ending, precision, formats):
    more = precision | formats
    path = saved(tmp_path / "p", "".join(f"{v}{ending}" for v in [*TEN_PARAMETERS, *more.values()]))
    assert read_parameters(path, PRESET) == replace(TEN, **more)
    assert read_parameters(path, PRESET, ten_lines=True) == TEN


def with_line(tmp_path, line, word):
    words = [*TEN_PARAMETERS, "200", "%e"]
    words[line - 1] = word
    return saved(tmp_path / "p", "\n".join(words))


@pytest.mark.parametrize(
    ("line", "word", "name", "value"),
    [
        (1, "1e3", "max_iteration", 1000),
        (2, "1.0D-400", "epsilon_star", Fraction(1, 10**400)),
        (5, "-Inf", "lower_bound", None),
        (6, "Infinity", "upper_bound", None),
        (10, "0.000000", "epsilon_dash", 0),
    ],
)
def test_values_are_those_meant(tmp_path, line, word, name, value):
    assert getattr(read_parameters(with_line(tmp_path, line, word)), name) == value


@pytest.mark.parametrize(
    ("line", "word"),
    [
        *enumerate(
            ["-1", "-1e-9", "0", "0.5", "inf", "nan", "0,1", "1", "1", "tiny", "0", "%d"], 1
        ),
        (1, "2.5"),
        (11, "100000"),
    ],
)
def test_values_out_of_range_are_refused(tmp_path, line, word):
    with pytest.raises(InputError) as refusal:
        read_parameters(with_line(tmp_path, line, word))
    assert refusal.value.line == line
    assert word in refusal.value.message

from dataclasses import replace
from fractions import Fraction

import pytest
from sdpa_samples import saved

from clusdp.sdpa_io import InputError, Numerals, SdpaParameters, SdpaResult, read_result
from clusdp.sdpa_io.result import report

MATRIX = Numerals.of(["1e-400", 1, "-0.25", "-0.25", 3, 0, 5, 6])
MEASURES = [Fraction(n, 8) for n in range(-4, 5)]
RESULT = SdpaResult("pFEAS_dINF", 7, *MEASURES, (-1, 2, -3), Numerals.of([2, -3]), MATRIX, MATRIX)
SECONDS = {"Main Loop": 0.0, "File Read": 0.0, "Total": 0.0}


def written(**formats):
    return "".join(report(RESULT, SdpaParameters(**formats), SECONDS, max_digits=79))


@pytest.mark.parametrize("conversion", ["%+50.40Fe", "%+18.12e", "%+.Fe", "%-9Fg", "%.400Ff"])
def test_what_is_written_reads_back(tmp_path, conversion):
    text = written(x_print=conversion, X_print=conversion, Y_print=conversion)
    assert read_result(saved(tmp_path / "out", '"mu = 5\n' + text)) == RESULT


def test_what_is_not_printed_is_none(tmp_path):
    text = written(x_print="NOPRINT", X_print="NOPRINT")
    assert read_result(saved(tmp_path / "out", text)) == replace(RESULT, x=None, X=None)


def test_a_file_cut_anywhere_is_refused(tmp_path):
    text = written()
    for length in range(0, text.rindex("}"), 37):
        with pytest.raises(InputError):
            read_result(saved(tmp_path / "out", text[:length]))


def test_a_damaged_number_is_refused_with_its_line(tmp_path):
    text = written(X_print="%g").replace("{0,5,6}", "{0,nan,6}")
    line = text.splitlines().index("{0,nan,6}") + 1
    with pytest.raises(InputError, match=f":{line}: 'nan' is not a finite number"):
        read_result(saved(tmp_path / "out", text))


def test_results_of_sdpa_gmp(shared_data):
    result = read_result(shared_data / "sdpa/recorded/multi.result")
    assert (result.phase, result.iterations) == ("pdOPT", 42)
    assert result.block_sizes == (-1, 3, -3, 2, -1)
    assert abs(result.x[0] ** 2 - 2) < 1e-29
    assert abs(result.X[12] - 9) < 1e-29

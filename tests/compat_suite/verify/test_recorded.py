"""`verify` on what the originals wrote, as it is and with one digit changed."""

import csv
import re
import shutil
from fractions import Fraction

import pytest
from sdpb_cases import unpacked
from tampering import changed_digit, tampered

from clusdp.compat_suite.verify import Definiteness, verify

UNCHECKABLE = {"two-noprint": "has no x and no X and no Y", "two-sdpa7": "printed as zeros"}


@pytest.fixture(scope="module")
def runs(shared_data):
    """The name, problem, result and row of each run that left a summary."""
    folder = shared_data / "sdpa"
    with open(folder / "cases.tsv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    found = []
    for row in rows:
        result = folder / "recorded" / f"{row['name']}.result"
        if result.exists() and "yMat" in result.read_text():
            problem = folder / re.search(r"inputs/\S+", row["arguments"])[0]
            found.append((row["name"], problem, result, row))
    return found


def optimal(runs):
    return [run for run in runs if run[3]["phase"] == "pdOPT" and run[0] not in UNCHECKABLE]


def test_optimal_results_hold_and_enclose_the_optimum(runs):
    assert len(optimal(runs)) >= 38
    for name, problem, result, row in optimal(runs):
        found, optimum = verify(problem, result, None), Fraction(row["true_optimum"])
        assert found.holds, (name, found.reasons)
        known_to = Fraction("1e-48") * max(1, abs(optimum))
        assert found.enclosed, name
        assert found.lower_bound - known_to <= optimum <= found.bound + known_to, name
        error = abs(found.primal_objective - optimum) - found.primal_uncertainty
        assert error <= 2 * found.gap_tolerance * max(1, abs(optimum)) + known_to, name


def test_few_digits_prove_no_more_than_they_show(runs):
    shown = {"multi-short": 4, "cycle19": 4, "two-mixed-formats": 8, "two-old11": 41}
    for name, problem, result, _ in optimal(runs):
        found = verify(problem, result, None)
        if name in shown:
            assert not found.proved, name
            assert Fraction(1, 10) <= found.holds_to * 10 ** shown[name] <= 10**4, name
        elif name in ("two", "multi", "lp", "two-all-digits", "two-digits100"):
            assert found.proved, name
            assert found.X_definite is found.Y_definite is Definiteness.PROVED, name
            assert found.bound is not None, name


def test_results_that_are_not_optimal_do_not_hold(runs):
    others = [run for run in runs if run[3]["phase"] != "pdOPT"]
    assert len(others) >= 10
    for name, problem, result, _ in others:
        assert not verify(problem, result, None).holds, name


@pytest.mark.parametrize("name", UNCHECKABLE)
def test_a_result_without_its_solution_cannot_be_checked(shared_data, name):
    folder = shared_data / "sdpa"
    found = verify(folder / "inputs/two.dat-s", folder / f"recorded/{name}.result", None)
    assert (found.holds, found.conclusive, found.primal_objective) == (False, False, None)
    assert UNCHECKABLE[name] in found.reasons[0]


@pytest.mark.parametrize("part", ["xVec", "yMat"])
@pytest.mark.parametrize("step", [1, -1])
def test_a_change_in_the_20th_digit_is_caught(runs, tmp_path, part, step):
    full = [run for run in optimal(runs) if re.search(r"yMat[^e]*\d{24}", run[2].read_text())]
    assert len(full) >= 30
    for name, problem, result, _ in full:
        (tmp_path / "changed").write_text(tampered(result.read_text(), part, 20, step))
        found = verify(problem, tmp_path / "changed", None)
        assert (found.holds, found.conclusive) == (False, True), name


@pytest.mark.parametrize(
    "name",
    [
        "1d",
        "1d-old-sampling",
        "1d-duplicate-poles",
        "1d-constraints",
        pytest.param("singlet-cT-optimal", marks=pytest.mark.slow),
    ],
)
def test_optimal_results_of_sdpb_hold_until_a_digit_changes(
    shared_data, tmp_path_factory, tmp_path, name
):
    output = unpacked(shared_data, tmp_path_factory, name) / "output"
    found = verify(output / "sdp", output / "out", None)
    assert found.holds, found.reasons
    assert (found.proved, found.Y_definite, found.enclosed) == (False, None, False)
    assert abs(found.bound - found.primal_objective) < 1e-60
    for part in "xy":
        copy = shutil.copytree(output / "out", tmp_path / part)
        files = copy.glob(f"{part}*.txt")
        numbers = [(text, file) for file in files for text in file.read_text().split()[2:]]
        largest, file = max(numbers, key=lambda number: abs(Fraction(number[0])))
        file.write_text(file.read_text().replace(largest, changed_digit(largest, 20)))
        assert not verify(output / "sdp", copy, None).holds, part


@pytest.mark.parametrize("name", ["dfibo", "singlet-primal-feasible-jump"])
def test_feasible_points_of_sdpb_are_not_optimal(shared_data, tmp_path_factory, name):
    output = unpacked(shared_data, tmp_path_factory, name) / "output"
    found = verify(next(output.glob("sdp*")), output / "out", None)
    assert (found.holds, found.conclusive) == (False, True)

"""The command spectrum, on planted zeros and on programs with a known solution."""

import json
import shutil
import zipfile
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
from planted_spectra import ARGUMENTS, plant, read_spectrum
from sdp_samples import CUBIC

from clusdp.commands import pmp2sdp, sdpb
from clusdp.commands.spectrum import main
from clusdp.converters.spectra import blocks

TWO_ZEROS = (5, lambda t: [[(t - 1) ** 2 * (t - 3) ** 2]], {1: [2], 3: [5]})
SLACKS = "out/c_minus_By/c_minus_By.json"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rotated(diagonal):
    """Rᵀ·diag·R, with the orthogonal rows of R as eigenvectors."""
    rows = [[1, 2, 2], [2, 1, -2], [2, -2, 1]] if len(diagonal) == 3 else [[3, 4], [-4, 3]]
    span = range(len(rows))
    return [[sum(diagonal[k] * rows[k][r] * rows[k][c] for k in span) for c in span] for r in span]


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new, 1))


def assert_planted(found, vectors):
    zeros, error = found
    assert len(zeros) == len(vectors)
    assert error < 1e-50
    for (zero, vector), (expected, w) in zip(zeros, vectors.items(), strict=True):
        assert abs(zero - expected) < 1e-50
        for one, entry in zip(vector, w, strict=True):
            assert abs(one * abs(one) - entry * abs(entry) * 2**expected) < 1e-50


@pytest.mark.parametrize(
    "block",
    [
        TWO_ZEROS,
        (4, lambda t: [[t * (t - 2) ** 2]], {0: [3], 2: [1]}),
        (2, lambda t: [[t]], {0: [7]}),
        (5, lambda t: [[(t - 1) ** 2 * ((t - 3) ** 2 + Fraction(1, 1000))]], {1: [1]}),
        (5, lambda t: [[(t - 2) ** 4]], {2: [1]}),
        (3, lambda t: [[(t + 1) ** 2]], {}),
        (3, lambda t: rotated([(t - 1) ** 2, (t - 4) ** 2]), {1: [3, 4], 4: [4, -3]}),
        (3, lambda t: rotated([t + 1, (t - 2) ** 2, t]), {0: [4, -3, 1], 2: [-1, -2, 3]}),
        (1, lambda t: [[0]], {0: [2]}),
        (1, lambda t: [[Fraction(1, 10**9)]], {}),
        # The first entry, which SDPB looks at, is not the least eigenvalue.
        (1, lambda t: rotated([0, 1]), {0: [3, 4]}),
        (1, lambda t: rotated([1, 0, 1]), {0: [3, 1, -2]}),
        (1, lambda t: [[1, 0], [0, 1]], {}),
    ],
)
def test_planted_zeros_and_vectors_are_found(block, capsys):
    plant(block)
    assert main(ARGUMENTS.split()) == 0
    assert capsys.readouterr() == ("", "")
    assert_planted(*read_spectrum(), block[2])


def test_the_error_is_the_part_of_x_that_no_zero_explains():
    plant((3, lambda t: [[(t - 1) ** 2]], {1: [2], 2: [3]}))
    assert main(ARGUMENTS.split()) == 0
    [([(zero, _)], error)] = read_spectrum()
    assert (zero, error) == (1, 9)


def test_a_negative_weight_gives_a_lambda_of_zero(capsys):
    plant((3, lambda t: [[(t - 1) ** 2]], {}))
    Path("out/x_0.txt").write_text("3 1\n0\n-8\n0\n")
    assert main(ARGUMENTS.split()) == 0
    assert read_spectrum() == [([(1, [0])], 4)]
    assert "block 0: at 1.00000, lambda is 0" in capsys.readouterr().err


def test_a_minimum_that_rounding_errors_make_is_no_zero(capsys):
    tiny = Fraction(1, 10**70)
    plant((5, lambda t: [[(t - 1) ** 2 + tiny * t**4 - Fraction(1, 10**34) * t**3]], {1: [1]}))
    assert main([*ARGUMENTS.split(), "--lambda=false"]) == 0
    assert len(read_spectrum()[0][0]) == 1
    assert "rounding errors can make it" in capsys.readouterr().err


def test_a_distant_zero_has_a_lambda_beyond_the_range_of_our_numbers():
    plant((3, lambda t: [[(t - 10**7) ** 2]], {10**7: [1]}))
    assert main(ARGUMENTS.split()) == 0
    [zero] = json.loads(Path("spectrum.json").read_text())[0]["zeros"]
    with mpmath.workdps(60):
        assert abs(mpmath.log(mpmath.mpf(zero["lambda"][0]), 2) - 10**7 / 2) < 1e-40


def test_more_zeros_than_points_are_said_to_leave_lambda_open(capsys):
    diagonal = [lambda t, k=k: (t - k) ** 2 for k in range(1, 5)]
    plant((3, lambda t: [[one(t) * (one is f) for one in diagonal] for f in diagonal], {}))
    assert main(ARGUMENTS.split()) == 0
    assert [round(zero, 50) for zero, _ in read_spectrum()[0][0]] == [1, 2, 3, 4]
    assert "3 points do not determine lambda at 4 zeros" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "zeros", "with_lambda"),
    [
        ("256 pmp_info.json out a/b/s.json 1e-10", [1, 3], True),
        ("256 pmp_info.json out a/b/s.json 1e-10 2", [1], True),
        ("--prec=256 --pmpInfo sdp.zip/pmp_info.json --sol out -oa/b/s.json --thr 1e-9", [1, 3], 1),
        ("256 pmp_info.json out a/b/s.json 1e-10 --lambda false --format PMP", [1, 3], False),
        (f"256 pmp_info.json -o a/b/s.json --thr 1e-9 --lambda=0 --cMinusBy {SLACKS}", [1, 3], 0),
    ],
)
def test_the_forms_of_the_command_line(arguments, zeros, with_lambda):
    plant(TWO_ZEROS)
    with zipfile.ZipFile("sdp.zip", "w") as archive:
        archive.write("pmp_info.json")
    assert main(arguments.split()) == 0
    [(found, error)] = read_spectrum("a/b/s.json")
    assert [round(zero, 50) for zero, _ in found] == zeros
    assert all(len(vector) == with_lambda for _, vector in found)
    assert with_lambda or error == 0
    assert json.loads(Path("a/b/s.json").read_text())[0]["block_path"] == "block-0.json"


@pytest.mark.parametrize(
    ("block", "reason"),
    [
        ((1, lambda t: [[1, 2], [2, 1]], {}), "has the eigenvalue -1.00000"),
        ((3, lambda t: rotated([0, t + 1]), {}), "singular everywhere"),
        ((3, lambda t: [[0]], {}), "singular everywhere"),
    ],
)
def test_a_block_that_fails_shows_in_the_exit_code_and_spares_the_others(block, reason, capsys):
    plant(block, TWO_ZEROS)
    assert main(ARGUMENTS.split()) == 1
    failed, other = json.loads(Path("spectrum.json").read_text())
    assert failed["zeros"] is None
    assert reason in failed["failure"]
    assert len(other["zeros"]) == 2
    assert f"block 0 of block-0.json: {failed['failure']}" in capsys.readouterr().err


def solve_cubic(name="cubic.json", program=CUBIC):
    Path(name).write_text(json.dumps(program))
    assert pmp2sdp.main(["256", name, "sdp"]) == 0
    assert sdpb.main(["-s", "sdp", "-o", "out", "--precision=256", "--noFinalCheckpoint"]) == 0


def assert_cubic_spectrum(is_bare):
    """t³ − 2t is least at √(2/3), where the measure has all its mass of 1. χ is e⁻ᵗ."""
    ([(zero, [weight])], error), (none, _) = read_spectrum()
    assert abs(zero**2 - Fraction(2, 3)) < 1e-25
    assert (none, error < 1e-20) == ([], True)
    with mpmath.workdps(40):
        expected = 1 if is_bare else mpmath.exp(mpmath.sqrt(mpmath.mpf(2) / 3) / 2)
        assert abs(mpmath.mpf(weight.numerator) / weight.denominator - expected) < 1e-20


@pytest.mark.parametrize("source", ["-i sdp/pmp_info.json", "--input cubic.json", "-i cubic.json"])
def test_each_form_defines_lambda_as_its_release_does(source, capsys):
    solve_cubic()
    assert main(ARGUMENTS.replace("-i pmp_info.json", source).split()) == 0
    assert_cubic_spectrum(is_bare="cubic" in source)
    assert ("as in SDPB 3.0" in capsys.readouterr().err) == ("cubic" in source)


def solve_at_other_points(points):
    first, constant = CUBIC["PositiveMatrixWithPrefactorArray"]
    matrices = [first | {"samplePoints": points}, constant]
    solve_cubic("other.json", CUBIC | {"PositiveMatrixWithPrefactorArray": matrices})
    Path("cubic.json").write_text(json.dumps(CUBIC))
    shutil.rmtree("out/c_minus_By")
    assert main(ARGUMENTS.replace("pmp_info", "cubic").split()) == 0


def test_a_solution_at_the_sample_points_of_old_releases_is_recognised(capsys):
    with mpmath.workdps(90):
        unit = mpmath.pi**2 / (-256 * mpmath.log(3 - mpmath.sqrt(8)))
        solve_at_other_points([str(unit * (4 * k - 1) ** 2) for k in range(4)])
    assert_cubic_spectrum(is_bare=True)
    assert "unsure" not in capsys.readouterr().err


def test_a_solution_at_unknown_sample_points_is_doubted(capsys):
    solve_at_other_points(["1", "2", "3", "4"])
    assert "so lambda is unsure" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("pmp_info.json", '"dim": 1', '"dim": 0', "pmp_info.json:5: at $[0].dim: found 0"),
        ("pmp_info.json", '"dim": 1', '"dim": 2', "x_0.txt:1: found the sizes '5 1', expected 15"),
        ("pmp_info.json", '"dim": 1,', "", "at $[0]: the key 'dim' is missing"),
        ("pmp_info.json", '"index": 0', '"index": 1', "none of the 1 blocks has the index 0"),
        ("pmp_info.json", '"4"', '"4", "5"', "sampleScalings has 5 numbers, expected 6"),
        ("pmp_info.json", '"4"', '"four"', "pmp_info.json:21: at $[0].samplePoints[4]: 'four'"),
        ("pmp_info.json", '"4"', '"4"' + ',"4"' * 10_000, "expected 1 to 10001"),
        ("pmp_info.json", "[", "{", "pmp_info.json:2: at $: found an object, expected a string"),
        (SLACKS, '"9",', "", "c_minus_By.json:9: at $.c_minus_By[0]: found 4 numbers, expected 5"),
        (SLACKS, "  ]", "  ], []", "found more blocks than the 1 expected"),
        (SLACKS, "c_minus_By", "other", "the key 'c_minus_By' is missing"),
        ("out/x_0.txt", "5 1\n", "5 1\nnan\n", "x_0.txt:2: 'nan' is not a number"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_input_is_named_and_leaves_no_earlier_spectrum(name, old, new, message, capsys):
    plant(TWO_ZEROS)
    assert main(ARGUMENTS.split()) == 0
    edit(name, old, new)
    assert main(ARGUMENTS.split()) == 1
    assert message in capsys.readouterr().err
    assert not Path("spectrum.json").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("--precision 256", "", "'--precision' is required"),
        ("--precision 256", "--precision many", "expected an integer"),
        ("--precision", "--unknown --precision", "unrecognised option"),
        ("1e-10", "0", "must be above 0"),
        ("--solution out", "", "--solution is required"),
        ("--solution out", "--solution absent", "absent: found no directory"),
        ("--solution out", "--solution failed", "the last run of sdpb failed"),
        ("pmp_info.json", "absent.json", "absent.json: cannot open"),
        ("-i", "--input p.json -i", "does not go with '--input'"),
    ],
)
def test_a_bad_command_leaves_no_earlier_spectrum(old, new, message, capsys):
    plant(TWO_ZEROS)
    shutil.copytree("out", "failed")
    Path("failed/out.txt").touch()
    assert main(ARGUMENTS.split()) == 0
    assert main(ARGUMENTS.replace(old, new, 1).split()) == 1
    assert message in capsys.readouterr().err
    assert not Path("spectrum.json").exists()


@pytest.mark.parametrize(("failure", "code"), [(MemoryError, 1), (KeyboardInterrupt, 130)])
def test_the_earlier_spectrum_is_gone_before_the_work_begins(failure, code, monkeypatch):
    plant(TWO_ZEROS)
    assert main(ARGUMENTS.split()) == 0

    def fail(*_):
        assert not Path("spectrum.json").exists()
        raise failure

    monkeypatch.setattr(blocks, "spectrum_of", fail)
    assert main(ARGUMENTS.split()) == code
    assert not Path("spectrum.json").exists()


@pytest.mark.parametrize("output", ["pmp_info.json", SLACKS, "out/x_0.txt", "out"])
def test_no_input_is_replaced(output, tmp_path):
    plant(TWO_ZEROS)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert main(ARGUMENTS.replace("spectrum.json", output).split()) == 1
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_help_touches_nothing(capsys):
    plant(TWO_ZEROS)
    assert main(ARGUMENTS.split()) == main([*ARGUMENTS.split(), "-h"]) == 0
    assert "--pmpInfo" in capsys.readouterr().out
    assert_planted(*read_spectrum(), TWO_ZEROS[2])

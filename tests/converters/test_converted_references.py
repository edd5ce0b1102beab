"""Other people's problems, solved in the other family's format."""

import re
import shutil
import subprocess
from fractions import Fraction

import pytest
from conversions import MATRIX_OPTIMUM, MATRIX_PMP, optimum
from references import assert_digits, sdplib_row
from sdpa_samples import saved
from sdpb_cases import unpacked

from clusdp.commands.cli.main import main
from clusdp.converters import convert, read_problem
from clusdp.converters.formats import load
from clusdp.sdpa_io import read_result
from clusdp.solver.precision import carried_bits
from clusdp.solver.presolve.low_rank.inspection import survey
from clusdp.solver.presolve.prepared import PreparedProblem
from clusdp.solver.settings import Settings

CASES = ["1d-constraints", "singlet-cT-optimal"]


@pytest.fixture(scope="module", params=CASES)
def case(request, shared_data, tmp_path_factory):
    """The recorded output, and its SDP as an SDPA file."""
    output = unpacked(shared_data, tmp_path_factory, request.param) / "output"
    path = tmp_path_factory.mktemp("converted") / "case.dat-s"
    convert(output / "sdp", path)
    return output, path


@pytest.mark.parametrize(
    "case", [CASES[0], pytest.param(CASES[1], marks=pytest.mark.slow)], indirect=True
)
def test_the_sdpa_file_has_the_recorded_optimum(case, capsys):
    output, path = case
    recorded = re.search(r"primalObjective = (.*);", (output / "out" / "out.txt").read_text())[1]

    assert main(["solve", str(path), "--quiet"]) == 0
    found = re.search(r"objective +(\S+)", capsys.readouterr().out)[1]
    assert abs(Fraction(found) - Fraction(recorded)) < 1e-28


def test_detection_gets_the_structure_back(case):
    output, path = case
    sdp, problem = (
        load(output / "sdp").record,
        PreparedProblem(read_problem(path), Settings(precision=768)).problem,
    )

    assert problem.free_count == sdp.free_count
    for cluster, block in zip(problem.clusters, sdp.blocks, strict=True):
        assert len(cluster.rhs) == block.constraint_count
        assert tuple(part.size for part in cluster.blocks) == block.psd_sizes
        for part in cluster.blocks:
            found = survey(part, block.constraint_count, carried_bits(768))
            assert found.vectors == block.dim * block.points
            assert found.deviation < Fraction(1, 2**768)
            assert part.factored or part.size <= 6  # so small a block is as quick without


def test_the_way_back_gives_the_original(case, tmp_path):
    output, path = case
    convert(path, tmp_path / "back.zip")
    old, new = load(output / "sdp").record, load(tmp_path / "back.zip").record

    assert new._replace(blocks=()) == old._replace(blocks=())
    for before, after in zip(old.blocks, new.blocks, strict=True):
        assert (after.dim, after.points) == (before.dim, before.points)
        assert [*after.c.texts(), *after.B.texts()] == [*before.c.texts(), *before.B.texts()]


@pytest.mark.parametrize(
    "name", ["truss1", "control1", pytest.param("theta1", marks=pytest.mark.slow)]
)
def test_sdplib_problems_keep_their_optima(shared_data, tmp_path, name):
    convert(shared_data / "sdplib" / f"{name}.dat-s.xz", tmp_path / "sdp")

    found = optimum(tmp_path / "sdp", gap="1e-22", precision=192, presolve=False, detect=False)
    assert_digits(-found, Fraction(sdplib_row(shared_data, name)["objValPrimal"]), 20)


@pytest.mark.skipif(not shutil.which("sdpa"), reason="Debian's sdpa is not installed")
@pytest.mark.parametrize(("name", "flag"), [("a.dat-s", "-ds"), ("a.dat", "-dd")])
def test_debians_sdpa_agrees(tmp_path, name, flag):
    convert(saved(tmp_path / "pmp.json", MATRIX_PMP), tmp_path / name, precision=768)
    subprocess.run(["sdpa", flag, name, "-o", "out"], cwd=tmp_path, capture_output=True, check=True)

    result, constant = read_result(tmp_path / "out"), Fraction(1, 4)
    assert_digits(result.primal_objective + constant, MATRIX_OPTIMUM, 6)
    assert_digits(result.dual_objective + constant, MATRIX_OPTIMUM, 6)

"""The ray of a contradiction, checked in exact arithmetic on the data as given."""

import os
import pickle
import subprocess
import sys
from fractions import Fraction
from importlib.util import find_spec

import pytest
from checks import assert_ray
from disguises import Disguise, disguised, plain_problem

from clusdp.compat_suite.compare.processes import our_command
from clusdp.solver import ProblemBuilder
from clusdp.solver.presolve.prepared import PreparedProblem

BITS = 320
CONTRADICTIONS = {
    "empty": (Disguise(empty=1), (1, 0), "dual"),
    "redundant": (Disguise(redundant=3), (-1, 0), "dual"),
    "slightly": (Disguise(redundant=1), ("1e-20", 0), "dual"),
    "with equalities": (Disguise(4, 6, 2, 0, 2, 2, 2), (3, 0), "dual"),
    "equalities": (Disguise(3, 3, 1), (0, 1), "primal"),
    "equalities among more": (Disguise(4, 6, 2, 1, 2, 2, 2), (0, "-1e-9"), "primal"),
    "both": (Disguise(3, 3, 1, 1), ("1e-20", 1), "primal"),
}
ON_RANKS = """
import pickle, sys
from dataclasses import replace
from clusdp.solver.parallel.placement import together
from clusdp.solver.parallel.partition import Partition
from clusdp.solver.presolve.prepared import PreparedProblem
from clusdp.solver.problem import Problem

def run(placement):
    comm, (scattered, parted) = placement.comm, pickle.load(open("problems", "rb"))
    prepared = [PreparedProblem(Problem(()) if comm.rank else one, comm=comm) for one in scattered]
    own = replace(parted, clusters=(parted.clusters[comm.rank],))
    prepared.append(PreparedProblem(own, partition=Partition(comm, [0, 1])))
    with open(f"rays{comm.rank}", "wb") as file:
        pickle.dump([one.contradiction_ray(320) for one in prepared], file)
    return 0

sys.exit(together({}, run, print))
"""


def contradictory(name, seed=0):
    plan, errors, _ = CONTRADICTIONS[name]
    return disguised(seed, plan, *map(Fraction, errors))


def twins():
    """Two clusters that see only y + 3z, while the objective is y + z."""
    builder = ProblemBuilder()
    y, z = builder.free_variable(), builder.free_variable()
    builder.maximise(y + z)
    for weight in (1, 7):
        builder.constrain(builder.psd_block(2).rank_one([1, 2]) + weight * (y + 3 * z), 1)
    return builder.build()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", CONTRADICTIONS)
def test_the_ray_proves_the_side_infeasible(name, seed):
    problem = contradictory(name, seed)
    ray = PreparedProblem(problem).contradiction_ray(BITS)
    assert ray.infeasible_side == CONTRADICTIONS[name][2]
    assert {part.bits for part in ray.point} == {BITS}
    assert_ray(problem, ray, "1e-65")


@pytest.mark.parametrize("clustered", [False, True])
def test_dependent_free_variables_give_their_difference(clustered):
    ray = PreparedProblem(twins(), clustered=clustered).contradiction_ray(BITS)
    assert_ray(twins(), ray, "1e-90")
    assert ray.point.y.fractions() == [Fraction(3, 2), Fraction(-1, 2)]


def test_constraints_of_rank_one_that_no_quadratic_fits():
    builder = ProblemBuilder()
    Y, y = builder.psd_block(2), builder.free_variable()
    for t in (-1, 0, 1, 2):
        builder.constrain(Y.rank_one([1, t]) + y, t**3)
    problem = builder.build()
    ray = PreparedProblem(problem).contradiction_ray(BITS)
    assert ray.infeasible_side == "dual"
    assert_ray(problem, ray, "1e-90")


@pytest.mark.parametrize("error", [0, "1e-40"])
def test_a_mismatch_within_the_tolerance_gives_no_ray(error):
    problem = disguised(0, Disguise(4, 6, 2, 1, 2, 2, 2), Fraction(error), Fraction(error))
    assert PreparedProblem(problem).contradiction_ray(BITS) is None


def test_a_relation_that_holds_only_nearly_shows_in_the_residual():
    entries = {(1, 1, 1, 1): 1, (1, 1, 2, 2): 1, (2, 1, 1, 1): 1}
    entries[2, 1, 2, 2] = 1 + Fraction("1e-70")
    problem = plain_problem([2], [1, 1 + Fraction("1e-25")], entries)
    ray = PreparedProblem(problem).contradiction_ray(BITS)
    assert_ray(problem, ray, "1e-44")
    assert ray.residual > Fraction("1e-46")


def test_ranks_get_their_parts_of_the_same_ray(tmp_path):
    mpiexec = our_command("mpiexec")
    if not (find_spec("mpi4py") and os.path.isabs(mpiexec)):
        pytest.skip("mpi4py and the mpich package are not installed with this Python")
    scattered = [contradictory("with equalities"), contradictory("equalities"), twins()]
    (tmp_path / "problems").write_bytes(pickle.dumps((scattered, twins())))
    command = [mpiexec, "-n", "2", sys.executable, "-c", ON_RANKS]
    subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, check=True, timeout=120)
    first, second = (pickle.loads((tmp_path / f"rays{rank}").read_bytes()) for rank in (0, 1))

    for problem, whole, bare in zip(scattered, first, second, strict=False):
        assert_ray(problem, whole, "1e-65")
        assert (bare.infeasible_side, bare.residual) == (whole.infeasible_side, whole.residual)
        assert bare.point.y.fractions() == whole.point.y.fractions()
        assert (len(bare.point.x), len(bare.point.X), len(bare.point.Y)) == (0, 0, 0)
    for part in (first[-1], second[-1]):
        assert part.point.y.fractions() == [Fraction(3, 2), Fraction(-1, 2)]
        assert (part.residual, len(part.point.x), part.point.Y.fractions()) == (0, 1, [0] * 4)

"""Factors of rounded data must not change the answer, or the path to it."""

import lzma
from dataclasses import replace
from fractions import Fraction

import pytest
from checks import assert_optimal
from references import assert_digits

from clusdp.converters import read_problem, solve
from clusdp.solver import ProblemBuilder, SdpaRules, Status
from clusdp.solver import solve as solve_as_given
from clusdp.solver.engine import low_rank_policy as forms
from clusdp.solver.presolve.prepared import PreparedProblem
from clusdp.solver.problem import Factored


def to_17_digits(source, target):
    lines = lzma.decompress(source.read_bytes()).decode().splitlines()
    lines[4] = " ".join(f"{float(word):.16e}" for word in lines[4].split())
    for at in range(5, len(lines)):
        *indices, value = lines[at].split()
        lines[at] = f"{' '.join(indices)} {float(value):.16e}"
    target.write_text("\n".join(lines))
    return read_problem(target)


@pytest.mark.parametrize("degree", [4, *(pytest.param(d, marks=pytest.mark.slow) for d in (5, 6))])
def test_rounded_three_point_files_have_one_optimum(shared_data, tmp_path, degree):
    source = shared_data / "threepoint" / f"sampled-{degree}.dat-s.xz"
    problem = to_17_digits(source, tmp_path / "rounded.dat-s")

    on, off = solve(problem), solve(problem, detect=False)

    assert on.status is off.status is Status.OPTIMAL
    assert on.iteration == off.iteration
    assert_digits(on.measures.primal_objective, off.measures.primal_objective, 28)


def test_the_environment_turns_detection_off(shared_data, monkeypatch):
    problem = read_problem(shared_data / "threepoint" / "sampled-4.dat-s.xz")
    assert any(block.factored for block in PreparedProblem(problem).problem.blocks)
    monkeypatch.setenv("CLUSDP_DETECT", "off")
    assert not any(block.factored for block in PreparedProblem(problem).problem.blocks)


def polynomial_minimum(error):
    """Of t⁴ − t + 1, by sampling at points that are off by `error`."""
    builder = ProblemBuilder()
    Y, y = builder.psd_block(3), builder.free_variable()
    builder.maximise(y)
    for t in range(-2, 3):
        moved = t + error * t * t
        builder.constrain(Y.rank_one([1 + error, moved, moved * moved]) + y, t**4 - t + 1)
    return builder.build()


@pytest.mark.parametrize(
    ("error", "tolerance", "ways"),
    [
        ("1e-100", "1e-30", {"factors"}),
        ("1e-60", "1e-30", {"factors"}),
        ("1e-22", "1e-30", {"refined", "entries"}),
        ("1e-3", "1e-30", {"refined", "entries"}),
        ("1e-22", "1e-5", {"factors"}),
    ],
)
def test_factors_serve_only_while_they_are_harmless(monkeypatch, error, tolerance, ways):
    problem, wrong = polynomial_minimum(0), polynomial_minimum(Fraction(error)).blocks[0]
    factored = Factored(wrong.owners, wrong.terms, wrong.vectors, 10 * Fraction(error))
    cluster = replace(problem.clusters[0], blocks=(replace(problem.blocks[0], factored=factored),))
    rules = SdpaRules(gap=tolerance, feasibility=tolerance)
    used, matrices_at = set(), forms.LowRankPolicy.matrices_at

    def watched(policy, point):
        chosen = matrices_at(policy, point)
        plain = chosen.schur is policy._true
        used.add("entries" if plain else "factors" if chosen.maps is chosen.schur else "refined")
        return chosen

    expected = solve_as_given(problem, rules)
    monkeypatch.setattr(forms.LowRankPolicy, "matrices_at", watched)
    monkeypatch.setattr(forms.LowRankPolicy, "_refinement_pays", lambda *_: True)
    result = solve_as_given(replace(problem, clusters=(cluster,)), rules)

    assert_optimal(problem, result, tolerance)
    assert result.iteration == expected.iteration
    assert used == ways

"""The checker accepts no false statement, and rests on nothing of the solver."""

import json
import random
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import clusdp
from clusdp.sdpa_io import InputError

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "tests" / "samples" / "proof-1"
EIGENVALUE = SAMPLES / "eigenvalue.dat-s"  # the largest one of [[1, 1], [1, 0]]


def is_at_least_golden(value):
    return value > 0 and value**2 - value >= 1


def leaves(node):
    """Each container of a number, with its key."""
    for key, one in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(one, dict | list):
            yield from leaves(one)
        elif isinstance(one, int) or re.match(r"-?\d", one):
            yield node, key


def changed(value, generator, is_decimal=False):
    if isinstance(value, int):
        return value + generator.choice([-1, 1, 2])
    mantissa, _, shift = value.partition("p-")
    number = Fraction(mantissa) / 2 ** int(shift or 0)
    step = generator.choice([-1, 1]) * Fraction(
        1, 10 ** generator.choice([0, 0, 1, 25, 31, 33, 60])
    )
    number = generator.choice([number + step, number + step, -number, 2 * number, Fraction(0)])
    return f"{round(number * 10**70)}e-70" if is_decimal else str(number)


def accepted(folder, content, problem=None):
    (folder / "changed.json").write_text(json.dumps(content))
    try:
        found = clusdp.check(folder / "changed.json", problem)
    except InputError:
        return None
    return found.proof if found.holds else None


def with_one_change(name, generator, outside=()):
    content = json.loads((SAMPLES / name).read_text())
    # Each part as often as any other, or the claims would seldom change.
    parts = [
        [(content, key)] if isinstance(one, int) else list(leaves([one]))
        for key, one in content.items()
        if key not in outside
    ]
    node, key = generator.choice(generator.choice(list(filter(None, parts))))
    node[key] = changed(node[key], generator, key in ("lower", "upper"))
    return content


@pytest.mark.parametrize("name", ["bounds.json", "exact.json"])
def test_a_changed_certificate_proves_nothing_false(name, tmp_path):
    generator, outcomes = random.Random(name), set()
    for _ in range(300):
        proof = accepted(tmp_path, with_one_change(name, generator), EIGENVALUE)
        outcomes.add(proof is None)
        if proof:
            assert is_at_least_golden(Fraction(proof.upper))
            assert not is_at_least_golden(Fraction(proof.lower))
            assert proof.minimal_polynomial in (None, (-1, -1, 1))
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", ["bounds.json", "exact.json"])
def test_a_certificate_proves_nothing_false_of_a_changed_problem(name, tmp_path):
    """The optimum is c times the largest t with det(F₀ − t·diag(d, e)) = 0."""
    generator, content = random.Random(name), json.loads((SAMPLES / name).read_text())
    outcomes = set()
    for _ in range(200):
        numbers = ["1", "1", "1", "0", "1", "1"]
        at = generator.randrange(6)
        numbers[at] = changed(numbers[at], generator)
        text = "1\n1\n2\n{}\n0 1 1 1 {}\n0 1 1 2 {}\n0 1 2 2 {}\n1 1 1 1 {}\n1 1 2 2 {}\n"
        (tmp_path / "changed.dat-s").write_text(text.format(*numbers))
        proof = accepted(tmp_path, content, tmp_path / "changed.dat-s")
        outcomes.add(proof is None)
        if proof:
            c, a, b, f, d, e = map(Fraction, numbers)
            assert min(c, d, e) > 0
            low, high = (Fraction(end) / c for end in (proof.lower, proof.upper))
            assert d * high >= a and (d * high - a) * (e * high - f) >= b**2  # noqa: PT018
            assert d * low <= a or (d * low - a) * (e * low - f) <= b**2
            assert not proof.exact or (c, a, b**2, f, d, e) == (1, 1, 1, 0, 1, 1)
    assert outcomes == {True, False}


def test_a_changed_certificate_of_a_model_proves_nothing_false(tmp_path):
    """The least of x² − x on x ≥ √2 is 2 − √2. The statement stays, so that it is known."""
    generator, outcomes = random.Random(0), set()
    for _ in range(300):
        content = with_one_change("model.json", generator, ("statement", "constants"))
        proof = accepted(tmp_path, content)
        outcomes.add(proof is None)
        if proof:
            above, below = (2 - Fraction(end) for end in (proof.lower, proof.upper))
            assert below * abs(below) < 2 < above * abs(above)
    assert outcomes == {True, False}


def test_a_changed_statement_is_proved_only_if_it_is_still_true(tmp_path):
    generator, refused = random.Random(1), 0
    for _ in range(200):
        others = ("version", "bits", "claims", "dual", "primal")
        if not (proof := accepted(tmp_path, with_one_change("model.json", generator, others))):
            refused += 1
            continue
        [(value, sums)] = proof.identities
        [a] = clusdp.variables("a")
        rest = (value - sum(one.weight * one.polynomial for one in sums)).over(["x", "a"])
        assert rest % (a**2 - 2).over(["x", "a"]) == 0
    assert refused > 100


def test_a_ray_of_one_problem_refutes_no_feasible_one(tmp_path):
    content = json.loads((SAMPLES / "ray.json").read_text())
    for right, is_infeasible in [("-1", True), ("-1e-90", True), ("0", False), ("1e-90", False)]:
        (tmp_path / "changed.dat-s").write_text(f"1\n1\n2\n{right}\n1 1 1 1 1\n")
        assert bool(accepted(tmp_path, content, tmp_path / "changed.dat-s")) == is_infeasible


def test_a_ray_is_no_feasible_point(tmp_path):
    content = json.loads((SAMPLES / "bounds.json").read_text())
    for side in ("primal", "dual"):
        assert not accepted(tmp_path, content | {"claims": {"infeasible": side}}, EIGENVALUE)
    assert not accepted(tmp_path, content | {"claims": {}}, EIGENVALUE)
    assert not accepted(tmp_path, content | {"claims": {"optimum": "exact"}}, EIGENVALUE)


@pytest.mark.parametrize("polynomial", [(1, 1, -1), (-2, -2, 2), (-1, -2, 0, 1), (-1, 1, 1), (0,)])
def test_only_the_minimal_polynomial_passes(polynomial, tmp_path):
    content = json.loads((SAMPLES / "exact.json").read_text())
    content["claims"]["minimal_polynomial"] = list(map(str, polynomial))
    assert not accepted(tmp_path, content, EIGENVALUE)


@pytest.mark.parametrize("between", [("-3", "3"), ("-3", "-2"), ("3", "4"), ("2", "2")])
def test_a_constant_must_be_the_one_root_that_fits(between, tmp_path):
    content = json.loads((SAMPLES / "exact.json").read_text())
    content["constants"][0]["between"] = between
    assert not accepted(tmp_path, content, EIGENVALUE)


def test_checking_loads_nothing_that_solves_or_rounds():
    code = "import clusdp, sys; assert clusdp.check(*sys.argv[1:]).holds; print(*sys.modules)"
    command = [sys.executable, "-c", code, SAMPLES / "exact.json", EIGENVALUE]
    loaded = subprocess.check_output(command, text=True).split()
    parts = "solver.driver", "solver.engine", "solver.presolve", "solver.rules", "proofs.round"
    assert "clusdp.proofs.checker.verdict" in loaded
    assert [name for name in loaded if name.removeprefix("clusdp.").startswith(parts)] == []


def test_the_checker_stays_short():
    lines = sum(
        len(one.read_text("utf-8").splitlines()) for one in (ROOT / "proofs/checker").glob("*.py")
    )
    assert lines < 1000

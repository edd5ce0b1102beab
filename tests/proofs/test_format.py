import json
from decimal import Decimal
from pathlib import Path

import pytest

import clusdp
from clusdp.proofs.format.reader import read_certificate
from clusdp.proofs.format.writer import certificate_text
from clusdp.sdpa_io import InputError

SAMPLES = Path(__file__).resolve().parents[1] / "samples" / "proof-1"
STORED = {
    "bounds.json": SAMPLES / "eigenvalue.dat-s",
    "exact.json": SAMPLES / "eigenvalue.dat-s",
    "ray.json": SAMPLES / "infeasible.dat-s",
    "model.json": None,
}


@pytest.mark.parametrize("name", STORED)
def test_a_certificate_of_version_1_still_holds(name):
    found, claims = (
        clusdp.check(SAMPLES / name, STORED[name]),
        json.loads((SAMPLES / name).read_text())["claims"],
    )
    assert found.holds
    assert found.proof.infeasible == claims.get("infeasible")
    assert found.proof.lower == (Decimal(claims["lower"]) if "lower" in claims else None)


@pytest.mark.parametrize("name", STORED)
def test_reading_and_writing_lose_nothing(name):
    assert (
        "".join(certificate_text(read_certificate(SAMPLES / name))) == (SAMPLES / name).read_text()
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_another_tool_may_save_it(encoding, tmp_path):
    content = json.loads((SAMPLES / "model.json").read_text())
    text = json.dumps(content, sort_keys=True, indent="\t")
    (tmp_path / "saved.json").write_text(text, encoding=encoding, newline="\r\n")
    assert clusdp.check(tmp_path / "saved.json").holds


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', r":3: .*found version 2, expected 1 .a later release"),
        ("clusdp-certificate", "other", r":2: .*expected 'clusdp-certificate'"),
        ('"bits": ', '"bits": 99', r"\$.bits: .*expected an integer from 2 to 65536"),
        ('"-2"', "\"__import__('os')\"", "expected a rational"),
        ('"-2"', '"1/0"', "expected a rational"),
        ('"-2"', '"1p-100000"', "expected a rational"),
        ('"a^2"', '"a^100"', "the constants have degree 100, above 64"),
        ('"a^2"', '"b^2"', "not in its own polynomial"),
        ('"x^2"', '"x^10001"', "expected a power up to 10000"),
        ('"x^2"', '"z"', "'z' is no name that may stand here"),
        ('"x^2"', '"x*x"', "expected a monomial"),
        ('"name": "a"', '"name": "x"', "has the name of another"),
        ('"sense"', '"sens"', "unknown key 'sens'"),
        ('"entry": [0, 0]', '"entry": [0]', "expected two items"),
    ],
)
def test_bad_input_is_named_with_its_place(old, new, message, tmp_path):
    text = (SAMPLES / "model.json").read_text()
    assert old in text
    (tmp_path / "bad.json").write_text(text.replace(old, new, 1))
    with pytest.raises(InputError, match=message) as caught:
        clusdp.check(tmp_path / "bad.json")
    assert caught.value.line


def test_a_huge_unknown_costs_nothing(tmp_path):
    content = json.loads((SAMPLES / "model.json").read_text())
    content["statement"]["unknowns"].append({"name": "Y", "size": 10**6, "kind": "semidefinite"})
    del content["dual"], content["claims"]["lower"]
    (tmp_path / "huge.json").write_text(json.dumps(content))
    assert "block 2 is not shown" in clusdp.check(tmp_path / "huge.json").reason

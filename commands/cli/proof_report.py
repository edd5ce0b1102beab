"""What `prove` and `verify` print of a certificate."""

from __future__ import annotations

from collections.abc import Iterable

from ...proofs.checker.certificate import Certificate, Claims
from ...proofs.format.writer import claims_json

_JSON_VERSION = 1


def proof_record(certificate: Certificate | None) -> dict[str, object]:
    """Numbers are decimal strings, rounded outward. What is not proved is null."""
    claims = certificate.claims if certificate else Claims()
    found = claims_json(claims)
    record = {key: found.get(key) for key in ("lower", "upper", "infeasible", "minimal_polynomial")}
    is_exact = claims.is_exact or claims.minimal_polynomial is not None
    return {"version": _JSON_VERSION, **record, "exact": is_exact}


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    print("\n".join(f"{label:<14}{text}" for label, text in rows))

"""`clusdp.check`: a certificate and its problem, from their files."""

from __future__ import annotations

from ..sdpa_io.errors import InputError, Path
from .checker.certificate import Certificate
from .checker.numbers import NotProved
from .checker.problems import PMP_VARIABLE, file_program
from .checker.program import Program
from .checker.statement import statement_program
from .checker.verdict import check as check_claims
from .format.reader import read_certificate
from .proof import Check, Proof


def check(certificate: Path, problem: Path | None = None) -> Check:
    """Check a certificate. That of a model holds its own problem. Raises InputError."""
    given = read_certificate(certificate)
    if given.statement and problem is not None:
        hint = "check it alone"
        raise InputError(certificate, None, "the certificate is about a model of its own", hint)
    if not given.statement and problem is None:
        hint = "name the problem's file too"
        raise InputError(certificate, None, "the certificate holds no problem", hint)
    try:
        check_claims(given, _program(given, problem))
    except NotProved as failure:
        return Check(False, str(failure), Proof(None))
    except MemoryError as error:
        raise InputError(certificate, None, f"not enough memory: {error}") from None
    return Check(True, None, Proof(given))


def _program(certificate: Certificate, problem: Path | None) -> Program:
    ring = certificate.ring
    if certificate.statement:
        return statement_program(certificate.statement, ring)
    from ..converters.formats import load

    assert problem is not None
    loaded = load(problem)
    if list(ring.variables) != [PMP_VARIABLE] * loaded.is_pmp:
        raise NotProved("the certificate has other variables than the problem")
    return file_program(loaded.record, loaded.path, ring)

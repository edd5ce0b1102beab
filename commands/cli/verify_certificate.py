"""`clusdp verify PROBLEM CERTIFICATE`, and `clusdp verify CERTIFICATE` for a model."""

from __future__ import annotations

import json
import os
from argparse import ArgumentError, Namespace

from ...proofs.checking import check
from ...proofs.format.reader import is_certificate
from ...proofs.wording import proof_rows, statement_rows
from .exit_codes import CheckCode
from .proof_report import print_rows, proof_record


def run(options: Namespace) -> int:
    if options.tolerance is not None:
        raise ArgumentError(None, "--tolerance does not go with a certificate, which has none")
    if options.result is not None:
        found = check(options.result, options.problem)
    elif os.path.isdir(options.problem) or (
        os.path.isfile(options.problem) and not is_certificate(options.problem)
    ):
        raise ArgumentError(None, "expected a RESULT after the PROBLEM, or a certificate alone")
    else:
        found = check(options.problem)
    certificate, holds, reason = found.proof._certificate, found.holds, found.reason
    if holds and options.enclose and None in (found.proof.lower, found.proof.upper):
        holds, reason = False, "the optimum is not enclosed"
    if options.json:
        record = proof_record(certificate) | {"holds": holds, "reason": reason}
        if certificate and certificate.statement:
            stated = statement_rows(certificate.statement, certificate.ring, None)
            record["statement"] = list(map(" ".join, stated))
        print(json.dumps(record, indent=2))
    else:
        rows = [("verdict", "holds" if holds else "does not hold")]
        rows += [("because", reason)] if reason else []
        if certificate and certificate.statement:
            rows += statement_rows(certificate.statement, certificate.ring)
        print_rows([*rows, *proof_rows(certificate)])
    return CheckCode.HOLDS if holds else CheckCode.FAILS

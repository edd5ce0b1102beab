"""The file of a certificate, as docs/reference/certificates.md describes it."""

FORMAT, VERSION = "clusdp-certificate", 1

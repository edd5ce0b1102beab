"""Proofs in exact and ball arithmetic: certificates, their checker, and the search for them."""

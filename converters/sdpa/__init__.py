"""SDPA's records to and from the solver's problem, points and results."""

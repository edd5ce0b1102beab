"""Polynomial programs as users state them, and their way to the solver's problem."""

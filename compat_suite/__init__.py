"""Running and comparing solvers."""

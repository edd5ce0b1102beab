"""From a problem to its exact program, and from the solver's points to points of that."""

"""Records to and from the solver's problem."""

"""What every method stands on: the iterate, the Newton system and the Schur matrix."""

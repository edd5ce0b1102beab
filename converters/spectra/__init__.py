"""The zeros of a solved polynomial matrix program, and the primal's vector at each."""

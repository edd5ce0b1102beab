"""How the optimum of an SDP in SDPB's form changes with b₀, b, c and B."""

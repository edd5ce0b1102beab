"""The files of SDPB's solver: the problem, the results and the checkpoints."""

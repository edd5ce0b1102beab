"""Our solver beside a peer, a baseline or another result."""

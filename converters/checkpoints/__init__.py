"""The solver's snapshots to and from checkpoints. Imported only by a run that has some."""

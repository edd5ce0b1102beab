"""Binary checkpoints. docs/guide/long-runs.md has the format."""

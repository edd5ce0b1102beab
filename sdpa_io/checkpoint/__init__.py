"""Binary checkpoints. docs/checkpoints.md has the format."""

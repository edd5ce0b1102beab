"""Binary checkpoints. docs/internals/architecture.md has the format."""

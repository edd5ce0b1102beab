"""The `clusdp` command. Each subcommand is a module here, imported only when it is called.

A subcommand has `add_arguments(parser)` and `run(options)`, which returns the exit code. The files
that it writes are listed in `earlier_outputs`.
"""

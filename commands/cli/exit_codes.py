"""What the exit code of `clusdp` means."""

from enum import IntEnum


class ExitCode(IntEnum):
    SUCCESS = 0
    BAD_INPUT = 1
    USAGE = 2  # as argparse has it
    INFEASIBLE = 3
    NOT_CONVERGED = 4
    INTERRUPTED = 130  # as the shell has it
    TERMINATED = 143


class CheckCode(IntEnum):
    """Of the subcommands that give a verdict. Their modules set `BAD_INPUT` to this one's."""

    HOLDS = 0
    FAILS = 1
    BAD_INPUT = 2

"""Pick the subcommand, and turn what it raises into a message and an exit code."""

from __future__ import annotations

import argparse
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from importlib import import_module

from ... import __version__
from ..start_up import importing
from .exit_codes import ExitCode

SUBCOMMANDS = {
    "solve": "solve a semidefinite program",
    "prove": "prove bounds on the optimum, or find it exactly",
    "inspect": "show a problem's structure and predicted cost",
    "convert": "write a problem in another format",
    "example": "compute a bound from discrete geometry",
    "verify": "check a result or a certificate from its files alone",
    "compare": "compare results, or run beside another solver",
}


def main(arguments: Sequence[str] | None = None) -> int:
    words = _with_negative_values_attached(sys.argv[1:] if arguments is None else arguments)
    bad_input: int = ExitCode.BAD_INPUT
    options = argparse.Namespace()
    try:
        with _setting_aside(words, lambda: _is_understood(options), arguments is None) as set_aside:
            with importing(arguments is None):
                parser = _parser(words[0] if words else None)
            options = parser.parse_args(words)
            if options.version:
                print(f"clusdp {__version__}")
                return ExitCode.SUCCESS
            if options.subcommand is None:
                parser.print_help(sys.stderr)
                return ExitCode.USAGE
            bad_input = options.bad_input
            if options.subcommand == "solve":  # its ranks must first settle who writes
                code: int = options.run(options, set_aside)
            else:
                set_aside()
                code = options.run(options)
        sys.stdout.flush()
        return code
    except argparse.ArgumentError as error:
        print(f"clusdp {options.subcommand}: error: {error}", file=sys.stderr)
        return ExitCode.USAGE
    except ValueError as error:  # InputError is one
        print(error, file=sys.stderr)
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"{error.filename or 'clusdp'}: {error.strerror}", file=sys.stderr)
    except MemoryError as error:
        print(f"clusdp: out of memory: {error}".removesuffix(": "), file=sys.stderr)
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    return int(bad_input)


def _setting_aside(
    words: Sequence[str], is_understood: Callable[[], bool], owns_process: bool
) -> AbstractContextManager[Callable[[], object]]:
    if not words or words[0] not in SUBCOMMANDS:
        return nullcontext(lambda: None)
    with importing(owns_process):
        from ...sdpa_io.stale import setting_aside
        from .earlier_outputs import set_earlier_aside

    return setting_aside(lambda: set_earlier_aside(words, is_understood()))


def _is_understood(options: argparse.Namespace) -> bool:
    """`compare` counts its files later, and its --json takes one, unlike the others'."""
    return getattr(options, "subcommand", None) not in (None, "compare")


class _Formatter(argparse.HelpFormatter):
    """argparse makes one for each option, and would import `shutil` for the terminal's width."""

    def __init__(self, prog: str) -> None:
        asked = os.environ.get("COLUMNS", "")
        columns = int(asked) if asked.isdecimal() else 0
        with suppress(OSError):
            columns = columns or os.get_terminal_size(1).columns
        super().__init__(prog, width=(columns or 80) - 2)


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="clusdp",
        description="A high-precision solver for semidefinite programs.",
        allow_abbrev=False,
        formatter_class=_Formatter,
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    subparsers = parser.add_subparsers(dest="subcommand", metavar="COMMAND")
    for name, summary in SUBCOMMANDS.items():
        if chosen in SUBCOMMANDS and name != chosen:
            continue
        subparser = subparsers.add_parser(
            name, help=summary, allow_abbrev=False, formatter_class=_Formatter
        )
        if name == chosen:
            module = import_module(f".{name}", __package__)
            module.add_arguments(subparser)
            bad_input = getattr(module, "BAD_INPUT", ExitCode.BAD_INPUT)
            subparser.set_defaults(run=module.run, bad_input=bad_input)
    return parser


def _with_negative_values_attached(words: Sequence[str]) -> list[str]:
    """argparse would take the value in `--lower-bound -1e9` for an option."""
    attached: list[str] = []
    for word in words:
        if attached and re.fullmatch(r"--[\w-]+", attached[-1]) and re.match(r"-[\d.]|-inf", word):
            attached[-1] += f"={word}"
        else:
            attached.append(word)
    return attached

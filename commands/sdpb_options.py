"""Options as `sdpb` and `pmp2sdp` take them, which is in the manner of Boost.Program_options."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ..sdpa_io.errors import InputError
from ..sdpa_io.file_names import system_text
from ..sdpa_io.limits import MAX_OPTION_LENGTH
from ..sdpa_io.text_input import read_text
from ..solver.arithmetic.numerals import quoted
from ..solver.records import NamedTuple

_VERBOSITIES = ("none", "regular", "debug", "trace")
_TRUTHS = {
    **dict.fromkeys(("", "1", "true", "yes", "on"), True),
    **dict.fromkeys(("0", "false", "no", "off"), False),
}


class UsageError(ValueError):
    """The command line cannot be used."""


class Option(NamedTuple):
    """`parse` turns text into the value or raises ValueError; a switch has none.

    The default is text, as a user would write it.
    """

    name: str
    help: str
    parse: Callable[[str], Any] | None = None
    default: str | None = None
    short: str | None = None

    def value(self, text: str) -> Any:
        try:
            if len(text) > MAX_OPTION_LENGTH:
                raise ValueError(f"expected at most {MAX_OPTION_LENGTH} characters")
            return (self.parse or _truth)(text)
        except ValueError as error:
            message = f"the argument ({quoted(text)}) for option '--{self.name}' is invalid"
            raise UsageError(f"{message}: {error}") from None


def parse_command_line(
    options: Sequence[Option], arguments: Iterable[str], positional: Sequence[str] = ()
) -> dict[str, Any]:
    """The values that were given, by long name. `positional` names the bare arguments."""
    given: dict[str, Any] = {}
    unfilled = iter(positional)
    rest = iter(arguments)
    only_bare = False
    for argument in rest:
        text: str | None
        if only_bare or argument == "-" or not argument.startswith("-"):
            if (name := next(unfilled, None)) is None:
                raise UsageError(f"unexpected argument {quoted(argument)}, expected an option")
            option, text = _long_option(options, name), argument
        elif argument == "--":
            only_bare = True
            continue
        elif argument.startswith("--"):
            name, equals, text = argument[2:].partition("=")
            option, text = _long_option(options, name), text if equals else None
        else:
            option, text = _short_option(options, argument[1]), argument[2:] or None
        if option.parse is None:
            if text is not None:
                raise UsageError(f"option '--{option.name}' does not take any arguments")
            text = ""
        elif text is None and ((text := next(rest, None)) is None or text.startswith("--")):
            raise UsageError(f"the required argument for option '--{option.name}' is missing")
        _record(given, option, text)
    return given


def read_parameter_file(options: Sequence[Option], path: str) -> dict[str, Any]:
    """The values of a file of `longName = value` lines."""
    by_name = {option.name: option for option in options}
    given: dict[str, Any] = {}
    for number, line in enumerate(read_text(path, "parameter file").split("\n"), 1):
        name, equals, text = map(str.strip, line.partition("#")[0].partition("="))
        try:
            if name and not equals:
                raise UsageError(f"found {quoted(name)}, expected name = value")
            if equals and name not in by_name:
                raise UsageError(f"unrecognised option {quoted(name)}")
            if equals:
                _record(given, by_name[name], system_text(text))
        except UsageError as error:
            raise InputError(path, number, str(error)) from None
    return given


def with_defaults(
    options: Sequence[Option], given: Mapping[str, Any], required: Iterable[str] = ()
) -> dict[str, Any]:
    """A value for every option: False for an absent switch, None where there is no default."""
    for name in required:
        if name not in given:
            raise UsageError(f"the option '--{name}' is required but missing")
    defaults: dict[str, Any] = {}
    for option in options:
        absent = None if option.parse else False
        defaults[option.name] = absent if option.default is None else option.value(option.default)
    return defaults | dict(given)


def describe(options: Sequence[Option]) -> str:
    """The options' part of a help text."""
    import textwrap

    lines = []
    for option in options:
        names = f"-{option.short} [ --{option.name} ]" if option.short else f"--{option.name}"
        argument = " arg" if option.parse else ""
        default = "" if option.default is None else f" (={option.default})"
        lines.append(f"  {names}{argument}{default}")
        lines += textwrap.wrap(option.help, 80, initial_indent=" " * 8, subsequent_indent=" " * 8)
    return "\n".join(lines)


def integer(least: int | None = None, most: int | None = None) -> Callable[[str], int]:
    """A parser of integers within these bounds."""

    def parse(text: str) -> int:
        if not re.fullmatch(r"[-+]?[0-9]{1,30}", text):
            raise ValueError("expected an integer")
        if least is not None and int(text) < least:
            raise ValueError(f"expected at least {least}")
        if most is not None and int(text) > most:
            raise ValueError(f"expected at most {most}")
        return int(text)

    return parse


def verbosity(text: str) -> int:
    for level, name in enumerate(_VERBOSITIES):
        if text in (name, str(level)):
            return level
    raise ValueError(f"expected 0 to 3, or one of {', '.join(_VERBOSITIES)}")


def _truth(text: str) -> bool:
    if text.lower() not in _TRUTHS:
        raise ValueError("expected true or false")
    return _TRUTHS[text.lower()]


def _long_option(options: Sequence[Option], name: str) -> Option:
    matches = [option for option in options if option.name == name] or [
        option for option in options if name and option.name.startswith(name)
    ]
    if not matches:
        raise UsageError(f"unrecognised option {quoted('--' + name)}")
    if len(matches) > 1:
        names = ", ".join(f"'--{option.name}'" for option in matches)
        raise UsageError(f"option '--{name}' is ambiguous and matches {names}")
    return matches[0]


def _short_option(options: Sequence[Option], letter: str) -> Option:
    for option in options:
        if option.short == letter:
            return option
    raise UsageError(f"unrecognised option {quoted('-' + letter)}")


def _record(given: dict[str, Any], option: Option, text: str) -> None:
    if option.name in given:
        raise UsageError(f"option '--{option.name}' cannot be specified more than once")
    given[option.name] = option.value(text)

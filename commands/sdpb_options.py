"""Options as SDPB's programs take them, which is in the manner of Boost.Program_options."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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

    The default is text, as a user would write it. The name of one that `is_exact` cannot be
    shortened, and takes no abbreviation away from another.
    """

    name: str
    help: str
    parse: Callable[[str], Any] | None = None
    default: str | None = None
    short: str | None = None
    is_exact: bool = False

    def value(self, text: str) -> Any:
        try:
            if len(text) > MAX_OPTION_LENGTH:
                raise ValueError(f"expected at most {MAX_OPTION_LENGTH} characters")
            return (self.parse or truth)(text)
        except ValueError as error:
            message = f"the argument ({quoted(text)}) for option '--{self.name}' is invalid"
            raise UsageError(f"{message}: {error}") from None


class Reading:
    """All that could be read. A command that fails must still find its earlier outputs.

    `given` has the values by long name, and `by_letter` the names that came as short options.
    """

    def __init__(self) -> None:
        self.given: dict[str, Any] = {}
        self.by_letter: set[str] = set()
        self.warnings: list[str] = []
        self.faults: list[ValueError] = []

    def checked(self) -> dict[str, Any]:
        if self.faults:
            raise self.faults[0]
        return self.given

    def _record(self, option: Option, text: str) -> None:
        if option.name in self.given:
            raise UsageError(f"option '--{option.name}' cannot be specified more than once")
        self.given[option.name] = option.value(text)


def parse_command_line(
    options: Sequence[Option], arguments: Iterable[str], positional: Sequence[str] = ()
) -> dict[str, Any]:
    """The values that were given, by long name. Raises UsageError."""
    return read_command_line(options, arguments, positional).checked()


def read_command_line(
    options: Sequence[Option], arguments: Iterable[str], positional: Sequence[str] = ()
) -> Reading:
    """`positional` names the bare arguments. If it names none, Boost passes over them."""
    reading, rest = Reading(), deque(arguments)
    unfilled, only_bare = iter(positional), False
    while rest:
        argument = rest.popleft()
        try:
            if only_bare or argument == "-" or not argument.startswith("-"):
                if name := next(unfilled, None):
                    reading._record(_long_option(options, name), argument)
                elif positional:
                    # The earlier ones may be the values of unknown options.
                    reading.given[positional[-1]] = argument
                    raise UsageError(f"unexpected argument {quoted(argument)}, expected an option")
                else:
                    reading.warnings.append(f"the argument {quoted(argument)} is ignored")
            elif argument == "--":
                only_bare = True
            else:
                for option, text in _options_in(options, argument):
                    reading._record(option, _value_text(option, text, rest))
                    if not argument.startswith("--"):
                        reading.by_letter.add(option.name)
        except UsageError as error:
            reading.faults.append(error)
    return reading


def read_parameter_file(options: Sequence[Option], path: str) -> dict[str, Any]:
    """The values of a file of `longName = value` lines. Raises InputError."""
    return read_parameter_lines(options, path).checked()


def read_parameter_lines(options: Sequence[Option], path: str) -> Reading:
    by_name, reading = {option.name: option for option in options}, Reading()
    try:
        lines = read_text(path, "parameter file").split("\n")
    except InputError as error:
        reading.faults.append(error)
        return reading
    for number, line in enumerate(lines, 1):
        name, equals, text = map(str.strip, line.partition("#")[0].partition("="))
        try:
            if name and not equals:
                raise UsageError(f"found {quoted(name)}, expected name = value")
            if equals and name not in by_name:
                raise UsageError(f"unrecognised option {quoted(name)}")
            if equals:
                reading._record(by_name[name], system_text(text))
        except UsageError as error:
            reading.faults = reading.faults or [InputError(path, number, str(error))]
    return reading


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
        if text.lower() in (name, str(level)):
            return level
    raise ValueError(f"expected 0 to 3, or one of {', '.join(_VERBOSITIES)}")


def truth(text: str) -> bool:
    if text.lower() not in _TRUTHS:
        raise ValueError("expected true or false")
    return _TRUTHS[text.lower()]


def _long_option(options: Sequence[Option], name: str) -> Option:
    matches = [option for option in options if option.name == name] or [
        option
        for option in options
        if name and option.name.startswith(name) and not option.is_exact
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


def _options_in(options: Sequence[Option], word: str) -> Iterator[tuple[Option, str | None]]:
    """Each with any value that is attached to it. Letters of switches join, as in `-zf json`."""
    if word.startswith("--"):
        name, equals, text = word[2:].partition("=")
        yield _long_option(options, name), text if equals else None
        return
    for place in range(1, len(word)):
        option = _short_option(options, word[place])
        if option.parse:
            yield option, word[place + 1 :] or None
            return
        yield option, None


def _value_text(option: Option, attached: str | None, rest: deque[str]) -> str:
    if option.parse is None:
        if attached is not None:
            raise UsageError(f"option '--{option.name}' does not take any arguments")
        return ""
    if attached is None and (not rest or rest[0].startswith("--")):
        raise UsageError(f"the required argument for option '--{option.name}' is missing")
    return rest.popleft() if attached is None else attached

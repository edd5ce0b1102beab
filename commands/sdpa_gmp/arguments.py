"""SDPA's two styles of command line. As there, what is not understood is passed over."""

from __future__ import annotations

import os
from collections.abc import Sequence

from ...sdpa_io.data import Format
from ...sdpa_io.text_input import uncompressed_name

_LOCAL_PARAMETERS = "./param.sdpa"
_FLAGS_WITH_VALUE = ("-ds", "-dd", "-is", "-id", "-o", "-p", "-pt", "-k", "-numThreads")
_PRESET_NAMES = {"1": "UNSTABLE_BUT_FAST", "2": "STABLE_BUT_SLOW"}

USAGE = """
*** A data file and a result file must both be named. ***

---- option type 1 ------------
{0} DATA RESULT [INITIAL] [-pt PRESET] [flags of type 2]
PRESET = 0 default, 1 fast but unstable, 2 stable but slow; without it, ./param.sdpa
example1-1: {0} dense.dat dense.out
example1-2: {0} sparse.dat-s sparse.out
example1-3: {0} dense.dat dense.out start.ini
example1-4: {0} sparse.dat-s.xz sparse.out -pt 2

---- option type 2 ------------
{0} [FLAG VALUE]...
  -dd : dense data          :: -ds : sparse data
  -id : dense initial point :: -is : sparse initial point
  -o  : result file         :: -p  : parameter file
  -pt : PRESET, as above    :: -numThreads : number of threads
  --version, --help
example2-1: {0} -dd dense.dat -o dense.out
example2-2: {0} -ds sparse.dat-s -o sparse.out -p param.sdpa
example2-3: {0} -ds sparse.dat-s -o sparse.out -pt 2 -numThreads 4
"""


class Arguments:
    def __init__(self, words: Sequence[str]) -> None:
        self.data: str | None = None
        self.data_format: Format = "dense"
        self.initial: str | None = None
        self.initial_format: Format = "dense"
        self.result: str | None = None
        self.parameters: str | None = None
        self.preset = "DEFAULT"
        self.threads: str | None = None
        self.switches: set[str] = set()

        positional = bool(words) and not words[0].startswith("-")
        if positional and os.path.lexists(_LOCAL_PARAMETERS):
            self.parameters = _LOCAL_PARAMETERS
        rest = iter(words)
        for word in rest:
            if word in _FLAGS_WITH_VALUE:
                if (value := next(rest, None)) is not None:
                    self._take_option(word, value)
            elif word.startswith("-"):
                self.switches.add(word)
            elif positional:
                self._take_name(word)

    @property
    def inputs(self) -> list[str]:
        return [name for name in (self.data, self.initial, self.parameters) if name is not None]

    def _take_name(self, name: str) -> None:
        format: Format = "sparse" if uncompressed_name(name).endswith("-s") else "dense"
        if self.data is None:
            self.data, self.data_format = name, format
        elif self.result is None:
            self.result = name
        else:
            self.initial, self.initial_format = name, format

    def _take_option(self, flag: str, value: str) -> None:
        match flag:
            case "-ds":
                self.data, self.data_format = value, "sparse"
            case "-dd":
                self.data = value
            case "-is":
                self.initial, self.initial_format = value, "sparse"
            case "-id":
                self.initial = value
            case "-o":
                self.result = value
            case "-p":
                self.parameters = value
            case "-pt":
                self.preset, self.parameters = _PRESET_NAMES.get(value, "DEFAULT"), None
            case "-numThreads":
                self.threads = value

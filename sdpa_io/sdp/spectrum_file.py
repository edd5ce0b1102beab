"""The file that `spectrum` writes, in the layout of SDPB's."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence

from ...solver.records import NamedTuple

SPECTRUM_MARK = rb'\s*\[\s*\{\s*"(block_path|zeros)"'


class SpectrumEntry(NamedTuple):
    """Numbers are decimals. A block with a `failure` has null in their place, which no script
    takes for a block without zeros.
    """

    path: str
    zeros: Sequence[tuple[str, Sequence[str]]] = ()
    error: str = "0"
    failure: str | None = None


def spectrum_text(entries: Sequence[SpectrumEntry]) -> Iterator[str]:
    for index, entry in enumerate(entries):
        path = json.dumps(entry.path)
        yield f'{"," if index else "["}\n  {{\n    "block_path": {path},\n    "zeros":'
        if entry.failure is not None:
            yield f' null,\n    "error": null,\n    "failure": {json.dumps(entry.failure)}\n  }}'
            continue
        zeros = ",".join(_zero(*zero) for zero in entry.zeros)
        yield f'\n      [{zeros}\n      ],\n    "error": "{entry.error}"\n  }}'
    yield "\n]\n"


def _zero(zero: str, vector: Sequence[str]) -> str:
    numbers = ",".join(f'\n              "{number}"' for number in vector)
    return (
        f'\n        {{\n          "zero": "{zero}",\n          "lambda":'
        f"\n            [{numbers}\n            ]\n        }}"
    )

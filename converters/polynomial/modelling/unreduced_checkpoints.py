"""Release 0.1.0 dropped no basis polynomial and restated no model: its checkpoints may differ."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from glob import escape, glob

from ....sdpa_io.checkpoint.files import CheckpointFiles
from ....sdpa_io.checkpoint.header import Outline
from ....sdpa_io.errors import InputError, Path
from ....solver.parallel.partition import Partition
from ....solver.problem import Problem
from ...checkpoints.fingerprint import outline_of


def is_stored(path: Path, sizes: Iterable[int], build: Callable[[], Problem]) -> bool:
    """Whether a file or folder has a checkpoint of the problem with blocks of these sizes.

    That problem may be huge, so it is built only if the sizes fit.
    """
    name, wanted = os.fspath(path), sorted(sizes)
    in_folder = glob(os.path.join(escape(name), "*.checkpoint"))
    fitting = [one for one in _outlines(in_folder or [name]) if _sizes(one) == wanted]
    if not fitting:
        return False
    problem = build()
    own = outline_of(problem, Partition.with_first(len(problem.clusters)))
    # A folder holds other problems too.
    return own in fitting if in_folder else any(map(own.has_sizes_of, fitting))


def _outlines(paths: Iterable[str]) -> Iterator[Outline]:
    for path in paths:
        with suppress(InputError):  # the run reports what is wrong with its own checkpoint
            if header := CheckpointFiles(path, lambda _: None).read(lambda one: one.header):
                yield header.outlines[0]


def _sizes(outline: Outline) -> list[int]:
    return sorted(abs(size) for cluster in outline.clusters for size in cluster.blocks)

"""How reading and converting grow: python -m clusdp.compat_suite.benchmarks.file_size"""

from __future__ import annotations

import argparse
import json
import random
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir
from pathlib import Path
from time import process_time

from ...converters import convert
from ...converters.conversion import Target
from ...converters.formats import load

_VARIABLES, _BLOCK_SIZE, _POINTS = 100, 20, 20
_PRECISION, _DIGITS = 768, 230
_MEGABYTE = 10**6
# A file, and what it is converted to. The first of each family is made up, as are XML and .m.
_SDPA_CASES = {"a.dat-s": "a.dat", "a.dat": "b.dat-s"}
_SDPB_CASES = {
    "a.json": "sdp",
    "a.xml": "b.json",
    "a.m": "c.json",
    "sdp": "bin.zip",
    "bin.zip": "json.zip",
}
_FORMATS: dict[str, Target] = {"bin.zip": "zip-bin", "json.zip": "zip"}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if min(options.blocks, options.factor, options.repeats, options.cap) < 1:
        parser.error("every number must be positive")
    if options.measure:
        resource.setrlimit(resource.RLIMIT_AS, (options.cap * _MEGABYTE,) * 2)
        print(json.dumps(_measured(*options.measure)))
        return 0
    with tempfile.TemporaryDirectory(prefix="clusdp-") as folder, chdir(folder):
        try:
            _report(options)
        except subprocess.CalledProcessError as error:
            parser.exit(1, f"{' '.join(error.cmd[-2:])}: {error.stderr.splitlines()[-1]}\n")
    return 0


def _report(options: argparse.Namespace) -> None:
    folders = {"tiny": 1, "usual": options.blocks, "large": options.blocks * options.factor}
    for folder, blocks in folders.items():
        _write_sources(Path(folder), blocks)
    print(f"usual, {options.factor} times that, and their ratio; within {options.cap} MB\n")
    print(f"{'':20}{'file, MB':>21}{'CPU seconds':>21}{'memory, MB':>21}", flush=True)
    for source, target in (_SDPA_CASES | _SDPB_CASES).items():
        for names in ([source], [source, target]):
            _, *runs = (_least(folder, names, options) for folder in folders)
            sizes = [_size(Path(folder, source)) / _MEGABYTE for folder in ("usual", "large")]
            seconds, memory = zip(*runs, strict=True)
            cells = "".join(_pair(*figures) for figures in (sizes, seconds, memory))
            print(f"{' to '.join(names):20}{cells}", flush=True)


def _least(folder: str, names: list[str], options: argparse.Namespace) -> list[float]:
    """Each run has a process of its own, whose peak is then that run's."""
    command = [sys.executable, "-m", __spec__.name, "--cap", str(options.cap), "--measure", folder]
    runs = (
        subprocess.run([*command, *names], capture_output=True, text=True, check=True).stdout
        for _ in range(1 if folder == "tiny" else options.repeats)
    )
    return [min(column) for column in zip(*map(json.loads, runs), strict=True)]


def _measured(folder: str, source: str, target: str | None = None) -> tuple[float, float]:
    def work(place: str) -> None:
        if target is None:
            load(Path(place, source))
        else:
            to = _FORMATS.get(target)
            convert(Path(place, source), Path(place, target), to, precision=_PRECISION)

    work("tiny")  # so that importing is not timed
    start, before = process_time(), _megabytes("VmRSS")
    work(folder)
    return process_time() - start, _megabytes("VmHWM") - before


def _megabytes(field: str) -> float:
    status = Path("/proc/self/status").read_text(errors="replace")
    return 1024 * int(status.partition(f"{field}:")[2].split()[0]) / _MEGABYTE


def _pair(usual: float, large: float) -> str:
    return f"{usual:8.2f}{large:8.2f}{large / usual if usual > 0 else float('nan'):5.1f}"


def _size(path: Path) -> int:
    return sum(one.stat().st_size for one in (path.iterdir() if path.is_dir() else [path]))


def _write_sources(folder: Path, blocks: int) -> None:
    folder.mkdir()
    rng = random.Random(0)
    makers: dict[str, Callable[[random.Random, int], Iterator[str]]]
    makers = {"a.dat-s": _sdpa, "a.json": _json, "a.xml": _xml, "a.m": _mathematica}
    for name, make in makers.items():
        with (folder / name).open("w", encoding="ascii") as file:
            file.writelines(make(rng, blocks))


def _numbers(rng: random.Random, count: int, digits: int = _DIGITS) -> list[str]:
    return [f"0.{rng.randrange(10 ** (digits - 1), 10**digits)}" for _ in range(count)]


def _sdpa(rng: random.Random, blocks: int) -> Iterator[str]:
    yield f"{_VARIABLES}\n{blocks}\n{f'{_BLOCK_SIZE} ' * blocks}\n{'1 ' * _VARIABLES}\n"
    places = [f"{i} {j}" for j in range(1, _BLOCK_SIZE + 1) for i in range(1, j + 1)]
    for matrix in range(_VARIABLES + 1):
        for block in range(1, blocks + 1):
            chosen = rng.sample(places, len(places) // 3)
            for place, value in zip(chosen, _numbers(rng, len(chosen), 50), strict=True):
                yield f"{matrix} {block} {place} {value}\n"


def _polynomials(rng: random.Random) -> list[list[str]]:
    return [_numbers(rng, _POINTS) for _ in range(_VARIABLES)]


def _json(rng: random.Random, blocks: int) -> Iterator[str]:
    yield f'{{"objective": {[1] * _VARIABLES}, "PositiveMatrixWithPrefactorArray": ['
    for block in range(blocks):
        yield "," * bool(block) + json.dumps({"polynomials": [[_polynomials(rng)]]})
    yield "]}"


def _xml(rng: random.Random, blocks: int) -> Iterator[str]:
    def tags(name: str, *contents: str) -> str:
        return "".join(f"<{name}>{content}</{name}>\n" for content in contents)

    def polynomials(lists: list[list[str]]) -> str:
        return tags("polynomial", *(tags("coeff", *one) for one in lists))

    yield f"<sdp>{tags('objective', tags('elt', *'1' * _VARIABLES))}<polynomialVectorMatrices>"
    for _ in range(blocks):
        parts = {
            "rows": "1",
            "cols": "1",
            "elements": tags("polynomialVector", polynomials(_polynomials(rng))),
            "samplePoints": tags("elt", *_numbers(rng, _POINTS)),
            "sampleScalings": tags("elt", *_numbers(rng, _POINTS)),
            "bilinearBasis": polynomials([_numbers(rng, k + 1) for k in range(_POINTS // 2)]),
        }
        yield tags("polynomialVectorMatrix", "".join(tags(*part) for part in parts.items()))
    yield "</polynomialVectorMatrices></sdp>"


def _mathematica(rng: random.Random, blocks: int) -> Iterator[str]:
    yield f"SDP[{{{', '.join('1' * _VARIABLES)}}}, {{}}, {{"
    for block in range(blocks):
        sums = (" + ".join(f"{c}*x^{k}" for k, c in enumerate(one)) for one in _polynomials(rng))
        yield "," * bool(block) + "PositiveMatrixWithPrefactor[1, {{{" + ",\n".join(sums) + "}}}]"
    yield "}]"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m clusdp.compat_suite.benchmarks.file_size",
        description="Measure reading and converting at two sizes, under a memory cap. Needs Linux.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("--blocks", type=int, default=10, help="of a usual file, with about 0.45 MB each")
    add("--factor", type=int, default=10, help="how many times larger the large file is")
    add("--cap", type=int, default=1000, metavar="MB", help="on each run's address space")
    add("--repeats", type=int, default=1, help="runs of each; the least counts")
    add("--measure", nargs="+", help=argparse.SUPPRESS)
    return parser


if __name__ == "__main__":
    sys.exit(main())

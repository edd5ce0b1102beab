"""Fuzz one parser with atheris, or replay inputs that it found.

python fuzz/run.py TARGET FOLDER [--seconds N] [libFuzzer's options]
python fuzz/run.py TARGET --replay FILE
"""

from __future__ import annotations

import argparse
import hashlib
import os
import shutil
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path
from typing import NoReturn

import atheris

with atheris.instrument_imports(include=["clusdp"]):
    from fuzz_targets import TARGETS, read_input, seeds
    from sample_files import write_samples

    from clusdp.sdpa_io import text_input
    from clusdp.sdpa_io.sdp import container

# In CPU time, so that a busy or suspended machine finds no false hangs.
_HANG_SECONDS = 5
_NATIVE_HANG_SECONDS = 30
# Small pieces put their ends inside small inputs, and spare ASan a megabyte for each read.
_CHUNK_BYTES = 1024
_OPTIONS = (
    *("-timeout=1000000", "-report_slow_units=1000000"),  # these go by the wall clock
    *("-max_len=16384", "-rss_limit_mb=2048", "-malloc_limit_mb=1024", "-detect_leaks=0"),
    f"-dict={Path(__file__).with_name('tokens.dict')}",
)


class Hang(BaseException):
    """Not an Exception, which a reader might take for a damaged file."""


class Campaign:
    """Keeps one input for each place that raises, and goes on."""

    def __init__(self, target: str, samples: Path, folder: Path, seconds: float) -> None:
        self._target, self._samples, self._folder = target, samples, folder
        self._seconds, self._start = seconds, time.process_time()
        self._executions, self._reported = 0, 0.0
        # What is left here was being read when the process died.
        self._running = os.open(folder / "running", os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644)

    def __call__(self, data: bytes) -> None:
        os.pwrite(self._running, data, 0)
        os.ftruncate(self._running, len(data))
        signal.setitimer(signal.ITIMER_VIRTUAL, _NATIVE_HANG_SECONDS)
        signal.setitimer(signal.ITIMER_PROF, _HANG_SECONDS)
        try:
            read_input(self._target, self._samples, data)
        except (Exception, Hang) as error:
            self._record(error, data)
        signal.setitimer(signal.ITIMER_PROF, 0)
        self._executions += 1
        self._count_time()

    def _record(self, error: BaseException, data: bytes) -> None:
        frames = traceback.extract_tb(error.__traceback__)
        place = [frame for frame in frames if frame.filename != __file__][-1]
        name = f"{type(error).__name__}-{Path(place.filename).stem}-{place.name.strip('<>')}"
        path = self._folder / "findings" / name
        if not path.exists() or len(data) < path.stat().st_size:
            path.write_bytes(data)

    def _count_time(self) -> None:
        spent = time.process_time() - self._start
        if spent >= min(self._reported + 1, self._seconds):
            self._reported = spent
            (self._folder / "progress").write_text(f"{spent:.1f} {self._executions}\n")
        if spent >= self._seconds:
            (self._folder / "running").unlink()
            shutil.rmtree(self._samples)
            os._exit(0)  # libFuzzer itself stops only by the wall clock


def _hang(*_: object) -> NoReturn:
    raise Hang


def main() -> None:
    parser = argparse.ArgumentParser(description="Fuzz one parser.", allow_abbrev=False)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("folder", type=Path, nargs="?", help="for corpus/, findings/ and progress")
    parser.add_argument("--seconds", type=float, default=600, help="of CPU time")
    parser.add_argument("--replay", type=Path, metavar="FILE", help="read this input, and end")
    options, others = parser.parse_known_args()
    if not (options.folder or options.replay):
        parser.error("expected a folder or --replay")
    with tempfile.TemporaryDirectory(prefix="clusdp-fuzz-") as name:
        samples = Path(name)
        write_samples(samples)
        text_input._CHUNK_BYTES = container._CHUNK_BYTES = _CHUNK_BYTES
        if options.replay:
            read_input(options.target, samples, options.replay.read_bytes())
            return
        corpus, findings = options.folder / "corpus", options.folder / "findings"
        for folder in (corpus, findings):
            folder.mkdir(parents=True, exist_ok=True)
        for seed in seeds(options.target, samples):
            (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
        signal.signal(signal.SIGPROF, _hang)
        arguments = [sys.argv[0], *_OPTIONS, f"-artifact_prefix={findings}/", *others, str(corpus)]
        atheris.Setup(arguments, Campaign(options.target, samples, options.folder, options.seconds))
        atheris.Fuzz()


if __name__ == "__main__":
    main()

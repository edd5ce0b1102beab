"""One ESTALE or EIO, at each look at a checkpoint in turn, costs no checkpoint."""

import builtins
import errno
import io
import os
import shutil
import warnings
from itertools import count
from pathlib import Path

import pytest
from sdp_samples import cubic_sdp, numbers_in

from clusdp.commands.sdpb import main as sdpb
from clusdp.converters import read_problem, solve
from clusdp.sdpa_io import InputError, InputWarning
from clusdp.solver import SdpaRules


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # hundreds of runs
    cubic_sdp(tmp_path)


def glitches(monkeypatch, code, work):
    """What `work` gives if the first stat, open or read in `saved` fails; then the second; …"""
    shutil.copytree("saved", "original", symlinks=True)
    for failing in count():
        looks = count()

        def look(path, looks=looks, failing=failing):
            if "saved" in Path(str(path)).parts and next(looks) == failing:
                raise OSError(code, os.strerror(code))

        class File(io.BufferedReader):
            def read(self, size=-1):
                look(self.name)
                return super().read(size)

        def opened(path, mode="r", *more, usual=open, **options):
            if mode != "rb":
                return usual(path, mode, *more, **options)
            look(path)
            return File(io.FileIO(path))

        def watched(usual):
            return lambda path, **options: look(path) or usual(path, **options)

        with monkeypatch.context() as patch:
            patch.setattr(builtins, "open", opened)
            patch.setattr(os, "stat", watched(os.stat))
            patch.setattr(os, "lstat", watched(os.lstat))
            outcome = work()
        if next(looks) <= failing:
            assert failing > 10
            return
        yield outcome
        shutil.rmtree("saved")
        shutil.copytree("original", "saved", symlinks=True)


def files(folder):
    return {
        str(at.relative_to(folder)): at.read_bytes()
        for at in Path(folder).rglob("*")
        if at.is_file()
    }


@pytest.mark.parametrize(
    ("path", "code"), [("saved/run", errno.ESTALE), ("saved", errno.EIO), ("saved/link", errno.EIO)]
)
def test_binary_checkpoint(monkeypatch, code, path):
    problem = read_problem("sdp")

    def run(iterations):
        seen, rules = [], SdpaRules(max_iterations=iterations)
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                solve(problem, rules, checkpoint=path, callback=lambda s: seen.append(s.iteration))
            except InputError as error:
                return seen, [str(error)]
        return seen, [str(one.message) for one in caught if one.category is InputWarning]

    os.mkdir("saved")
    os.symlink("run", "saved/link")
    run(1)
    older = set(files("saved").values())
    run(2)
    before = files("saved")
    [newest] = set(before.values()) - older

    for seen, messages in glitches(monkeypatch, code, lambda: run(3)):
        assert seen in ([], [2, 3])
        assert all(os.strerror(code) in one and "damaged" not in one for one in messages)
        assert newest in files("saved").values()
        assert not any("damaged" in name for name in files("saved"))
        assert os.path.islink("saved/link")
        if not seen:
            assert (files("saved"), len(messages)) == (before, 1)
        assert run(3) in (([2, 3], []), ([3], []))


@pytest.mark.parametrize(
    ("kept", "code"),
    [("binary", errno.EIO), ("text", errno.ESTALE), ("text that has not moved up", errno.EIO)],
)
def test_sdpb(monkeypatch, capsys, code, kept):
    def run(iterations, directory="saved"):
        return sdpb(["-s", "sdp", "-c", directory, f"--maxIterations={iterations}"])

    run(3, "three")
    expected = numbers_in("sdp_out/y.txt")
    if kept != "binary":
        os.unlink("three/clusdp.checkpoint")
    if kept == "text that has not moved up":
        run(1)
        os.unlink("saved/clusdp.checkpoint")
    os.rename("three", "saved/.clusdp-complete" if os.path.exists("saved") else "saved")
    capsys.readouterr()

    for status in glitches(monkeypatch, code, lambda: run(0)):
        message = capsys.readouterr().err
        assert os.strerror(code) in message if status else not message
        assert "damaged" not in message
        assert not any("damaged" in name for name in files("saved"))
        assert run(0) == 0
        assert numbers_in("sdp_out/y.txt") == expected

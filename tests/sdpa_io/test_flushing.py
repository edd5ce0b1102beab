"""Whatever is renamed is on the disk first, and its new name afterwards."""

import errno
import os
import stat
import threading
from pathlib import Path

import pytest
from sdp_samples import cubic_sdp

from clusdp.commands.sdpb import main as sdpb
from clusdp.sdpa_io import InputError
from clusdp.sdpa_io.output import write_text, write_texts
from clusdp.sdpa_io.sdp import write_sdp

NAMES = [f"x_{number}.txt" for number in range(40)]


def write_many(text):
    write_texts(".", "file", ((name, [text]) for name in NAMES))


WRITERS = {
    "one file": lambda sdp: write_text("result", "file", ["new"]),
    "compressed": lambda sdp: write_text("result.xz", "file", ["new"]),
    "many files": lambda sdp: write_many("new"),
    "directory": lambda sdp: write_sdp(sdp, "written"),
    "zip": lambda sdp: write_sdp(sdp, "written", zipped=True),
}


@pytest.fixture(autouse=True)
def sdp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return cubic_sdp(tmp_path)


class Disk:
    """Follows what a crash would lose."""

    def __init__(self, monkeypatch):
        self.stored, self.renamed, self.too_early, self.unflushed_folders = {}, [], [], set()
        monkeypatch.setattr(os, "fsync", self._flush)
        monkeypatch.setattr(os, "rename", self._watched(os.rename))
        monkeypatch.setattr(os, "replace", self._watched(os.replace))

    def _flush(self, descriptor):
        status = os.fstat(descriptor)
        self.stored[status.st_ino] = status.st_size
        self.unflushed_folders.discard(status.st_ino)

    def _watched(self, rename):
        def watched(source, target):
            if not str(target).endswith(".clusdp-stale"):  # on its way out
                for path in [Path(source), *Path(source).glob("*")]:
                    if self.stored.get(path.stat().st_ino) != path.stat().st_size:
                        self.too_early.append(path)
                self.renamed.append(os.path.basename(target))
                self.unflushed_folders.add(Path(target).parent.stat().st_ino)
            rename(source, target)

        return watched


def contents():
    return {path: path.is_dir() or path.read_bytes() for path in Path().rglob("*")}


def failing(code):
    def fsync(descriptor):
        if stat.S_ISREG(os.fstat(descriptor).st_mode):
            raise OSError(code, os.strerror(code))

    return fsync


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_content_then_name(write, sdp, monkeypatch):
    write(sdp)
    disk = Disk(monkeypatch)
    write(sdp)
    assert disk.renamed
    assert (disk.too_early, disk.unflushed_folders) == ([], set())


def test_all_that_sdpb_leaves(monkeypatch):
    disk = Disk(monkeypatch)
    assert sdpb(["-s", "sdp", "--maxIterations=1", "--writeSolution=x,y,X,Y"]) == 0
    assert {"clusdp.checkpoint", ".clusdp-complete", "y.txt", "out.txt"} <= {*disk.renamed}
    assert (disk.too_early, disk.unflushed_folders) == ([], set())


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_a_failed_flush_keeps_what_was_there(write, sdp, monkeypatch):
    write_many("old")
    write_text("result", "file", ["old"])
    write_sdp(sdp, "written", command="old")
    before = contents()
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(InputError, match=r"cannot write .*Input/output error"):
        write(sdp)
    assert contents() == before


def test_a_system_with_no_flushing_and_no_threads_to_spare(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    monkeypatch.setattr(threading.Thread, "start", refuse)
    write_many("new")
    assert {Path(name).read_text() for name in NAMES} == {"new"}


def test_many_files_follow_links_and_keep_their_permissions():
    Path("far").write_text("old")
    os.chmod("far", 0o640)
    os.symlink("far", NAMES[0])
    os.symlink(os.devnull, NAMES[1])
    write_many("new")
    assert (Path("far").read_text(), stat.S_IMODE(os.stat("far").st_mode)) == ("new", 0o640)
    assert [os.readlink(name) for name in NAMES[:2]] == ["far", os.devnull]

import gzip
import lzma
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from sdpa_samples import saved

from clusdp.sdpa_io import InputError, text_input
from clusdp.sdpa_io.output import write_text
from clusdp.sdpa_io.text_input import read_text

TEXT = '"Lovász\n\n1 2\n3\n'


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "latin-1"]
)
def test_text_is_the_same_however_it_is_saved(tmp_path, monkeypatch, pack, newline, encoding):
    path = saved(tmp_path / "a", pack(TEXT.replace("\n", newline).encode(encoding)))
    for size in (4, 5, 9, 1000):
        monkeypatch.setattr(text_input, "_CHUNK_BYTES", size)
        assert read_text(path, "data file") == TEXT


def test_pipes_are_read_and_written(tmp_path):
    pipe = tmp_path / "pipe.gz"
    os.mkfifo(pipe)
    with ThreadPoolExecutor() as pool:
        reading = pool.submit(read_text, pipe, "data file")
        write_text(pipe, "data file", [TEXT])
        assert reading.result() == TEXT
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b"1 2 3", mtime=0)[:-6],
        gzip.compress(b"1 2 3", mtime=0)[:10] + b"\xff" * 9,
        lzma.compress(b"1 2 3")[:-6],
        lzma.compress(b"1 2 3")[:12] + b"\xff" * 40,
        b"PK\3\4\0\0",
    ],
)
def test_damaged_files_are_refused(tmp_path, content):
    with pytest.raises(InputError, match=r"cannot read data file|binary data"):
        read_text(saved(tmp_path / "a", content), "data file")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def pieces():
        yield "new"
        raise KeyboardInterrupt

    path = saved(tmp_path / "a", "old")
    with pytest.raises(KeyboardInterrupt):
        write_text(path, "result file", pieces())
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_links_and_permissions_survive(tmp_path):
    target, link = saved(tmp_path / "a", "older"), tmp_path / "link"
    target.chmod(0o640)
    link.symlink_to(target)
    write_text(link, "result file", ["new"])
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.parametrize("make_link", [os.link, os.symlink])
def test_an_input_is_never_overwritten(tmp_path, make_link):
    data = saved(tmp_path / "a", "data")
    make_link(data, tmp_path / "b")
    with pytest.raises(InputError, match="is also an input"):
        write_text(tmp_path / "b", "result file", ["new"], inputs=[data])
    assert data.read_text() == "data"


@pytest.mark.parametrize("name", ["", "/absent/a", "/absent/"])
def test_folders_are_no_place_for_text(tmp_path, name):
    with pytest.raises(InputError, match="cannot open result file"):
        write_text(f"{tmp_path}{name}", "result file", ["new"])

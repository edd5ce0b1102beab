import random
import re
import shutil
import subprocess
from array import array
from dataclasses import replace
from fractions import Fraction

import pytest
from sdpa_samples import DENSE, ENTRIES, HEADER, SPARSE, nonzero_entries, saved

from clusdp.sdpa_io import (
    InputError,
    Numerals,
    SdpaData,
    SdpaEntries,
    read_data,
    read_result,
    write_data,
)


@pytest.mark.parametrize(
    "word",
    [
        *(".25", "+25E-002", "1/4", "0x1p-2", "2.5D-01", "2.5*^-1", "0.25`30.", "2.5``20*^-1"),
        *("np.float64(0.25)", "mpf('0.25')", "Fraction(1, 4)", "1//4", "0.25 * a comment, 2 of 3"),
    ],
)
def test_spellings_have_the_value_meant(tmp_path, word):
    data = read_data(saved(tmp_path / "a.dat-s", f"{HEADER}0 1 1 1 {word}\n1 1 1 1 1"))
    assert list(data.entries.values) == [Fraction(1, 4), 1]


@pytest.mark.parametrize(
    "text",
    [
        SPARSE.replace(HEADER, "2 = m (x1, x2)\n1 = blocks (one 2x2)\n(2)=sizes 1\n{1, 2} = c\n"),
        SPARSE.replace(HEADER, "2 variables\n1 block\nbLOCKsTRUCT = (2)\nc = {1, 2}\nentries\n"),
        SPARSE.replace(HEADER, '\n  "title\n\n# note 1\n2\n1 2 1 2 '),
        SPARSE.replace("\n1 1 1", '\n* F1\n"F-1\n# 1\n1 1\n* 2\n1'),
        SPARSE.replace("2 1 2 2", "2.0 1.0e+00 2. +2"),
        SPARSE.replace(" ", "\xa0"),
        SPARSE + "\x1a",
    ],
)
def test_labels_and_comments_are_not_data(tmp_path, text):
    data = read_data(saved(tmp_path / "a.dat-s", text))
    assert (data.block_sizes, list(data.objective), data.warnings) == ((2,), [1, 2], ())
    assert nonzero_entries(data) == ENTRIES


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        *((f"1 1 1 2 {word}", "is not a number") for word in ("None", "2-1", "- 2", "1/0", "2*3")),
        *((f"1 1 1 2 {word}", "found") for word in ("2 Pi", "2 * 10^-3", "1 / 3")),
        ("1 1 1 2 sqrt(2)", "'sqrt' is not a number"),
        ('1 1 1 2 "0.5"', "is not a number"),
        ("1 1 1 2 1\xa0000", "is not a number"),
        ("1 1 1 2 np.float64(nan)", "'nan' is not a finite number"),
        ("1 1 1 2 1e-100001", "exponent outside -100000..100000"),
        ("1 1 1.5 2 1", "row must be an integer, found '1.5'"),
        ("1 1 1 " + "9" * 30 + " 1", "is too large"),
        ("1 1 1 2", "incomplete entry: 4 of 5 fields"),
        ("1 1 0 1 1", "start at 1"),
        ("0 1 2 1 -2", "already given on line 6 with another value"),
    ],
)
def test_bad_entries_are_refused_with_their_line(tmp_path, entry, message):
    with pytest.raises(InputError, match=rf"a\.dat-s:9: .*{re.escape(message)}"):
        read_data(saved(tmp_path / "a.dat-s", SPARSE + entry))


def test_lines_are_counted_through_a_long_file(tmp_path):
    body = "".join(f"1 1 {row} {row} 0.{'3' * 80}\r\n" for row in range(1, 30001))
    with pytest.raises(InputError, match=":30005: row 30001 is outside"):
        read_data(saved(tmp_path / "a.dat-s", f"1\n1\n-30000\n1\n{body}1 1 30001 1 1\n"))


def test_equal_repeats_count_once(tmp_path):
    data = read_data(saved(tmp_path / "a.dat-s", SPARSE + "0 1 2 1 -1.0\n1 1 1 1 1\n"))
    assert (len(data.entries), nonzero_entries(data)) == (4, ENTRIES)
    assert [warning.line for warning in data.warnings] == [9]


@pytest.mark.parametrize(
    ("lower", "warnings"), [("-1.0", 0), ("-1.0000000000000002", 0), ("-0.99999999", 0), ("0", 1)]
)
def test_dense_blocks_use_their_upper_triangle(tmp_path, lower, warnings):
    data = read_data(saved(tmp_path / "a.dat", DENSE.replace("\n-1 0", f"\n{lower} 0")))
    assert (nonzero_entries(data), len(data.warnings)) == (ENTRIES, warnings)


@pytest.mark.parametrize("lower", ["-2", "-1.1", "-1.00010000"])
def test_dense_blocks_must_be_symmetric(tmp_path, lower):
    with pytest.raises(InputError, match=r":6: block 1 of matrix 0 is not symmetric at \(2,1\)"):
        read_data(saved(tmp_path / "a.dat", DENSE.replace("\n-1 0", f"\n{lower} 0")))


@pytest.mark.parametrize("name", ["a.dat", "a.dat-s"])
@pytest.mark.parametrize(
    "header", ["9" * 17 + "\n1\n2", "1\n" + "9" * 17, "1\n1\n" + "9" * 17, "1\n3\n" + "2e9 " * 3]
)
def test_enormous_claims_cost_nothing(tmp_path, name, header):
    with pytest.raises(InputError):
        read_data(saved(tmp_path / name, header + "\n1\n"))


def test_without_a_name_the_content_tells_the_format(tmp_path):
    for text in (SPARSE, DENSE):
        assert nonzero_entries(read_data(saved(tmp_path / "a", text))) == ENTRIES
    with pytest.raises(InputError, match="after 11 of 12 matrix entries"):
        read_data(saved(tmp_path / "a", DENSE[:-2]))
    with pytest.raises(InputError, match="both as sparse and as dense"):
        read_data(saved(tmp_path / "a", "1\n1\n-5\n1\n0 1 1 1 1\n1 1 1 1 1\n"))


def random_data(rng):
    count = rng.randint(1, 4)
    sizes = tuple(rng.choice([-3, -1, 1, 2, 5]) for _ in range(rng.randint(1, 4)))
    places = [
        (k, b, *rng.sample([i, j], 2))
        for k in range(count + 1)
        for b, size in enumerate(sizes, 1)
        for i in range(1, abs(size) + 1)
        for j in range(i, max(size, i) + 1)
    ]
    places = rng.sample(places, rng.randint(0, len(places)))
    words = [".5", "-3.", "0", "1e-400", "-7/1280", "0x1.8p-300", "0." + "123" * 40, 3**5000]
    indices = (array("q", (place[field] for place in places)) for field in range(4))
    entries = SdpaEntries(*indices, Numerals.of(rng.choices(words, k=len(places))))
    return SdpaData(sizes, Numerals.of(rng.choices(words, k=count)), entries, ('"π', "* 2"))


@pytest.mark.parametrize("name", ["a.dat-s", "a.dat", "a.dat-s.gz", "a.dat.xz"])
def test_what_is_written_reads_back_exactly(tmp_path, name):
    rng = random.Random(name)
    for _ in range(25):
        data = random_data(rng)
        write_data(tmp_path / name, data)
        back = read_data(tmp_path / name)
        assert replace(back, entries=data.entries) == data
        assert nonzero_entries(back) == nonzero_entries(data)


def test_written_files_avoid_what_sdpa_misreads(tmp_path):
    data = read_data(saved(tmp_path / "a.dat-s", HEADER + "1 1 2 1 .5\n2 1 1 1 1/3"))
    write_data(tmp_path / "b.dat-s", replace(data, comments=("é" * 200 + "\n7",)), digits=5)
    *comments, body = (tmp_path / "b.dat-s").read_bytes().split(b"\n", 3)
    assert all(line.startswith(b'"') and len(line) < 254 for line in comments)
    assert body.decode() == HEADER + "1 1 1 2 0.5\n2 1 1 1 0.33333\n"


def test_invalid_records_are_not_written(tmp_path):
    data = read_data(saved(tmp_path / "a.dat-s", SPARSE))
    with pytest.raises(ValueError, match="entry 1 lies outside"):
        write_data(tmp_path / "a.dat-s", replace(data, block_sizes=(-2,)))
    assert (tmp_path / "a.dat-s").read_text() == SPARSE


@pytest.mark.skipif(not shutil.which("sdpa"), reason="Debian's sdpa is not installed")
@pytest.mark.parametrize(("name", "flag"), [("b.dat-s", "-ds"), ("b.dat", "-dd")])
def test_sdpa_7_reads_our_data_and_we_read_its_result(tmp_path, name, flag):
    text = "2\n2\n2 -2\n.5 1/2\n0 1 2 1 -0x1p0\n1 1 1 1 1\n2 1 2 2 1\n1 2 1 1 1\n2 2 2 2 1/3"
    write_data(tmp_path / name, read_data(saved(tmp_path / "a.dat-s", text)))
    command = ["sdpa", flag, name, "-o", "out", "-dimacs"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    result = read_result(tmp_path / "out")
    assert (result.block_sizes, result.epsilon) == ((2, -2), None)
    assert float(result.primal_objective) == pytest.approx(1, abs=1e-5)
    assert list(map(float, result.X)) == pytest.approx([1, 1, 1, 1, 1, 1 / 3], abs=1e-2)


def test_files_of_real_programs(shared_data):
    files = {path.name.split(".")[0]: path for path in (shared_data / "users").glob("*.xz")}
    with pytest.raises(InputError, match=r":6: row 0 is outside block 1 .*start at 1"):
        read_data(files.pop("inflation_zero_based"))
    records = {name: read_data(path) for name, path in files.items()}
    commented = records.pop("scipsdp_comments")
    assert (commented.block_sizes, len(commented.entries)) == ((2, 2, -8), 26)
    assert ["*INTEGER" in warning.message for warning in commented.warnings] == [True]
    assert len(records["npa_i3322_3"].objective) == 868
    assert not any(record.warnings for record in records.values())

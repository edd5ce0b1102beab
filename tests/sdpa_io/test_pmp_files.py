"""Polynomial matrix programs are read rightly, or refused with the place and the cause."""

import gzip
import json
import lzma
import re
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from pmp_samples import BLOCKS, MATHEMATICA, MATRIX, XML, json_text, prefactor, written

from clusdp.sdpa_io import InputError, text_input
from clusdp.sdpa_io.pmp import Polynomials, read_pmp, write_pmp

SAMPLES = {"p.json": json_text(), "p.xml": XML, "p.m": MATHEMATICA}
ENTRIES = tuple(map(Polynomials.of, (MATRIX[0][0], MATRIX[0][1], MATRIX[1][1])))
SAVED_AS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
}


def with_polynomial(text):
    return f"SDP[{{1}}, {{}},\n{{PositiveMatrixWithPrefactor[2, {{{{{{{text}}}}}}}]}}]"


@pytest.mark.parametrize("save", SAVED_AS)
@pytest.mark.parametrize("named", [True, False], ids=["by extension", "by content"])
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_the_same_matrix(tmp_path, name, named, save):
    pmp = read_pmp(written(tmp_path, name if named else "problem", SAVED_AS[save](SAMPLES[name])))

    assert list(pmp.objective) == [0, -1]
    assert [(block.dim, block.entries) for block in pmp.blocks] == [(2, ENTRIES)]
    assert not pmp.warnings


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_may_be_cut_anywhere(tmp_path, monkeypatch, name):
    path = written(tmp_path, name, SAMPLES[name])
    whole = read_pmp(path)
    monkeypatch.setattr(text_input, "_CHUNK_BYTES", 1)

    assert read_pmp(path) == whole
    assert read_pmp(path).blocks[0].line == whole.blocks[0].line


@pytest.mark.parametrize("name", SAMPLES)
def test_a_truncated_file_is_refused(tmp_path, name):
    text = SAMPLES[name].rstrip()
    for length in range(0, len(text), 3):
        with pytest.raises(InputError):
            read_pmp(written(tmp_path, name, text[:length]))


@pytest.mark.parametrize("name", SAMPLES)
def test_written_json_reads_back(tmp_path, name):
    pmp = read_pmp(written(tmp_path, name, SAMPLES[name]))
    write_pmp(tmp_path / "copy.json.gz", pmp)

    assert read_pmp(tmp_path / "copy.json.gz") == pmp
    with pytest.raises(InputError, match="also an input"):
        write_pmp(tmp_path / name, pmp)


def test_writing_keeps_every_field_and_digit(tmp_path):
    text = json_text(
        objective=["0." + "123" * 2000, "-1.50e+3"],
        normalization=["2", "1"],
        prefactor=prefactor("3", "0.5", "-1", "-2"),
        reducedPrefactor=prefactor("2", "0.25", "-1", "-2"),
        maxNumPoles=1,
        samplePoints=["1", "2"],
        sampleScalings=["3", "4"],
        reducedSampleScalings=["5", "6"],
        bilinearBasis_0=[["7"]],
        bilinearBasis_1=[["8.0"]],
    )
    write_pmp(tmp_path / "copy.json", read_pmp(written(tmp_path, "p.json", text)))

    assert json.loads((tmp_path / "copy.json").read_text()) == json.loads(text)


def test_fractions_are_written_as_decimals(tmp_path):
    write_pmp(tmp_path / "p.json", read_pmp(written(tmp_path, "p.m", with_polynomial("1/8 + x/3"))))

    eighth, third = json.loads((tmp_path / "p.json").read_text())[BLOCKS][0]["polynomials"][0][0][0]
    assert eighth == "0.125"
    assert third.startswith("0." + "3" * 900)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (["bilinearBasis"], [[0], [0]]),
        (["bilinearBasis", "bilinearBasis_1"], [[0], [1]]),
        (["bilinearBasis_0", "bilinearBasis"], [[0], []]),
    ],
)
def test_the_order_of_basis_keys_counts(tmp_path, keys, expected):
    text = json_text(**{key: [[str(index)]] for index, key in enumerate(keys)})
    bases = read_pmp(written(tmp_path, "p.json", text)).blocks[0].bases

    assert [list(basis.coefficients) for basis in bases] == expected


@pytest.mark.parametrize(
    ("text", "coefficients"),
    [
        ("-x", [0, -1]),
        ("2 x", [0, 2]),
        ("x + 3*x - 1", [-1, 4]),
        ("1e-5*x^2 + 2.*^3", [2000, 0, "1e-5"]),
        ("1.2\\\n5`199.6*^-2 + -0``-3.5*x", ["0.0125", 0]),
        ("-1/12*x + (-5*x^2)/3 - x^3/7", [0, "-1/12", "-5/3", "-1/7"]),
    ],
)
def test_mathematica_terms_mean_what_they_say(tmp_path, text, coefficients):
    pmp = read_pmp(written(tmp_path, "p.m", with_polynomial(text)))

    assert list(pmp.blocks[0].entries[0].coefficients) == list(map(Fraction, coefficients))
    assert [list(part) for part in pmp.blocks[0].prefactor] == [[2], [1], []]
    assert not pmp.warnings


@pytest.mark.parametrize(
    "text",
    ["(1 + x)^2", "x*x", "2*y", "x^-1", "x^1.5", "2^3", "1/x", "1/0", "2*", "1 +", "Pi", "x^99999"],
)
def test_mathematica_is_not_evaluated(tmp_path, text):
    with pytest.raises(InputError, match=r"p\.m:4: "):
        read_pmp(written(tmp_path, "p.m", with_polynomial(f"1 (* one\n*)\n + {text}")))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.m", with_polynomial("1.2\n5"), ":2: Digits with white space"),
        ("p.json", json_text(bilinearBasis=[["1"]] * 3), "only 2 of 3 basis polynomials"),
        ("p.json", json_text(prefactor={"base": "0.5"}), "omitted constant is read as 0"),
    ],
    ids=["split number", "long basis", "omitted constant"],
)
def test_doubtful_input_gets_a_warning(tmp_path, name, text, message):
    (warning,) = read_pmp(written(tmp_path, name, text)).warnings
    assert message in str(warning)


def test_infinity_in_xml_is_the_largest_double(tmp_path):
    pmp = read_pmp(written(tmp_path, "p.xml", XML.replace("<elt>-1<", "<elt>-inf<")))

    assert pmp.objective[1] == -Fraction(sys.float_info.max)
    assert [warning.line for warning in pmp.warnings] == [2]


ENTITY = '?>\n<!DOCTYPE sdp [<!ENTITY one "1">]>'
BAD_FILES = [
    ("p.json", "{}", ":1: at $: found no key"),
    ("p.json", '{"objective": ["1"]}', "found no polynomial matrix"),
    ("p.json", json_text(objective=[]), "found no objective"),
    ("p.json", json_text(objective=["1", "one"]), ":4: at $.objective[1]: 'one'"),
    ("p.json", json_text(objective=["1"]), "block 0: entry (0,0) has 2 polynomials, expected 1"),
    ("p.json", json_text(normalization=["1"]), "normalization has 1 numbers"),
    ("p.json", json_text(normalization=["0", "0.0"]), "normalization is zero"),
    ("p.json", json_text(reducedSamplePoints=[]), "unknown key 'reducedSamplePoints'"),
    ("p.json", json_text(maxNumPoles=1.5), "[0].maxNumPoles: found '1.5'"),
    ("p.json", json_text(prefactor={}, DampedRational={}), "both prefactor and DampedRational"),
    ("p.json", json_text(polynomials=[]), ":7: block 0: the matrix has no rows"),
    ("p.json", json_text(polynomials=MATRIX[:1]), "row 0 has 2 entries, expected 1"),
    ("p.json", json_text(polynomials=[MATRIX[0]] * 2), "entries (0,1) and (1,0) differ"),
    ("p.xml", XML.replace("?>", ENTITY), ":2: found the entity 'one'"),
    ("p.xml", XML.replace("<elt>-1", "<elt>&one;"), ":2: malformed XML inside <elt>"),
    ("p.xml", XML.replace("rows>", "size>"), ":4: found the element 'size', expected <rows>"),
    ("p.xml", XML.replace("cols>", "rows>"), ":4: <rows> is repeated"),
    ("p.xml", XML.replace("<rows>2</rows>", ""), "<rows> is missing"),
    ("p.xml", XML.replace("<rows>2", "<rows>1"), "the size is 1 x 2"),
    ("p.xml", XML.replace(">2<", ">3<"), "found 4 <polynomialVector>, expected 9"),
    ("p.xml", XML.replace("0.25", "0,25"), ":11: in <elt>: '0,25'"),
    ("p.xml", XML.replace("<elt>-1</elt>", "-1"), ":2: found '-1', expected <elt>"),
    ("p.m", "1 + 1", "expected SDP["),
    ("p.m", MATHEMATICA.replace("., x]", ".]"), ":3: found ']', expected ','"),
    ("p.m", MATHEMATICA.replace("{-1}", "{x}"), ":3: found 'x', expected a number"),
    ("p.m", MATHEMATICA.replace("{4,", "{Exp[1],"), ":5: found 'Exp'"),
    ("p.m", MATHEMATICA + MATHEMATICA, ":7: found 'SDP', expected the end of the file"),
    ("p.nsv", "p.nsv\0", "the list includes itself"),
    ("p.nsv", "a.json\nb.json\n", "separated by NUL bytes"),
    ("p.nsv", "\0a.json", "item 2 is"),
    ("p.txt", "2\n1\n2\n", "found no polynomial matrix program"),
]


@pytest.mark.parametrize(("name", "text", "message"), BAD_FILES, ids=[bad[2] for bad in BAD_FILES])
def test_bad_input_is_named(tmp_path, name, text, message):
    path = written(tmp_path, name, text)
    with pytest.raises(InputError) as raised:
        read_pmp(path)

    assert str(raised.value).startswith(str(path))
    assert message in str(raised.value)


def test_lists_nest_and_merge_in_order(tmp_path):
    written(tmp_path, "first.xml", XML)
    written(tmp_path, "parts/second.m", MATHEMATICA)
    written(tmp_path, "parts/inner.nsv", "second.m\0../first.xml")
    last = written(tmp_path, "last.json", json_text(objective=["0.0", "-1e0"]))

    pmp = read_pmp(written(tmp_path, "list", f"first.xml\0\0parts/inner.nsv\0{last}\0\n"))

    names = [block.path.rpartition("/")[2] for block in pmp.blocks]
    assert names == ["first.xml", "second.m", "first.xml", "last.json"]
    assert list(pmp.normalization) == [1, 0]


@pytest.mark.parametrize("vector", ["objective", "normalization"])
def test_listed_files_must_agree(tmp_path, vector):
    written(tmp_path, "a.m", MATHEMATICA)
    written(tmp_path, "b.json", json.dumps({vector: ["1", "1"]}))

    with pytest.raises(InputError, match=f"Found different {vector} vectors in input files:"):
        read_pmp(written(tmp_path, "p.nsv", "a.m\0b.json"))


def test_a_list_may_not_reach_itself_through_another(tmp_path):
    written(tmp_path, "sub/inner.nsv", "../outer.nsv")

    with pytest.raises(InputError, match="includes itself"):
        read_pmp(written(tmp_path, "outer.nsv", "sub/inner.nsv"))


def test_the_manual_has_readable_examples(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/reference/formats.md").read_text("utf-8")
    section = manual.split("\n## Polynomial matrix programs\n")[1].split("\n## ")[0]
    examples = re.findall(r"```(?:json|text)\n(.*?)```", section, re.DOTALL)

    first, second = (read_pmp(written(tmp_path, "example", text)) for text in examples)

    assert first.blocks[0].entries == second.blocks[0].entries

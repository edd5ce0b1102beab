"""What we write, we read back: seeded random records in every format."""

import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest
from sdpa_samples import saved

from clusdp.commands.sdpb_options import Option, read_parameter_file
from clusdp.compat_suite.compare import records
from clusdp.compat_suite.compare.baselines import json_text, read_baseline
from clusdp.compat_suite.compare.parameters import SDPA_NAMES, assignments, sdpa_file
from clusdp.compat_suite.compare.sdpb_xml import xml_text
from clusdp.converters.polynomial import pmp_to_sdp
from clusdp.sdpa_io import Numerals, SdpaParameters, SdpaResult, read_parameters, read_result
from clusdp.sdpa_io.header import Header, read_header
from clusdp.sdpa_io.parameters import LINES
from clusdp.sdpa_io.pmp import Pmp, PmpBlock, Polynomials, read_pmp, write_pmp
from clusdp.sdpa_io.result import report
from clusdp.sdpa_io.sdp import Sdp, SdpBlock, read_sdp, solution, write_sdp
from clusdp.sdpa_io.sdp.checkpoint import read_checkpoint, write_checkpoint
from clusdp.sdpa_io.sdp.digits import number_format
from clusdp.sdpa_io.sdp.out_directory import OutDirectory, write_version_1_result
from clusdp.sdpa_io.sdp.records import PmpInfo, Prefactor
from clusdp.solver.arithmetic.matrix import BlockMatrix

TEXTS = ["", "plain", 'a "b" \\ c', "é ϑ 😀", "two\nlines", "[\n 1\n]", "\t\u2028"]


@pytest.fixture(params=range(12))
def rng(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return random.Random(request.param)


def decimal(rng, digits):
    figures = str(rng.randrange(10 ** rng.randint(1, digits)))
    point = rng.randint(0, len(figures))
    exponent = rng.choice(["", "", f"e{rng.randint(-400, 400)}", "E+07"])
    return f"{rng.choice(['', '-', '+'])}{figures[:point]}.{figures[point:]}{exponent}"


def dyadic(rng, bits):
    mantissa = rng.choice([0, 1, (1 << bits) - 1, rng.getrandbits(bits), rng.getrandbits(bits)])
    return rng.choice([-1, 1]) * mantissa * Fraction(2) ** rng.randint(-700, 700)


def numbers(rng, count, bits=None):
    """With `bits`, only those that a float of that length holds."""
    return Numerals.of(
        dyadic(rng, bits or 90) if bits or rng.random() < 0.3 else decimal(rng, 80)
        for _ in range(count)
    )


def prefactor(rng):
    return Prefactor(numbers(rng, 1), numbers(rng, 1), numbers(rng, rng.randint(0, 3)))


def polynomials(rng, count):
    return Polynomials.of(list(numbers(rng, rng.randint(0, 4)).texts()) for _ in range(count))


def random_sdp(rng, bits=None):
    free, has_info = rng.randint(0, 3), not bits and rng.random() < 0.7

    def block():
        dim, points = rng.randint(1, 3), rng.randint(1, 4)
        rows = points * dim * (dim + 1) // 2
        counts = ((points + 1) // 2 * points, points // 2 * points, rows, rows * free)
        samples = (numbers(rng, points) for _ in range(3))
        info = PmpInfo(rng.choice(TEXTS), prefactor(rng), prefactor(rng), *samples)
        parts = (numbers(rng, count, bits) for count in counts)
        return SdpBlock(dim, points, *parts, info if has_info else None)

    blocks = tuple(block() for _ in range(rng.randint(1, 3)))
    normalization = rng.choice([None, numbers(rng, free + 1, bits)])
    return Sdp(numbers(rng, 1, bits), numbers(rng, free, bits), blocks, normalization)


def random_part(rng, sdp, part, bits):
    shapes = list(solution.part_files(sdp, part).values())
    values = [dyadic(rng, bits) for shape in shapes for _ in range(shape.entries)]
    return BlockMatrix.from_fractions(shapes, values, bits)


def test_polynomial_program_as_json(rng):
    width = rng.randint(1, 3)

    def block():
        dim = rng.randint(1, 3)
        optional = [prefactor(rng), prefactor(rng), rng.randint(-1, 4)]
        optional += [numbers(rng, rng.randint(0, 3)) for _ in range(3)]
        optional.append((polynomials(rng, 2), polynomials(rng, 1)))
        entries = tuple(polynomials(rng, width) for _ in range(dim * (dim + 1) // 2))
        return PmpBlock(dim, entries, *(rng.choice([None, one]) for one in optional))

    normalization = rng.choice([None, Numerals.of(range(1, width + 1))])
    pmp = Pmp(numbers(rng, width), normalization, (block(), block()))
    write_pmp(name := rng.choice(["a.json", "a.json.gz", "a"]), pmp)
    assert read_pmp(name) == pmp


def test_polynomial_program_as_xml(rng, tmp_path):
    length = rng.randint(1, 5)
    entries = tuple(
        Polynomials.of([str(rng.randint(-99, 99)) for _ in range(length)] for _ in "ab")
        for _ in range(3)
    )
    pmp = Pmp(Numerals.of([rng.randint(-9, 9), 1]), None, (PmpBlock(2, entries),))
    back = read_pmp(saved(tmp_path / "a.xml", xml_text(pmp_to_sdp(pmp, 256), 256)))
    assert back.objective == pmp.objective
    for found, entry in zip(back.blocks[0].entries, entries, strict=True):
        pairs = zip(found.coefficients, entry.coefficients, strict=True)
        assert max(abs(one - other) for one, other in pairs) < 1e-65


@pytest.mark.parametrize("zipped", [False, True])
def test_sdp_with_json_blocks(rng, zipped):
    sdp = random_sdp(rng)
    write_sdp(sdp, "sdp", zipped=zipped, command=rng.choice(TEXTS))
    assert read_sdp("sdp") == sdp


@pytest.mark.parametrize("zipped", [False, True])
def test_sdp_with_binary_blocks(rng, zipped):
    bits = rng.choice([64, 128, 448, 1024])
    sdp = random_sdp(rng, bits)
    write_sdp(sdp, "sdp", format="bin", precision=bits, zipped=zipped)
    back = read_sdp("sdp")
    assert back.blocks == sdp.blocks
    for found, given in ((back.objective, sdp.objective), (back.blocks[0].c, sdp.blocks[0].c)):
        assert found.rounded(bits).fractions() == list(given)


def test_text_checkpoint(rng):
    sdp, bits = random_sdp(rng), rng.choice([64, 192, 832])
    point = [random_part(rng, sdp, part, bits) for part in solution.POINT_PARTS]
    parts, form = zip(solution.POINT_PARTS, point, strict=True), number_format(bits)
    files = [file for part in parts for file in solution.part_texts(sdp, *part, form)]
    write_checkpoint("saved", sdp, bits, files)
    back = read_checkpoint("saved", sdp, bits)
    assert [part.fractions() for part in back] == [part.fractions() for part in point]


def test_output_of_sdpb(rng, tmp_path):
    sdp, bits = random_sdp(rng), rng.choice([64, 448])
    figures = Numerals.of(decimal(rng, 20) for _ in range(5))
    outcome = solution.Outcome("maxRuntime exceeded", *figures, rng.randrange(10**6))
    parts = {part: random_part(rng, sdp, part, bits) for part in "xyzXY"}
    directory = OutDirectory("out", form := number_format(bits), [])
    directory.begin()
    directory.write_outcome(outcome)
    assert solution.read_outcome("out") == outcome
    for part, values in parts.items():
        directory.write_files(solution.part_texts(sdp, part, values, form))
        back = solution.read_numerals(sdp, part, "out")
        assert back.rounded(bits).fractions() == values.fractions()

    write_version_1_result("old", outcome, {name: parts[name] for name in "yx"}, form)
    text = (tmp_path / "old").read_text()
    assert solution.parse_outcome("old", text) == outcome
    vectors = solution.parse_version_1_vectors(sdp, "old", text)
    for name in "xy":
        assert vectors[name].rounded(bits).fractions() == parts[name].fractions()


def test_sdpa_result(rng, tmp_path):
    def values(count):
        return Numerals.of(decimal(rng, 40) for _ in range(count))

    sizes = tuple(rng.choice([-4, -1, 2, 3]) for _ in range(rng.randint(1, 4)))
    length = sum(size * size if size > 0 else -size for size in sizes)
    measures = Numerals.of(decimal(rng, 17) for _ in range(9))
    point = values(rng.randint(1, 5)), values(length), values(length)
    result = SdpaResult("pdFEAS", rng.randrange(999), *measures, sizes, *point)
    x, X, Y = rng.choices(["%+50.40Fe", "%+.Fe", "%.45Fg", "%-60.39FE", "%.450Ff"], k=3)
    seconds = dict.fromkeys(["Main Loop", "File Read", "Total"], rng.random())
    text = "".join(report(result, SdpaParameters(x_print=x, X_print=X, Y_print=Y), seconds, 79))
    assert read_result(saved(tmp_path / "out", text)) == result


def test_comments_of_sdpa_data(rng):
    normalization = rng.choice([None, numbers(rng, rng.randint(1, 30))])
    header = Header(decimal(rng, 500), normalization, rng.randint(1, 999), "sdpb")
    assert read_header(header.comments(), "a") == header


def test_parameter_files(rng, tmp_path):
    values = {name: f"0.{rng.randint(1, 10**30)}" for name in SDPA_NAMES}
    values |= {
        name: str(rng.randint(1, 999)) for name in ("maxIteration", "omegaStar", "precision")
    }
    text = sdpa_file(records.Conditions(parameters=tuple(values.items())))
    back = read_parameters(saved(tmp_path / "sdpa", text))
    found = {label: getattr(back, name) for label, name, _ in LINES if label in values}
    assert found == {label: Fraction(text) for label, text in values.items()}
    options = [Option(name, "", str) for name in values]
    assert read_parameter_file(options, saved(tmp_path / "sdpb", assignments(values))) == values


def test_baseline(rng, tmp_path):
    def number():
        return Decimal(decimal(rng, 50))

    def run():
        rows = (
            records.LogRow(at, *(rng.choice([None, number()]) for _ in range(7)))
            for at in range(rng.randint(0, 3))
        )
        check = rng.choice([None, records.Check(rng.random() < 0.5, rng.choice(TEXTS))])
        done = records.Run(
            *(rng.choice(TEXTS), records.Ending.FINISHED, None, "pdOPT", rng.randrange(99)),
            *(number(), rng.uniform(0, 40), rng.uniform(0, 40), tuple(rows), check, rng.random()),
        )
        return rng.choice([done, done, replace(done, ending=records.Ending.CRASHED, failure="é")])

    comparisons = tuple(
        records.Comparison(rng.choice(TEXTS), run(), run(), tuple(rng.choices(TEXTS, k=2)))
        for _ in range(rng.randint(0, 3))
    )
    session = records.Session(comparisons, notes=tuple(rng.sample(TEXTS, rng.randint(0, 7))))
    assert read_baseline(saved(tmp_path / "a.json", json_text(session))) == session

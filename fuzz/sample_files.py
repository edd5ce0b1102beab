"""A folder with a small file in every format, made by our own writers where there is one."""

from __future__ import annotations

import gzip
import io
import lzma
import shutil
import tarfile
import zipfile
from contextlib import chdir, redirect_stdout
from itertools import cycle
from pathlib import Path

from sdpb_layouts import write_binary_checkpoint, write_text_layout
from solution_tool_targets import write_tool_samples

from clusdp.commands import sdpa_gmp, sdpb
from clusdp.compat_suite.compare.baselines import json_text, read_baseline
from clusdp.compat_suite.compare.parameters import chosen_parameters, sdpa_file
from clusdp.compat_suite.compare.records import Conditions
from clusdp.compat_suite.compare.sdpb_xml import xml_text
from clusdp.converters import convert, read_problem, solve
from clusdp.converters.polynomial import pmp_to_sdp
from clusdp.sdpa_io.pmp import read_pmp, write_pmp
from clusdp.sdpa_io.sdp import write_sdp
from clusdp.solver import SdpaRules

PRECISION = 128

_STORED = Path(__file__).resolve().parents[1] / "tests" / "samples"
_BASELINE, _WITH_EQUALITY = _STORED / "baseline-1.json", _STORED / "checkpoint-1.dat-s"
# What clusdp reads but never writes.
_TYPED = {
    "typed.dat-s": """\
"a title
*clusdp/1 constant -0.5;
2 = mDIM
2 = nBLOCK
(2, -1) = bLOCKsTRUCT
{1.0D0, Fraction(2, 1)}
0 1 1 1 0x1p0 * a comment
0 1 1 2 -2/2
1 1 1 1 np.float64(1.0)
2 1 2 2 1.`20*^0
2 2 1 1 1//1
""",
    "point.ini-s": "3 4\n1 1 1 1 2\n1 1 2 1 0.5\n1 2 1 1 1\n2 1 2 2 3\n",
    "point.ini": "{3, 4}\n{{{2, 0.5}, {0.5, 1}}, {1}}\n{{{1, 0}, {0, 3}}, {1}}\n",
    "csdp.sol": "2 1\n1 1 1 1 1\n1 1 1 2 1\n1 1 2 2 1\n1 2 1 1 1\n2 1 1 1 1\n2 1 2 2 2\n",
    "program.m": """\
(* a (* nested *) comment *)
SDP[{0, -1}, {1, 0},
 {PositiveMatrixWithPrefactor[DampedRational[1, {-1}, 0.5`200., x],
   {{{1 + x^2, 0}, {0, 2.5*^-1*x}}, {{0, x/4}, {(9/2) - 1/2, 0}}}]}]
""",
    "twins.m": "SDP[{0, -1}, {1, 0}, {PositiveMatrixWithPrefactor[DampedRational[1, {}, 0.5, x], "
    "{{{4 + x^2, x}}}], PositiveMatrixWithPrefactor[DampedRational[1, {}, 0.5, 1 + x], "
    "{{{9 + 2*x^2, x}}}]}]\n",
    "list.nsv": "program.m\0program.json\0",
    "sdpb.param": "# a comment\nprecision=128\ndualityGapThreshold = 1e-10\nwriteSolution=x,y,X,Y\n"
    "primalErrorThreshold=1e-10\ndualErrorThreshold=1e-10\nnoFinalCheckpoint=false\n"
    "initialMatrixScalePrimal=10\ninitialMatrixScaleDual=10\nmaxSharedMemory=1.5G\n",
    "numeral.txt": "-12.5e-3 0x1.8p-3 1/3 +.5 0x10/7 1.5D2 mpf('0.1') %+50.40Fe %.Fg %#a",
}


def write_samples(folder: Path) -> None:
    with chdir(folder), redirect_stdout(io.TextIOWrapper(io.BytesIO())):
        for name, text in _TYPED.items():
            Path(name).write_text(text, encoding="ascii")
        _write_sdpa_files()
        _write_sdpb_files()
        _write_packed_files()
        _write_sdpbs_own_files()
        write_tool_samples()
        shutil.copytree(_STORED / "proof-1", "proofs", dirs_exist_ok=True)
        Path("baseline.json").write_text(json_text(read_baseline(_BASELINE)), encoding="ascii")


def _write_sdpa_files() -> None:
    convert("typed.dat-s", "sparse.dat-s")
    convert("typed.dat-s", "dense.dat")
    conditions = Conditions(family="sdpa", parameters=chosen_parameters("sdpa"))
    Path("param.sdpa").write_text(sdpa_file(conditions), encoding="ascii")
    sdpa_gmp.main(["-ds", "sparse.dat-s", "-o", "result.out", "-p", "param.sdpa"])
    for suffix in ("dat-s", "out"):
        shutil.copy(_STORED / f"certificate-1.{suffix}", f"certificate.{suffix}")
    shutil.copy(_WITH_EQUALITY, "presolved.dat-s")
    rules = SdpaRules(max_iterations=3)
    solve(read_problem("presolved.dat-s"), rules, precision=64, checkpoint="binary.ck")
    shutil.copy("binary.ck", "resealed.ck")
    shutil.copy(_STORED / "checkpoint-2", "resealed-2.ck")


def _write_sdpb_files() -> None:
    write_pmp("program.json", read_pmp("program.m"))
    sdp = pmp_to_sdp(read_pmp("program.m"), PRECISION)
    Path("program.xml").write_text(xml_text(sdp, 64), encoding="ascii")
    write_sdp(sdp, "sdp")
    write_sdp(sdp, "sdp-bin", format="bin", precision=PRECISION)
    write_sdp(sdp, "sdp.zip", format="bin", precision=PRECISION, zipped=True)
    sdpb.main(["-s", "sdp", "-o", "out", "-p", "sdpb.param", "-c", "checkpoint"])
    Path("checkpoint/clusdp.checkpoint").unlink()  # the text one is left
    outcome = Path("out/out.txt").read_text(encoding="ascii").replace("Solver runtime", "runtime")
    x, y = (", ".join(Path("out", name).read_text().split()[2:]) for name in ("x_0.txt", "y.txt"))
    Path("version-1.out").write_text(f"{outcome}y = {{{y}}};\nx = {{{x}}};\n", encoding="ascii")


def _write_sdpbs_own_files() -> None:
    """Two blocks of equal sizes, so that a checkpoint's order must be found."""
    sdp = pmp_to_sdp(read_pmp("twins.m"), PRECISION)
    write_sdp(sdp, "twins")
    write_text_layout(sdp, Path("text"), [[1], [0]])
    sdpb.main(["-s", "twins", "-p", "sdpb.param", "--maxIterations=3"])
    write_binary_checkpoint(Path("twins.ck"), Path("ranks"), [([1], 2), ([0], 1)], PRECISION)
    write_binary_checkpoint(Path("twins.ck"), Path("old"), [([1, 0], 1)], PRECISION, old=True)


def _write_packed_files() -> None:
    text = Path("sparse.dat-s").read_text(encoding="ascii")
    Path("sparse.dat-s.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    Path("sparse.dat-s.xz").write_bytes(lzma.compress(text.encode(), preset=0))
    Path("wide.dat-s").write_text(text, encoding="utf-16", newline="\r\n")
    shutil.make_archive("deflated", "zip", ".", "sdp")
    with zipfile.ZipFile("mixed.zip", "w") as mixed:
        methods = cycle([zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
        for file, method in zip(sorted(Path("sdp").iterdir()), methods, strict=False):
            mixed.write(file, compress_type=method)
    with tarfile.open("sdp.tar", "w", format=tarfile.USTAR_FORMAT) as archive:
        archive.add("sdp-bin")

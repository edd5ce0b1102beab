"""Fast math is turned off, whoever asks for it, or else the build stops."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
NUMBER = ROOT / "solver" / "native" / "arithmetic" / "core" / "number.hpp"
COMPILER = shutil.which(os.environ.get("CXX", "c++"))
pytestmark = pytest.mark.skipif(not (COMPILER and shutil.which("cmake")), reason="no build tools")

# The real module takes minutes to compile. This one has its options and its way of rounding.
PROJECT = f"""
cmake_minimum_required(VERSION 3.20)
project(probe LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)
include("{ROOT}/cmake/strict_floating_point.cmake")
include_directories("{ROOT}/solver/native")
add_library(probe MODULE probe.cpp)
"""
SOURCE = """
#include "arithmetic/core/number.hpp"
extern "C" int rounds(int quarters) { return quarters / 4.0 + 0x1.8p52 - 0x1.8p52 == 2; }
"""
LOAD = """
import ctypes, sys
print(ctypes.CDLL("build/libprobe.so").rounds(9), sys.float_info.min / 4 * 4 == sys.float_info.min)
"""


@pytest.mark.parametrize(
    "flags",
    [
        {"CXXFLAGS": "-ffast-math"},
        {"CXXFLAGS": "-Ofast", "CMAKE_BUILD_TYPE": "None"},
        {"CXXFLAGS": "-fassociative-math -fno-signed-zeros -fno-trapping-math -ffinite-math-only"},
        {"LDFLAGS": "-Ofast -ffast-math -funsafe-math-optimizations"},
        {"CXX": f"{COMPILER} -Ofast -funsafe-math-optimizations"},
    ],
    ids=lambda flags: next(iter(flags)),
)
def test_it_is_turned_off_for_the_compiler_and_the_linker(tmp_path, flags):
    (tmp_path / "CMakeLists.txt").write_text(PROJECT)
    (tmp_path / "probe.cpp").write_text(SOURCE)
    environment = os.environ | {"CMAKE_BUILD_TYPE": "Release"} | flags
    for words in (["-B", "build"], ["--build", "build"]):
        subprocess.run(["cmake", *words], cwd=tmp_path, env=environment, check=True)
    shown = subprocess.check_output([sys.executable, "-c", LOAD], cwd=tmp_path, text=True)
    assert shown.split() == ["1", "True"]


@pytest.mark.parametrize("flag", ["-ffast-math", "-Ofast", "-ffinite-math-only"])
def test_it_stops_a_build_that_still_has_it(flag):
    options = ["-std=c++17", "-fsyntax-only", f"-I{NUMBER.parents[2]}", flag]
    done = subprocess.run([COMPILER, *options, "-xc++", NUMBER], capture_output=True, text=True)
    assert done.returncode != 0
    assert "clusdp needs exact rounding" in done.stderr

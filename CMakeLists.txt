cmake_minimum_required(VERSION 3.20)
project(clusdp LANGUAGES CXX)

option(CLUSDP_WERROR "Treat compiler warnings as errors" OFF)
set(CLUSDP_SANITIZE "" CACHE STRING "Sanitisers to build with, such as address,undefined or thread")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
include(cmake/strict_floating_point.cmake)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

set(native ${CMAKE_CURRENT_SOURCE_DIR}/solver/native)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${native}/*.cpp)

nanobind_add_module(_native NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS ${sources})
target_include_directories(_native PRIVATE ${native})
target_link_libraries(_native PRIVATE Threads::Threads)
target_compile_options(_native PRIVATE -Wall -Wextra $<$<BOOL:${CLUSDP_WERROR}>:-Werror>)

if(CLUSDP_SANITIZE)
  string(REPLACE ";" "," sanitisers "${CLUSDP_SANITIZE}")
  # Python is not built with them, so the checks that need a C++ runtime of their own are left out.
  set(checks -fsanitize=${sanitisers} -fno-sanitize=vptr
    $<$<CXX_COMPILER_ID:Clang,AppleClang>:-fno-sanitize=function>)
  target_compile_options(_native PRIVATE
    ${checks} -fno-sanitize-recover=all -O1 -g1 -fno-omit-frame-pointer)
  target_link_options(_native PRIVATE ${checks})
endif()

# The back ends' vectors are explicit. A compiler's own would move carry chains to memory.
file(GLOB backends ${native}/arithmetic/backends/*.cpp)
set(explicit -fno-tree-vectorize $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-distribute-patterns>
  $<$<CXX_COMPILER_ID:Clang,AppleClang>:-fno-slp-vectorize>)
# No parser reaches them, and instrumenting one for a fuzzer takes minutes.
if(CLUSDP_SANITIZE MATCHES "fuzzer")
  list(APPEND explicit -fno-sanitize=all)
endif()
set_source_files_properties(${backends} PROPERTIES COMPILE_OPTIONS "${explicit}")

# Only the back ends may use wider instructions: one is chosen at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(avx2 ${explicit} -mavx2 -mfma -mbmi -mbmi2 -mlzcnt)
  set(avx512 ${avx2} -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl)
  set_source_files_properties(
    ${native}/arithmetic/backends/avx2.cpp ${native}/arithmetic/backends/bmi2_scalars.cpp PROPERTIES COMPILE_OPTIONS "${avx2}")
  set_source_files_properties(${native}/arithmetic/backends/avx512.cpp PROPERTIES COMPILE_OPTIONS "${avx512}")
  set_source_files_properties(
    ${native}/arithmetic/backends/ifma.cpp PROPERTIES COMPILE_OPTIONS "${avx512};-mavx512ifma")
endif()

install(TARGETS _native LIBRARY DESTINATION clusdp/solver/arithmetic)
install(FILES src/clusdp/__init__.py src/clusdp/py.typed DESTINATION clusdp)

cmake_minimum_required(VERSION 3.20)
project(clusdp LANGUAGES CXX)

option(CLUSDP_WERROR "Treat compiler warnings as errors" OFF)
set(CLUSDP_SANITIZE "" CACHE STRING "Sanitisers to build with, such as address,undefined or thread")

if(WIN32)
  message(FATAL_ERROR "clusdp does not build on Windows itself. Install it under WSL.")
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
include(cmake/strict_floating_point.cmake)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# What the kernels and their bindings are both built with.
add_library(options INTERFACE)
target_include_directories(options INTERFACE solver/native)
target_link_libraries(options INTERFACE Threads::Threads)
target_compile_options(options INTERFACE -Wall -Wextra $<$<BOOL:${CLUSDP_WERROR}>:-Werror>)

if(CLUSDP_SANITIZE)
  string(REPLACE ";" "," sanitisers "${CLUSDP_SANITIZE}")
  # Python is not built with them, so the checks that need a C++ runtime of their own are left out.
  set(checks -fsanitize=${sanitisers} -fno-sanitize=vptr
    $<$<CXX_COMPILER_ID:Clang,AppleClang>:-fno-sanitize=function>)
  target_compile_options(options INTERFACE
    ${checks} -fno-sanitize-recover=all -O1 -g1 -fno-omit-frame-pointer)
  target_link_options(options INTERFACE ${checks})
else()
  # A thread may have only 128 KiB of stack, as on musl.
  target_compile_options(options INTERFACE -Wframe-larger-than=32768)
endif()

add_subdirectory(solver/native)

file(GLOB bindings CONFIGURE_DEPENDS solver/native/bindings/*.cpp)
nanobind_add_module(_native NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS ${bindings})
target_link_libraries(_native PRIVATE kernels options)

install(TARGETS _native LIBRARY DESTINATION clusdp/solver/arithmetic)

# All but the bindings. These objects know no Python, and have a build folder of their own, which
# outlives a change of interpreter.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/bindings/[^/]*$")

add_library(kernels OBJECT ${sources})
target_link_libraries(kernels PRIVATE options)
# As nanobind builds a module.
set_target_properties(kernels PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_compile_options(kernels PRIVATE -fno-stack-protector -ffunction-sections -fdata-sections)

# The back ends' vectors are explicit. A compiler's own would move carry chains to memory.
file(GLOB backends arithmetic/backends/*.cpp)
set(explicit -fno-tree-vectorize $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-distribute-patterns>
  $<$<CXX_COMPILER_ID:Clang,AppleClang>:-fno-slp-vectorize>)
# No parser reaches them, and instrumenting one for a fuzzer takes minutes.
if(CLUSDP_SANITIZE MATCHES "fuzzer")
  list(APPEND explicit -fno-sanitize=all)
endif()
set_source_files_properties(${backends} PROPERTIES COMPILE_OPTIONS "${explicit}")

# Sums of residues are exact whether they are fused or not, and no call is left that passes a vector.
file(GLOB exact schur/exact/*.cpp)
set_source_files_properties(${exact} PROPERTIES COMPILE_OPTIONS "-ffp-contract=fast;-Wno-psabi")

# On a Mac, the processor to build for need not be the one that builds.
set(processor ${CMAKE_SYSTEM_PROCESSOR})
if(APPLE AND CMAKE_OSX_ARCHITECTURES)
  set(processor "${CMAKE_OSX_ARCHITECTURES}")
endif()

# Only the back ends may use wider instructions: one is chosen at run time.
if(processor MATCHES "^(x86_64|AMD64|amd64)$")
  set(avx2 ${explicit} -mavx2 -mfma -mbmi -mbmi2 -mlzcnt)
  set(avx512 ${avx2} -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl)
  set_source_files_properties(arithmetic/backends/avx2.cpp arithmetic/backends/bmi2_scalars.cpp
    PROPERTIES COMPILE_OPTIONS "${avx2}")
  set_source_files_properties(arithmetic/backends/avx512.cpp PROPERTIES COMPILE_OPTIONS "${avx512}")
  set_source_files_properties(arithmetic/backends/ifma.cpp
    PROPERTIES COMPILE_OPTIONS "${avx512};-mavx512ifma")
  # Doubles only steer a run, so their products may fuse.
  set_source_files_properties(doubles/avx2_tile.cpp
    PROPERTIES COMPILE_OPTIONS "${avx2};-ffp-contract=fast")
  set_source_files_properties(doubles/avx512_tile.cpp
    PROPERTIES COMPILE_OPTIONS "${avx512};-ffp-contract=fast")
endif()

# The kernels round by adding and subtracting a large number, which "fast math" optimises away.
# These options follow the user's flags and the compiler's defaults, so they win.
add_compile_options(-fno-fast-math $<$<CXX_COMPILER_ID:GNU>:-fno-unsafe-math-optimizations>)
# Linked with fast math or -Ofast, a module makes its whole process flush tiny doubles to zero.
# Only a later -O cancels -Ofast there, and CMake puts LDFLAGS after a target's own options.
string(APPEND CMAKE_MODULE_LINKER_FLAGS " -O3 -fno-fast-math -fno-unsafe-math-optimizations")

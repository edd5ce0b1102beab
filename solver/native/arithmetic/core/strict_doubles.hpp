// Stops a build in which each operation on doubles is not rounded as IEEE 754 says. The CMake files
// turn fast math off; this catches whatever gets past them.
#pragma once

#include <cmath>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    __FINITE_MATH_ONLY__
#error "clusdp needs exact rounding: build it without -ffast-math, -Ofast or their parts"
#endif

static_assert(sizeof(std::double_t) == 8,
              "clusdp needs exact rounding: build it without -mfpmath=387");
static_assert(sizeof(1.0) == 8,
              "clusdp needs exact rounding: build it without -fsingle-precision-constant");

// Substitution, in halves, so that nearly all of the work is products.
#pragma once

#include "arithmetic/core/blocks.hpp"

namespace clusdp {

// Overwrites `right` with L^-1 * right, or L^-T * right. The diagonal of L has no zero.
void solve_triangular(View factor, View right, bool transpose);

// `inverse` must start as zeros.
void invert_triangular(View inverse, View factor);

}  // namespace clusdp

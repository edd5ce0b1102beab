// Cholesky factorisation. A - L * L^T is about size * 2^-p * sqrt(A[i, i] * A[j, j]) at (i, j).
#pragma once

#include <optional>

#include "arithmetic/core/blocks.hpp"

namespace clusdp {

constexpr Index no_failure = -1;

// Reads the lower triangle of `matrix` and writes that of `factor`, which must start as zeros.
// The two may be one matrix.
// Returns the first pivot that is not positive, or `no_failure`.
// With a column of `floors` nothing fails: a pivot that is not above its floor leaves its column 0.
Index cholesky(View factor, View matrix, const View* floors = nullptr);

// The first block that failed, and its pivot.
std::optional<std::pair<Index, Index>> first_failure(const std::vector<Index>& failures);

Index fixed_cholesky(View factor, View matrix, const View* floors);

}  // namespace clusdp

// The operations of dense/blockwise.hpp, for doubles.
#pragma once

#include <optional>

#include "doubles/doubles.hpp"

namespace clusdp::doubles {

Doubles product(const Doubles& a, bool transpose_a, const Doubles& b, bool transpose_b,
                bool symmetric, const Doubles* addend);
std::pair<Doubles, std::optional<std::pair<Index, Index>>> cholesky(const Doubles& a);
Doubles solve_triangular(const Doubles& factor, const Doubles& right, bool transpose);
Doubles invert_triangular(const Doubles& factor);
std::pair<Doubles, Index> least_relative_eigenvalue(const Doubles& factor, const Doubles* inverse,
                                                    const Doubles& direction);

}  // namespace clusdp::doubles

// Linear algebra on all blocks at once, shared among the threads by cost.
#pragma once

#include <optional>
#include <utility>

#include "arithmetic/core/blocks.hpp"
#include "arithmetic/dense/relative_eigenvalue.hpp"

namespace clusdp {

// addend - ab if there is an addend, else ab. With `symmetric`, the lower half is mirrored.
Blocks product(const Blocks& a, bool transpose_a, const Blocks& b, bool transpose_b, bool symmetric,
               const Blocks* addend);

// The factor, and the first block and pivot that failed, if any did.
std::pair<Blocks, std::optional<std::pair<Index, Index>>> cholesky(const Blocks& a);

// Of one block. A pivot that is not above its entry of `floors` leaves its column 0.
Blocks semidefinite_cholesky(const Blocks& a, const Blocks& floors);

Blocks solve_triangular(const Blocks& factor, const Blocks& right, bool transpose);
Blocks invert_triangular(const Blocks& factor);

// The least over all blocks, and the largest scale of any full block, which bounds its error.
std::pair<Blocks, Index> least_relative_eigenvalue(const Blocks& factor, const Blocks* inverse,
                                                   const Blocks& direction);

}  // namespace clusdp

// Operations on all entries of block matrices alike. Scalars are block matrices of one entry.
#pragma once

#include "arithmetic/core/blocks.hpp"

namespace clusdp {

Blocks add(const Blocks& a, const Blocks& b, bool subtract);
// addend + factor * a; `addend` may be null.
Blocks add_multiple(const Blocks* addend, const Blocks& factor, const Blocks& a);
Blocks dot(const Blocks& a, const Blocks& b);
Blocks largest_magnitude(const Blocks& a);
Blocks absolute(const Blocks& a);
Blocks symmetric_part(const Blocks& a);
Blocks with_precision(const Blocks& a, int words);
Blocks identity(std::vector<Shape> shapes, const Blocks& scale);

Blocks take(const Blocks& a, const std::vector<Index>& positions);
// Zeros, plus each value at its position.
Blocks scatter(std::vector<Shape> shapes, const std::vector<Index>& positions,
               const Blocks& values);

}  // namespace clusdp

// Vectors that a matrix of rank 2 or more has in common with others.
//
// Its factors are not unique, but its range is. So look for vectors of the dictionary in that
// range, and for lines in which it meets the ranges of the matrices that come next. Random
// projections in doubles rule out nearly all candidates.
#pragma once

#include <array>

#include "lowrank/elimination.hpp"
#include "lowrank/form.hpp"

namespace clusdp::factors {

class Sharing {
public:
    using Sketch = std::array<double, 16>;

    Sharing(const std::vector<const LowRank*>& matrices, const Dictionary& dictionary);

    // Independent vectors in the range of one of the matrices.
    std::vector<Member> shared_vectors(Index matrix);

private:
    Sketch sketch(const Vector& vector) const;

    const std::vector<const LowRank*> matrices_;
    const Dictionary& dictionary_;
    std::vector<Magnitude> row_sizes_;
    std::vector<std::vector<Sketch>> ranges_;  // orthonormal; empty if the matrix takes no part
    std::vector<Sketch> vectors_;              // of the dictionary
};

}  // namespace clusdp::factors

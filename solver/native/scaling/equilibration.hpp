// Scales for the constraints, rows and columns of a problem, from the exponents of its entries.
#pragma once

#include <functional>
#include <vector>

#include "arithmetic/core/number.hpp"

namespace clusdp {

// With z the scales, an entry has the size 2^(exponent + z[constraint] + z[row] + z[column]).
struct SizedEntry {
    Index constraint, row, column;
    double exponent;
};

// A vector of a dictionary stands in for a row or a column. Its scale is its scaled length.
struct VectorEntry {
    Index row, vector;
    double exponent;
};

// Replaces numbers by their sums over all ranks.
using SumOverRanks = std::function<void(std::vector<double>&)>;

struct Equilibration {
    Index count, shared;  // of the scales; all ranks have the first `shared`
    std::vector<SizedEntry> entries;
    std::vector<VectorEntry> vectors;

    std::vector<double> scales(const SumOverRanks& sum) const;
};

}  // namespace clusdp

// Rank and factors by symmetric elimination with complete pivoting (Bunch and Parlett).
//
// After the pivots I, what is left is R = N * A * N^T, where row i of N is e[i] - W[i] * e[I].
// Errors of at most E in the entries change it by at most |N| * E * |N|^T, to first order. An entry
// within that bound counts as zero, and the rank is reached when all do.
#pragma once

#include <optional>

#include "lowrank/pattern.hpp"
#include "lowrank/uncertain.hpp"

namespace clusdp::factors {

using Square = std::vector<std::vector<Uncertain>>;

// A = U * core * U^T, where U has the `columns`.
struct LowRank {
    std::vector<Vector> columns;
    Square core;
    Magnitude noise;  // what the errors of the entries can leave of A, at most
};

// Nothing if the rank is above the limit.
std::optional<LowRank> eliminate(const Pattern& pattern, const Values& values,
                                 Magnitude error_of_zero, Index rank_limit);

}  // namespace clusdp::factors

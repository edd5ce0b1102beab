// Factored constraint matrices as plain entries, which are cheaper in a small block.
#pragma once

#include "schur/constraint_block.hpp"

namespace clusdp {

// Nanoseconds, roughly: for the Schur matrix, and for one map. Infinite if memory forbids.
std::pair<double, double> expanded_costs(const ConstraintBlock& block);

ConstraintBlock expanded(const ConstraintBlock& block, Index constraint_count);

}  // namespace clusdp

// Rows of the Schur matrix for sparse constraints, in fixed point, with a constraint in each lane.
//
// P and Q are scaled by their diagonals, and each M[t] to match. What floating point would promise
// for S[a, b] is then an absolute error, so each sum is rounded only once, at the very end.
#pragma once

#include "arithmetic/backends/backend.hpp"
#include "schur/constraint_block.hpp"

namespace clusdp {

class SchurLanes {
public:
    // For the constraints from `first_rank` on.
    SchurLanes(const ConstraintBlock& block, Index first_rank);

    // Nanoseconds, roughly, for each choice of the first rank.
    static std::vector<double> costs(const ConstraintBlock& block);

    // Returns false, having done nothing, if P or Q is far from semidefinite.
    bool add_to(SchurView schur, View p, View q, double cost) const;

    const Index first_rank;

private:
    // An entry of some M[t], or its mirror image.
    struct Use {
        Index row, column, entry, rank;
    };
    class Pass;

    const ConstraintBlock& block_;
    const VectorKernels& kernels_;
    std::vector<Use> uses_;  // by row and column
    Digits format_;
};

}  // namespace clusdp

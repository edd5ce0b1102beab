// The least eigenvalue of L^-1 * D * L^-T, which says how far a step along D may go from L * L^T.
#pragma once

#include "arithmetic/core/blocks.hpp"

namespace clusdp {

// The eigenvalue is value * 2^scale. Its error is a few times 2^-53 * max(1, 2^scale).
struct ScaledEigenvalue {
    double value;
    Index scale;
    std::vector<double> matrix;  // the lower triangle, times 2^-scale; kept if it is small
};

// `inverse` is that of `factor`, or null if it is not at hand.
ScaledEigenvalue least_relative_eigenvalue(View factor, const View* inverse, View direction);

// The least direction[i] / factor[i]^2 of two columns.
void least_ratio(Word* out, View factor, View direction);

// Overwrites `out` with the Rayleigh quotient of an eigenvector, which has twice the digits. That
// is for small blocks, where it costs little and other solvers' steps are exact.
void refine(Word* out, const ScaledEigenvalue& estimate, View factor, View direction);

}  // namespace clusdp

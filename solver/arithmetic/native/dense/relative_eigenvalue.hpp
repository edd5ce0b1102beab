// The least eigenvalue of L^-1 * D * L^-T, which says how far a step along D may go from L * L^T.
#pragma once

#include "core/blocks.hpp"

namespace clusdp {

// The eigenvalue is value * 2^scale. Its error is a few times 2^-53 * max(1, 2^scale).
struct ScaledEigenvalue {
    double value;
    Index scale;
};

// `inverse` is that of `factor`, or null if it is not at hand.
ScaledEigenvalue least_relative_eigenvalue(View factor, const View* inverse, View direction);

}  // namespace clusdp

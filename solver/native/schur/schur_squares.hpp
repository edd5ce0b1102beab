// The Schur matrix of a block whose constraints are sums of squares, A[t] = sum of +-v v^T.
//
// With X^-1 = U U^T, the pairings of the vectors are the Gram matrix of the images V^T U, and
// likewise for Y. Scaled to equal lengths, the images need only an absolute error. So the two Gram
// matrices are found by residues a few tiles at a time, multiplied entry by entry in fixed point,
// and never stored or rounded.
#pragma once

#include "schur/constraint_block.hpp"

namespace clusdp {

// Nanoseconds, roughly, with the images. Infinite if the block has another form.
double squares_cost(const ConstraintBlock& block);
double images_cost(const ConstraintBlock& block);

// V^T U, for the upper triangular U with U U^T = matrix. Nothing if there is no such U.
std::optional<Blocks> images(const ConstraintBlock& block, View matrix);

// Adds to the lower triangle of `schur`, and spoils `q`. Returns false, having added nothing, if
// the exponents are too large for fixed point.
bool add_squares(SchurView schur, const ConstraintBlock& block, View p, View q);

}  // namespace clusdp

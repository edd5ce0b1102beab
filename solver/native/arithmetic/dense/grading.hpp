// The exponents of a product's operands: how to scale them, and what fixed point would lose.
//
// Fixed point is accurate relative to the largest entries of a row of A and a column of B. The loss
// of an entry of AB is the number of bits by which its largest term falls short of their product.
#pragma once

#include <vector>

#include "arithmetic/backends/backend.hpp"
#include "arithmetic/core/blocks.hpp"

namespace clusdp {

// One operand, with the summed index along its rows: A, or the transpose of B.
class Operand {
public:
    explicit Operand(View matrix);

    bool is_zero_at(Index row, Index k) const {
        return exponents_[row * matrix.columns + k] == zero;
    }
    // Entry (row, k) is packed as a multiple of 2^(row_scales[row] + column_scales[k]).
    void scale(const std::vector<Index>& balance, int sign);
    void write_depths(Depth* out, Index row, Index step) const;

    static constexpr std::int32_t zero = -(1 << 30);

    const View matrix;
    bool in_range = true;  // whether all exponents are small enough for what follows
    double spanned_share =
        0;  // of the matrix, from each row's first entry that is not zero to its last
    std::vector<std::int32_t> column_tops, column_counts;  // of the entries that are not zero
    std::vector<std::int32_t> row_scales, column_scales;

private:
    std::vector<std::int32_t> exponents_;
};

// Scales column k of A and row k of B against each other, so that their largest entries match.
void balance(Operand& a, Operand& b);

class Losses {
public:
    static constexpr int no_terms = -1;

    // With `lower`, only entries on and below the diagonal are measured; with `upper`, above.
    Losses(const VectorKernels& kernels, const Operand& a, const Operand& b, bool lower,
           bool upper);

    int at(Index row, Index column) const { return losses_[row * width_ + column]; }
    int worst() const { return worst_; }

private:
    Index width_;
    std::vector<Depth> losses_;
    int worst_ = no_terms;
};

}  // namespace clusdp

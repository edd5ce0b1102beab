// One block's part of the Schur matrix: S[a, b] += trace(M[a] * P * M[b] * Q).
//
// For each constraint a, the image G = P * M[a] * Q is found at the places that later constraints
// have, and then summed against their coefficients. Each of the two steps is done entry by entry
// or by products, whichever has the lower counted cost.
#pragma once

#include "sparse/constraint_block.hpp"

namespace clusdp {

class SchurBlock {
public:
    explicit SchurBlock(const ConstraintBlock& block);

    // Adds to the lower triangle of `schur`. P and Q are symmetric, or columns if the block is
    // diagonal.
    void add_to(View schur, View p, View q) const;
    double cost() const { return images_cost_ + sums_cost_; }

private:
    // A row of M[a] that is not zero: its entries, each with its column.
    struct Row {
        Index index;
        std::vector<std::pair<Index, Index>> entries;
    };
    struct Plan {
        std::vector<Row> rows;
        bool by_products;
    };

    void plan_images();
    void plan_sums();

    // image[place] = G there, plus G at the mirrored place if that is another.
    void find_image(Word* image, Index rank, View p, View q) const;
    void image_by_entries(Word* image, Index rank, View p, View q) const;
    void image_by_products(Word* image, Index rank, View p, View q) const;

    void add_by_entries(View schur, View p, View q) const;
    void add_by_products(View schur, View p, View q) const;
    void add_scalars_by_entries(View schur, View p, View q) const;
    Word* schur_entry(View schur, Index rank, Index other_rank) const;

    const ConstraintBlock& block_;
    const Index count_;
    std::vector<Plan> plans_;
    std::optional<Blocks> dense_coefficients_;  // by rank and place, if the sums go by products
    double images_cost_ = 0, sums_cost_ = 0;
};

}  // namespace clusdp

// One block's part of the Schur matrix: S[a, b] += trace(M[a] * P * M[b] * Q).
//
// For each constraint a, the image G = P * M[a] * Q is found at the places that later constraints
// have, and then summed against their coefficients. Each of the two steps is done entry by entry
// or by products. Coefficients that are powers of two need no image, and the sparsest constraints
// can go through `SchurLanes`. Counted costs decide.
#pragma once

#include <mutex>

#include "schur/schur_lanes.hpp"

namespace clusdp {

class SchurBlock {
public:
    explicit SchurBlock(const ConstraintBlock& block);

    // Adds to the lower triangle of `schur`. P and Q are symmetric, or columns if the block is
    // diagonal.
    void add_to(SchurView schur, View p, View q) const;
    double cost() const { return own_cost_ + lanes_cost_; }

private:
    enum class Way { direct, image_by_entries, image_by_products };
    // The cheapest way to one row of the Schur matrix.
    struct Plan {
        Way image, whole;
        double image_cost, whole_cost;
    };

    void plan_rows();
    void plan_scalars();
    void plan_sums();
    double cost_by_products(Index ranks) const;

    // image[place] = G there, plus G at the mirrored place if that is another.
    void find_image(Word* image, Index rank, View p, View q) const;
    void image_by_entries(Word* image, Index rank, View p, View q) const;
    void image_by_products(Word* image, Index rank, View p, View q) const;

    // These add the rows of the ranks below `ranks`.
    void add_by_entries(SchurView schur, View p, View q, Index ranks) const;
    void add_by_products(SchurView schur, View p, View q, Index ranks) const;
    void add_scalars_by_entries(SchurView schur, View p, View q) const;
    void add_directly(SchurView schur, View p, View q, Index rank) const;
    View dense_coefficients() const;

    const ConstraintBlock& block_;
    const Index count_;
    std::vector<Plan> plans_;
    std::optional<SchurLanes> lanes_;
    bool sums_by_products_ = false;
    double own_cost_ = 0, lanes_cost_ = 0;
    // By rank and place. Made late, since many blocks are built only to count their cost.
    mutable std::optional<Blocks> dense_coefficients_;
    mutable std::once_flag made_dense_;
};

}  // namespace clusdp

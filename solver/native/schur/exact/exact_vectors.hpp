// A block's vectors as residues, kept from one iteration to the next.
//
// Each product with them on both sides is one exact sum of three factors. So only the matrix in the
// middle enters, and only the results leave. Where the sizes of its terms are too far apart for
// that, a function returns false, having done nothing.
#pragma once

#include <mutex>
#include <optional>

#include "arithmetic/core/blocks.hpp"
#include "schur/exact/conversions.hpp"

namespace clusdp {

class ExactVectors {
public:
    // The vectors are the rows.
    explicit ExactVectors(Blocks vectors);

    // Infinite if the back end or the precision rules this out.
    static double bytes(Index count, Index size, int words);
    // Nanoseconds, roughly.
    static double map_cost(Index count, Index size, int words);
    static double pairings_cost(Index count, Index size, int words);

    // Let b[k] be the largest v[k][i]^2 |matrix[i, i]|. The error of a result is some units in the
    // last place of sqrt(b[k] b[l]).
    bool lengths(View out, View matrix) const;   // out[k] = v[k]^T matrix v[k]
    bool pairings(View out, View matrix) const;  // the lower triangle of v[k]^T matrix v[l]
    // The lower triangle of the sum of weights[k] v[k] v[k]^T. Its error is likewise relative to
    // the largest terms on its diagonal.
    bool combine(View out, const std::vector<const Word*>& weights) const;

private:
    // With each row and column scaled to a largest entry of 1/2 to 1.
    struct Stored {
        std::vector<Index> row_scales, column_scales;
        std::vector<std::int32_t> depths;  // the exponents
        Index extra_bits;                  // of fraction, beyond the precision
        bool is_exact;
        ResidueArray residues;
    };
    // The exponents of a result's largest term, and a bound on those of its row of results.
    struct Reach {
        Index own, any;
    };
    // How the matrix in the middle enters, and the results leave.
    struct Scales {
        std::shared_ptr<const ResidueSystem> system;
        std::vector<Reach> reaches;
        Index middle_unit, unit, count_bits;
    };

    const Stored* stored() const;
    std::optional<Scales> scales_for(std::vector<Reach> reaches, Index top, bool paired) const;
    std::optional<Scales> scales_for(View matrix, bool paired) const;
    ResidueArray entered(View matrix, const Scales& scales, bool folded) const;
    Leaving::Window window(const Scales& scales, Index k, Index l,
                           const std::vector<Index>& outer_scales) const;
    void leave_lower(View out, const ResidueArray& results, Index width, const Scales& scales,
                     const std::vector<Index>& outer_scales) const;

    const Blocks vectors_;
    const Index count_, size_, height_, width_;  // the last two are filled up to whole tiles
    const int words_, lanes_;
    mutable std::once_flag made_;
    mutable std::optional<Stored> stored_;
};

}  // namespace clusdp

// The Schur matrices of all clusters, dense or sparse, with one block for each.
#pragma once

#include <optional>

#include "schur/schur_pattern.hpp"

namespace clusdp {

class SchurLayout {
public:
    void add_cluster(Index size, const std::vector<std::vector<Index>>& pivots,
                     const std::vector<std::vector<Index>>& borders);

    const std::vector<Shape>& shapes() const { return shapes_; }
    const SchurPattern& pattern(Index cluster) const { return patterns_[cluster]; }

    // The factor, which overwrites `schur`, and the first cluster and constraint that failed.
    std::pair<Blocks, std::optional<std::pair<Index, Index>>> cholesky(const Blocks& schur) const;
    Blocks solve(const Blocks& factor, const Blocks& right, bool transpose) const;

private:
    std::vector<SchurPattern> patterns_;
    std::vector<Shape> shapes_;
};

}  // namespace clusdp

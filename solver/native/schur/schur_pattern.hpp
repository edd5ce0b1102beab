// Where a cluster's Schur matrix and its factor keep their entries.
//
// A dense one is a square matrix. A sparse one is a column of supernodes: each is a dense matrix
// with a few pivots for its columns, and for its rows those pivots and then its border.
#pragma once

#include <algorithm>
#include <vector>

#include "arithmetic/core/blocks.hpp"

namespace clusdp {

class SchurPattern {
public:
    // Without supernodes it is dense. Pivots come in their order; all are numbers of constraints.
    SchurPattern(Index size, const std::vector<std::vector<Index>>& pivots,
                 const std::vector<std::vector<Index>>& borders);

    bool is_dense() const { return nodes_.empty(); }
    Shape shape() const {
        return is_dense() ? Shape{size, size, false} : Shape{entries_, 1, false};
    }
    double cost(int words) const;

    // Of two constraints.
    Word* entry(View storage, Index a, Index b) const;
    // Overwrites the matrix with its factor. Returns the constraint that failed.
    Index cholesky(View storage) const;
    // Between the two solves, the rows are in the order of the pivots.
    void solve(View factor, View out, View right, bool transpose) const;

    const Index size;

private:
    struct Supernode {
        Index first, pivots, offset;
        std::vector<Index> rows;  // as positions in the order of the pivots, rising

        Index row_of(Index position) const;
        View matrix(View storage) const;
    };

    void subtract_update(View storage, const Supernode& node, View update) const;

    std::vector<Supernode> nodes_;
    std::vector<Index> order_, positions_, node_of_;
    Index entries_ = 0;
};

struct SchurView {
    View storage;
    const SchurPattern* sparse;

    Word* at(Index a, Index b) const {
        return sparse ? sparse->entry(storage, a, b) : storage.at(std::max(a, b), std::min(a, b));
    }
};

}  // namespace clusdp

// The constraint matrices of a whole problem. Vectors have one column for each cluster.
#pragma once

#include <memory>
#include <mutex>

#include "schur/exact/exact_schur.hpp"
#include "schur/schur_block.hpp"
#include "schur/schur_layout.hpp"
#include "schur/schur_squares.hpp"

namespace clusdp {

class ConstraintMatrices {
public:
    explicit ConstraintMatrices(int words) : words_(words) {}
    ConstraintMatrices(const ConstraintMatrices&) = delete;

    void add_cluster(Index constraint_count);
    // Adds a block to the latest cluster.
    void add_block(Index size, bool diagonal, const std::vector<Index>& owners,
                   const SparseEntries& terms, const SparseEntries& vectors);

    // Nanoseconds, roughly, that an iteration spends on these matrices.
    double cost() const;

    Blocks combine(const Blocks& x) const;
    Blocks inner(const Blocks& matrix) const;
    // The lower triangles of <A[a], x_inverse * A[b] * y>, one block for each cluster.
    Blocks schur(const Blocks& x_inverse, const Blocks& y, const SchurLayout& layout) const;

private:
    struct Member {
        Member(Index cluster_index, ConstraintBlock&& constraint_block)
            : cluster(cluster_index), block(std::move(constraint_block)), schur(block) {}
        double general_cost() const {
            return schur.cost() + (block.dictionary ? 2 * block.pairings_cost() : 0);
        }
        bool by_squares() const { return squares_cost(block) < general_cost(); }
        double schur_cost() const { return std::min(squares_cost(block), general_cost()); }

        const Index cluster;
        ConstraintBlock block;
        const SchurBlock schur;
    };

    // Those of one cluster, which are planned when first needed.
    struct ExactSums {
        std::once_flag planned;
        std::vector<ExactSchur> sums;
    };

    void require_matrix(const Blocks& matrix) const;
    Index cluster_start(Index cluster) const { return cluster ? cluster_ends_[cluster - 1] : 0; }
    const std::vector<ExactSchur>& exact_sums(Index cluster) const;
    void add_cluster_schur(SchurView schur, Index cluster, const Blocks& x_inverse,
                           const Blocks& y) const;

    const int words_;
    std::vector<std::unique_ptr<Member>> members_;
    std::vector<std::unique_ptr<ExactSums>> exact_sums_;
    std::vector<Index> cluster_ends_;
    std::vector<Shape> vector_shapes_, matrix_shapes_;
    std::vector<double> map_costs_, schur_costs_;
    double kept_bytes_ = 0;  // of vectors as residues
};

}  // namespace clusdp

// The constraint matrices A[t] = V * M[t] * V^T in doubles, as in schur/constraint_matrices.hpp.
#pragma once

#include <optional>

#include "doubles/doubles.hpp"

namespace clusdp::doubles {

struct SparseEntries {
    std::vector<Index> rows, columns;
    Doubles values;
};

class ConstraintBlock {
public:
    ConstraintBlock(Index size, bool diagonal, Index constraint_count,
                    const std::vector<Index>& owners, const SparseEntries& terms,
                    const SparseEntries& vectors);

    // `out` starts as zeros.
    void combine(Matrix out, Matrix x) const;
    void add_inner(Matrix out, Matrix matrix) const;
    void add_schur(Matrix schur, Matrix x_inverse, Matrix y) const;
    double cost() const;

private:
    // It stands for its mirror image too, so one on the diagonal has half of its value.
    struct Entry {
        std::int32_t row, column;
        double value;
    };
    // In a diagonal block, a scalar takes the place of the constraint, and `row` is the constraint.
    struct Group {
        Index owner, first, last;
    };

    void add_schur_row(Matrix schur, Index rank, Matrix p, Matrix q) const;
    Doubles pairings(Matrix matrix) const;
    Doubles times_dictionary(Matrix matrix) const;

    bool diagonal_;
    Index size_, width_;                 // of V, without its unused columns
    std::optional<Doubles> dictionary_;  // V^T, unless it is the identity
    std::vector<Entry> entries_;
    std::vector<Group> groups_;  // from the densest to the sparsest
};

class ConstraintMatrices {
public:
    void add_cluster(Index constraint_count);
    void add_block(Index size, bool diagonal, const std::vector<Index>& owners,
                   const SparseEntries& terms, const SparseEntries& vectors);

    Doubles combine(const Doubles& x) const;
    Doubles inner(const Doubles& matrix) const;
    // Always dense.
    Doubles schur(const Doubles& x_inverse, const Doubles& y) const;

private:
    template <class Body>
    void for_each_block(double weight, const Body& body) const;

    std::vector<ConstraintBlock> blocks_;
    std::vector<Index> cluster_starts_{0};
    std::vector<Shape> vector_shapes_, matrix_shapes_;
    std::vector<double> costs_;  // of a map, for each cluster
};

}  // namespace clusdp::doubles

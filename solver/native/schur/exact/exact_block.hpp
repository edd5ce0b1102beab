// One block's part of an `ExactSchur`, in one plane of residues at a time.
//
// Each constraint is paired with those at later positions in the cluster. So columns and places are
// numbered anew, to make what those touch a prefix. An entry c at (i, j) stands for c (Eij + Eji):
// on the diagonal it is half the coefficient.
#pragma once

#include "schur/constraint_block.hpp"
#include "schur/exact/residue_system.hpp"

namespace clusdp {

// A symmetric matrix keeps the square tiles that meet its lower triangle, filled up with zeros.
inline Index tiled_size(Index size) { return packed_position(tiles_across(size), 0) * tile * tile; }
inline Index tiled_position(Index row, Index column) {
    return (packed_position(row / tile, column / tile) * tile + row % tile) * tile + column % tile;
}

class ExactBlock {
public:
    struct Entry {
        Index source;  // its number in the `ConstraintBlock`
        std::uint32_t row, column;
    };
    struct Constraint {
        Index position;
        Index first, last;  // its entries
        Index first_row, last_row;
        Index places_left, columns_left;
    };
    // One plane: of the entries, and of P and Q in tiles.
    struct Plane {
        const double* moduli;
        const Residue *entries, *p, *q;
    };

    // `positions` has one for each constraint of the cluster.
    ExactBlock(const ConstraintBlock& block, const std::vector<Index>& positions);

    // Nanoseconds, roughly, for each plane.
    static double plane_cost(const ConstraintBlock& block);

    // Adds to sums[a - first][b - first], in rows of `width`, for positions a from `first` up to
    // `last` and b >= a. `work` has `work_size` vectors.
    void add_rows(Residue* sums, Index width, Index first, Index last, int lanes,
                  const Plane& plane, double* work) const;
    Index work_size() const;

    const ConstraintBlock& block;
    std::vector<Index> columns;  // of P and Q, by their new numbers
    std::vector<Constraint> constraints;
    std::vector<Entry> entries;

private:
    // An entry in one of the two rows that it has.
    struct Use {
        std::uint32_t entry, column;
    };
    struct Row {
        Index index, first, last;  // its uses
    };
    template <class L>
    class Pass;

    void number_places();
    void collect_rows();

    bool by_tiles_;  // whether images are found at all places, which is faster for each
    std::vector<std::pair<std::uint32_t, std::uint32_t>> places_;
    std::vector<std::uint32_t> slots_;  // where an image has each entry's place
    std::vector<Row> rows_;
    std::vector<Use> uses_;
    Index most_rows_ = 0;
};

}  // namespace clusdp

// The constraint matrices of one block: A[t] = V * M[t] * V^T with M[t] sparse and symmetric.
//
// Constraints are ranked from the densest to the sparsest. The Schur matrix pairs each with those
// of higher rank, so places and columns are numbered to make what those touch a prefix.
#pragma once

#include <optional>
#include <vector>

#include "schur/schur_pattern.hpp"

namespace clusdp {

class ExactVectors;

struct SparseEntries {
    std::vector<Index> rows, columns;
    Blocks values;
};

class ConstraintBlock {
public:
    // An entry of the lower triangle that some M[t] has.
    struct Place {
        Index row, column;
    };
    // A row of M[t] that is not zero: its entries, each with its column.
    struct Row {
        Index index;
        std::vector<std::pair<Index, Index>> entries;
    };
    struct Constraint {
        Index index;            // in its cluster
        Index first, last;      // its entries
        Index places_left;      // places that it or a later constraint has
        Index columns_left;     // likewise, a prefix of `column_order`
        std::vector<Row> rows;  // the longest first; none in a diagonal block
    };

    // Columns of V from `size` on are those of `vectors`; the first are unit vectors.
    ConstraintBlock(Index size, bool diagonal, Index constraint_count,
                    const std::vector<Index>& owners, const SparseEntries& terms,
                    const SparseEntries& vectors);

    // out = sum of x[t] * A[t]. `out` must start as zeros.
    void combine(View out, View x) const;
    // out[rank] = <A[t], matrix> for a symmetric matrix.
    void inner(View out, View matrix) const;
    // V^T * matrix * V.
    Blocks pairings(View matrix) const;

    // Speeds up those three, if that takes no more bytes than these. Returns how many it takes.
    double keep_residues(double most_bytes);

    double map_cost() const;
    double pairings_cost() const;
    Index entry_count() const { return Index(entry_places.size()); }
    const Word* coefficient(Index entry) const { return coefficients_.entry(entry); }

    Word* schur_entry(SchurView schur, Index rank, Index other_rank) const {
        return schur.at(constraints[rank].index, constraints[other_rank].index);
    }

    const Index size;
    const bool diagonal;
    const int words;
    Index dictionary_size = 0;
    std::optional<Blocks> dictionary;  // V^T without unused columns; absent if V is the identity
    // If each entry is the square of a column of its own: layer r has, by rank, the r-th column of
    // each constraint that has so many. Otherwise this is empty.
    std::vector<Index> layer_starts;
    std::vector<Constraint> constraints;
    std::vector<Place> places;
    std::vector<Index> column_order, column_last_ranks;
    std::vector<Index> entry_places, entry_ranks;
    std::vector<Index> place_starts, place_entries;  // the entries at each place, by rising rank

private:
    std::vector<char> existing_columns(const SparseEntries& terms,
                                       const SparseEntries& vectors) const;
    std::vector<Index> renumber_columns(std::vector<Place>& spots);
    void fill_dictionary(const std::vector<Index>& originals, const SparseEntries& vectors);
    void rank_constraints(const std::vector<Index>& owners, std::vector<Index>& entry_sources);
    void number_places(const std::vector<Place>& spots);

    void collect_rows();
    void absorb_coefficients();
    void combine_squares(View out, const Blocks& weights) const;
    void weigh_row(View rows, Index row, const Blocks& weights, bool halved) const;
    View table() const;
    void combine_table(View out, View x) const;
    bool combine_exactly(View out, const Blocks& weights) const;
    void pair_at_places(const Blocks& weights, View matrix) const;

    std::shared_ptr<const ExactVectors> exact_;
    bool has_exact_pairings_ = false;
    Blocks coefficients_;
    bool is_table_ = false;  // whether they are a dense matrix, by rank and place
    std::vector<std::vector<Index>> supports_;  // the rows in which each column of V is not zero
    std::vector<std::vector<Index>> column_places_;  // the places in each row or column of M
};

}  // namespace clusdp

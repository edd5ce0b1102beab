// The search for factors in one block. The caller decides which matrices are worth which step.
#pragma once

#include "lowrank/elimination.hpp"
#include "lowrank/form.hpp"

namespace clusdp::factors {

struct Factors {
    struct Entries {
        std::vector<Index> rows, columns;
        std::vector<Uncertain> values;  // their last word is zero
    };

    std::vector<Index> owners;
    Entries terms, vectors;
    std::vector<Index> plain;  // the block's entries of the matrices that have no terms
    Magnitude deviation;       // an upper bound, relative to each matrix's largest entry
};

// Works with one word more than the `words` of the result. Matrices are numbered like `patterns`.
class Finder {
public:
    // The numerals must outlive it.
    Finder(Index size, std::vector<Pattern> patterns, const Texts& numerals, int words);

    // The rank of each matrix, or -1 if it is above its limit. A limit of 0 skips the matrix.
    std::vector<Index> find_ranks(const std::vector<Index>& limits);
    // `low_rank` are matrices whose rank has been found.
    Factors factors(std::vector<Index> low_rank, std::vector<Index> arrows) const;

    const Index size;
    const int words;
    const std::vector<Pattern> patterns;
    const Rounding rounding;

private:
    struct Eliminated {
        Values values;
        LowRank matrix;
    };
    class Assembly;

    const Texts& numerals_;
    std::vector<std::optional<Eliminated>> eliminated_;
};

}  // namespace clusdp::factors

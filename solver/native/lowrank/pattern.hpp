// Where each of a block's constraint matrices has entries, and then what they are.
#pragma once

#include "arithmetic/core/blocks.hpp"
#include "lowrank/rounding.hpp"
#include "text/exact.hpp"

namespace clusdp::factors {

struct Pattern {
    struct Entry {
        Index row, column;  // row >= column
        Index source;       // its number in the block
    };

    Index constraint;
    std::vector<Entry> entries;  // row by row
    std::vector<Index> rows;     // those that have entries, rising
    std::vector<Index> cover;    // a few long rows, with their columns: the shafts of an arrow
    Index uncovered = 0;         // the entries outside those
    Index least_rank = 0;        // if the entries are not zero and all others are
};

// One for each constraint that has entries, by rising constraint.
std::vector<Pattern> find_patterns(Index size, const std::vector<Index>& owners,
                                   const std::vector<Index>& rows,
                                   const std::vector<Index>& columns);
bool has_repeats(const Pattern& pattern);

// The numbers of a pattern's entries, with their errors.
struct Values {
    Values(const Pattern& pattern, const Texts& numerals, const Rounding& rounding, int words,
           Exact& parser);

    Blocks numbers;
    std::vector<Magnitude> errors;
    Magnitude largest, largest_error;
    bool in_range = true;  // whether quotients of such numbers can still be written as numerals
};

}  // namespace clusdp::factors

// How far a block's numbers may be from those that their writer meant, judged by their spelling.
#pragma once

#include "lowrank/magnitude.hpp"
#include "text/spelling.hpp"
#include "text/table.hpp"

namespace clusdp::factors {

class Rounding {
public:
    // Takes all numbers as exact, but for the working precision of `words` words.
    explicit Rounding(int words) : words_(words) {}
    Rounding(const Texts& numerals, int words);

    Magnitude error(const Spelling& spelling, Magnitude size) const;
    // Of an entry that is not written.
    Magnitude error_of_zero() const;
    // Whether the entries written are just those that are not zero.
    bool keeps_pattern() const { return !has_zeros_ && style_ != Style::fixed_decimals; }

private:
    enum class Style { exact, significant_digits, fixed_decimals };

    int words_;
    Style style_ = Style::exact;
    Index digits_ = 0;      // the most that a number has
    Index last_place_ = 0;  // the lowest power of ten that a number has
    bool has_zeros_ = false;
    bool doubles_ = false;  // whether the numbers went through double precision
};

}  // namespace clusdp::factors

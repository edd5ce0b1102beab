// The exact value between a numeral and a floating-point number, in either direction.
#pragma once

#include <unordered_map>

#include "text/natural.hpp"
#include "text/spelling.hpp"

namespace clusdp {

// ± numerator / denominator * 2^twos * 5^fives. Reuse one object: it keeps buffers and powers.
class Exact {
public:
    void assign(const Spelling& spelling);
    void assign(const Word* number, int words);

    bool is_zero() const { return numerator_.is_zero(); }
    bool is_negative() const { return negative_; }
    // At most 5 below the binary logarithm of the magnitude, and never above it.
    Index log2_from_below() const;

    // The integer part of magnitude * 2^twos * 5^fives, valid until the next call.
    Natural& scaled(Index twos, Index fives);
    // To nearest, ties to even.
    void round_into(Word* number, int words);
    // The same as `assign` and `round_into`, but it reads no more digits than matter. The numeral
    // must be valid, and the value is undefined afterwards.
    void round_numeral(std::string_view numeral, Word* number, int words);

private:
    const Natural& power_of_five(Index exponent);
    // The integer part of 2^scale / 5^exponent, which has at least `words` whole words.
    struct Reciprocal {
        Index exponent = 0, scale = 0;
        int words = 0;
        Natural value;
    };
    const Reciprocal& reciprocal_of_fives(Index exponent, int words);
    // False for any but a decimal. Digits that `round_by_reciprocal` does not need are left out.
    bool assign_leading(std::string_view magnitude, int words);
    // False if the value is too near to a tie to tell.
    bool round_by_reciprocal(Word* number, int words);

    bool negative_ = false;
    Natural numerator_, denominator_;  // a denominator of 0 stands for none
    Index twos_ = 0, fives_ = 0;

    Natural dividend_, divisor_, quotient_;
    bool truncated_ = false;  // whether `scaled` dropped anything
    std::unordered_map<Index, Natural> powers_;
    Index cached_bits_ = 0;
    std::vector<Reciprocal> reciprocals_;  // by the exponent's last bits
};

}  // namespace clusdp

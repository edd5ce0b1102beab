// Natural numbers of any length, with the few operations that radix conversion needs.
#pragma once

#include <vector>

#include "core/number.hpp"

namespace clusdp {

// Operations work in place or into an existing object, so that buffers are reused.
class Natural {
public:
    bool is_zero() const { return words_.empty(); }
    Index bit_length() const;
    // Counted from the least significant word; 0 beyond the last.
    Word word(std::size_t place) const { return place < words_.size() ? words_[place] : 0; }

    void assign(Word value);
    void assign_big_endian(const Word* words, int count);
    void assign_product(const Natural& left, const Natural& right);
    void multiply_add(Word factor, Word addend);
    void shift_left(Index bits);
    // Returns whether a set bit was lost.
    bool shift_right(Index bits);
    // Returns the remainder.
    Word divide(Word divisor);
    // Returns whether there was a remainder. Both operands are used up.
    bool assign_quotient(Natural& dividend, Natural& divisor);

    void swap(Natural& other) { words_.swap(other.words_); }

private:
    void trim();

    std::vector<Word> words_;  // the least significant first; the last is not 0
};

}  // namespace clusdp

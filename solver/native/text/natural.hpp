// Natural numbers of any length, with the few operations that radix conversion needs.
#pragma once

#include <vector>

#include "arithmetic/core/number.hpp"

namespace clusdp {

// A word with its top bit set. Dividing through its reciprocal is several times faster than the
// processor's division: Möller and Granlund, Improved division by invariant integers, 2011.
struct WordDivisor {
    constexpr explicit WordDivisor(Word divisor)
        : value(divisor),
          reciprocal(Word((DoubleWord(~divisor) << word_bits | ~Word(0)) / divisor)) {}

    // Divides the words (rest, lower), where rest < value, and leaves the remainder in `rest`.
    Word divide(Word& rest, Word lower) const {
        const DoubleWord product = DoubleWord(reciprocal) * rest;
        const Word fraction = Word(product) + lower;
        Word quotient = Word(product >> word_bits) + rest + (fraction < lower) + 1;
        rest = lower - quotient * value;
        const Word too_large = -Word(rest > fraction);
        quotient += too_large;
        rest += too_large & value;
        if (__builtin_expect(rest >= value, 0)) {
            ++quotient;
            rest -= value;
        }
        return quotient;
    }

    Word value, reciprocal;
};

// Operations work in place or into an existing object, so that buffers are reused.
class Natural {
public:
    bool is_zero() const { return words_.empty(); }
    Index bit_length() const;
    // Counted from the least significant word; 0 beyond the last.
    Word word(std::size_t place) const { return place < words_.size() ? words_[place] : 0; }
    // The 64 bits below bit number `end`, with zeros beyond either end of the number.
    Word bits_below(Index end) const {
        const Index part = end & (word_bits - 1), place = (end - part) / word_bits;
        const Word lower = word(std::size_t(place - 1));
        return part ? word(std::size_t(place)) << (word_bits - part) | lower >> part : lower;
    }

    void assign(Word value);
    void assign_big_endian(const Word* words, int count);
    // `fill` gets so many zeros, the least significant word first.
    template <typename Fill>
    void assign_words(std::size_t count, Fill fill) {
        words_.assign(count, 0);
        fill(words_.data());
        trim();
    }
    void assign_product(const Natural& left, const Natural& right);
    void multiply_add(Word factor, Word addend);
    void shift_left(Index bits);
    // Returns whether a set bit was lost.
    bool shift_right(Index bits);
    // Returns the remainder.
    Word divide(WordDivisor divisor);
    // Returns whether there was a remainder. Both operands are used up.
    bool assign_quotient(Natural& dividend, Natural& divisor);

    void swap(Natural& other) { words_.swap(other.words_); }

private:
    void trim();

    std::vector<Word> words_;  // the least significant first; the last is not 0
};

}  // namespace clusdp

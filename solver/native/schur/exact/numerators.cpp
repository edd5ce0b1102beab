#include "schur/exact/numerators.hpp"

#include <limits>
#include <utility>

#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {

constexpr int rounded_bits = 3;  // that the rounding of a number and of its multiple may spoil
constexpr int most_postponed = 16;

// A short number ends in this many words of zeros.
int tail_words(int words) { return words > 2 ? 2 : 1; }

bool is_short(const Word* number, int words) {
    return number[words] == 0 && number[words + 1 - tail_words(words)] == 0;
}

void set_multiple(Word* out, const Word* number, const Word* factor, const Scalars& scalars) {
    constexpr Word last = Word(1) << rounded_bits;
    scalars.multiply(out, factor, number);
    Word& lowest = out[scalars.words];
    if (lowest & last / 2) lowest |= last - 1, round_up(out, scalars.words);
    lowest &= -last;
}

// The digits of a fraction repeat, so its tail is a fraction with the same odd denominator. This is
// the last denominator of the tail's continued fraction that the tail's length can vouch for.
Word likely_denominator(const Word* number, int words) {
    const bool is_long = tail_words(words) == 2;
    const Word limit = Word(1) << (is_long ? 60 : 28);
    DoubleWord larger = is_long ? ~DoubleWord(0) : ~Word(0);
    DoubleWord smaller = number[words] | (is_long ? DoubleWord(number[words - 1]) << word_bits : 0);
    Word before = 0, latest = 1;
    while (smaller != 0 && larger / smaller <= (limit - before) / latest) {
        before = std::exchange(latest, before + Word(larger / smaller) * latest);
        larger = std::exchange(smaller, larger % smaller);
    }
    return latest;
}

// Scaled to lie between 1 and 2. A coefficient whose own denominator is too long to be found gets
// a second try, when others have supplied a part of it.
bool find_denominator(Word* denominator, const ConstraintBlock& block, const Scalars& scalars) {
    const int words = block.words;
    const Blocks work = Blocks::matrix(2, 1, words);
    Word *multiple = work.entry(0), *wider = work.entry(1);
    const auto clears = [&](Index entry) {
        set_multiple(multiple, block.coefficient(entry), denominator, scalars);
        if (is_short(multiple, words)) return true;
        const Word factor = likely_denominator(multiple, words);
        set_power_of_two(wider, 0, words);
        wider[1] = factor << __builtin_clzll(factor);
        scalars.multiply(wider, wider, denominator);
        wider[0] = header(1, false);
        set_multiple(multiple, block.coefficient(entry), wider, scalars);
        if (!is_short(multiple, words) || !is_short(wider, words)) return false;
        copy(denominator, wider, words);
        return true;
    };
    set_power_of_two(denominator, 0, words);
    std::vector<Index> postponed;
    for (Index entry = 0; entry < block.entry_count(); ++entry) {
        if (!clears(entry)) postponed.push_back(entry);
        if (postponed.size() > most_postponed) return false;
    }
    return std::all_of(postponed.begin(), postponed.end(), clears) &&
           !is_power_of_two(denominator, words);
}

// Of the lowest bit that is set.
Index last_exponent(const Word* number, int words) {
    while (number[words] == 0) --words;
    return exponent_of(number) - word_bits * words + __builtin_ctzll(number[words]);
}

}  // namespace

Numerators::Numerators(const ConstraintBlock& block)
    : low(std::numeric_limits<Index>::max()), high(-low), block_(&block) {
    const Scalars scalars(block.words);
    const Index count = block.entry_count();
    Number denominator;
    if (block.words > 1 && find_denominator(denominator, block, scalars)) {
        values_ = Blocks::matrix(count + 1, 1, block.words);
        for (Index entry = 0; entry < count; ++entry)
            set_multiple(values_->entry(entry), block.coefficient(entry), denominator, scalars);
        Word* inverse = values_->entry(count);
        scalars.multiply(inverse, denominator, denominator);
        scalars.reciprocal(inverse, inverse);
    }
    for (Index entry = 0; entry < count; ++entry) {
        low = std::min(low, last_exponent(at(entry), block.words) - 1);
        high = std::max(high, exponent_of(at(entry)));
    }
}

}  // namespace clusdp

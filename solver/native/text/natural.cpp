#include "text/natural.hpp"

#include <algorithm>

namespace clusdp {

namespace {

DoubleWord pair(Word upper, Word lower) { return DoubleWord(upper) << word_bits | lower; }

// The low word of left * right + carry. The high word becomes the carry.
Word multiply_with_carry(Word left, Word right, Word& carry) {
    const DoubleWord product = DoubleWord(left) * right;
    const Word low = Word(product) + carry;
    carry = Word(product >> word_bits) + (low < carry);
    return low;
}

// The next quotient word, or one more, from the top of the remainder and of the divisor.
Word estimate_quotient(const Word* remainder_top, WordDivisor first, Word second) {
    Word estimate = ~Word(0), rest = remainder_top[0];
    if (rest < first.value) estimate = first.divide(rest, remainder_top[-1]);
    else if (__builtin_add_overflow(remainder_top[-1], first.value, &rest)) return estimate;
    while (DoubleWord(estimate) * second > pair(rest, remainder_top[-2])) {
        --estimate;
        if (__builtin_add_overflow(rest, first.value, &rest)) break;
    }
    return estimate;
}

// target[0..count] -= factor * source[0..count). Returns whether that went below zero.
bool subtract_multiple(Word* target, const Word* source, std::size_t count, Word factor) {
    Word borrow = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const Word product = multiply_with_carry(source[i], factor, borrow);
        borrow += __builtin_sub_overflow(target[i], product, &target[i]);
    }
    const bool negative = target[count] < borrow;
    target[count] -= borrow;
    return negative;
}

// target[0..count] += factor * source[0..count)
void add_multiple(Word* target, const Word* source, std::size_t count, Word factor) {
    Word carry = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const Word product = multiply_with_carry(source[i], factor, carry);
        carry += __builtin_add_overflow(target[i], product, &target[i]);
    }
    target[count] += carry;
}

}  // namespace

void Natural::trim() {
    while (!words_.empty() && words_.back() == 0) words_.pop_back();
}

Index Natural::bit_length() const {
    return is_zero() ? 0 : Index(words_.size()) * word_bits - __builtin_clzll(words_.back());
}

void Natural::assign(Word value) {
    words_.clear();
    if (value) words_.push_back(value);
}

void Natural::assign_big_endian(const Word* words, int count) {
    words_.resize(count);
    std::reverse_copy(words, words + count, words_.begin());
    trim();
}

void Natural::assign_product(const Natural& left, const Natural& right) {
    words_.assign(left.words_.size() + right.words_.size(), 0);
    for (std::size_t i = 0; i < right.words_.size(); ++i)
        add_multiple(&words_[i], left.words_.data(), left.words_.size(), right.words_[i]);
    trim();
}

void Natural::multiply_add(Word factor, Word addend) {
    for (Word& word : words_) word = multiply_with_carry(word, factor, addend);
    if (addend) words_.push_back(addend);
}

void Natural::shift_left(Index bits) {
    if (is_zero()) return;
    if (bits % word_bits) multiply_add(Word(1) << bits % word_bits, 0);
    if (bits >= word_bits) words_.insert(words_.begin(), std::size_t(bits / word_bits), 0);
}

bool Natural::shift_right(Index bits) {
    const std::size_t whole = std::min(std::size_t(bits / word_bits), words_.size());
    const int part = int(bits % word_bits);
    Word lost = word(whole) & ((Word(1) << part) - 1);
    for (std::size_t i = 0; i < whole; ++i) lost |= words_[i];
    for (std::size_t i = whole; i < words_.size(); ++i)
        words_[i - whole] = Word(pair(word(i + 1), words_[i]) >> part);
    words_.resize(words_.size() - whole);
    trim();
    return lost != 0;
}

Word Natural::divide(WordDivisor divisor) {
    Word remainder = 0;
    for (std::size_t i = words_.size(); i-- > 0;) words_[i] = divisor.divide(remainder, words_[i]);
    trim();
    return remainder;
}

// Long division: Knuth, The Art of Computer Programming, 4.3.1, algorithm D.
bool Natural::assign_quotient(Natural& dividend, Natural& divisor) {
    const std::size_t length = divisor.words_.size();
    const int spare_bits = __builtin_clzll(divisor.words_.back());
    divisor.shift_left(spare_bits);
    dividend.shift_left(spare_bits);
    const WordDivisor first(divisor.words_.back());
    if (length == 1) {
        swap(dividend);
        return divide(first) != 0;
    }
    std::vector<Word>& rest = dividend.words_;
    const Word* by = divisor.words_.data();
    do rest.push_back(0);
    while (rest.size() < length);
    words_.resize(rest.size() - length);
    for (std::size_t i = words_.size(); i-- > 0;) {
        words_[i] = estimate_quotient(&rest[i + length], first, by[length - 2]);
        if (subtract_multiple(&rest[i], by, length, words_[i])) {
            --words_[i];
            add_multiple(&rest[i], by, length, 1);
        }
    }
    trim();
    dividend.trim();
    return !dividend.is_zero();
}

}  // namespace clusdp

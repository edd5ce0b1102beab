#include "text/natural.hpp"

#include <algorithm>

namespace clusdp {

namespace {

Word high(DoubleWord value) { return Word(value >> word_bits); }
DoubleWord pair(Word upper, Word lower) { return DoubleWord(upper) << word_bits | lower; }

// The next quotient word, or one more, from the top of the remainder and of the divisor.
Word estimate_quotient(const Word* remainder_top, Word first, Word second) {
    const DoubleWord top = pair(remainder_top[0], remainder_top[-1]);
    Word estimate = remainder_top[0] >= first ? ~Word(0) : Word(top / first);
    DoubleWord rest = top - DoubleWord(estimate) * first;
    while (!high(rest) && DoubleWord(estimate) * second > pair(Word(rest), remainder_top[-2])) {
        --estimate;
        rest += first;
    }
    return estimate;
}

// target[0..count] -= factor * source[0..count). Returns whether that went below zero.
bool subtract_multiple(Word* target, const Word* source, std::size_t count, Word factor) {
    Word borrow = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const DoubleWord product = DoubleWord(source[i]) * factor + borrow;
        borrow = high(product) + (target[i] < Word(product));
        target[i] -= Word(product);
    }
    const bool negative = target[count] < borrow;
    target[count] -= borrow;
    return negative;
}

// target[0..count] += factor * source[0..count)
void add_multiple(Word* target, const Word* source, std::size_t count, Word factor) {
    Word carry = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const DoubleWord sum = DoubleWord(source[i]) * factor + target[i] + carry;
        target[i] = Word(sum);
        carry = high(sum);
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
    for (Word& word : words_) {
        const DoubleWord sum = DoubleWord(word) * factor + addend;
        word = Word(sum);
        addend = high(sum);
    }
    if (addend) words_.push_back(addend);
}

void Natural::shift_left(Index bits) {
    if (is_zero()) return;
    if (bits % word_bits) multiply_add(Word(1) << bits % word_bits, 0);
    words_.insert(words_.begin(), std::size_t(bits / word_bits), 0);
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

Word Natural::divide(Word divisor) {
    Word remainder = 0;
    for (std::size_t i = words_.size(); i-- > 0;) {
        const Word quotient = Word(pair(remainder, words_[i]) / divisor);
        remainder = words_[i] - quotient * divisor;
        words_[i] = quotient;
    }
    trim();
    return remainder;
}

// Long division: Knuth, The Art of Computer Programming, 4.3.1, algorithm D.
bool Natural::assign_quotient(Natural& dividend, Natural& divisor) {
    const std::size_t length = divisor.words_.size();
    if (length == 1) {
        swap(dividend);
        return divide(divisor.words_[0]) != 0;
    }
    const int spare_bits = __builtin_clzll(divisor.words_.back());
    divisor.shift_left(spare_bits);
    dividend.shift_left(spare_bits);
    std::vector<Word>& rest = dividend.words_;
    const Word* by = divisor.words_.data();
    rest.resize(std::max(rest.size() + 1, length));
    words_.resize(rest.size() - length);
    for (std::size_t i = words_.size(); i-- > 0;) {
        words_[i] = estimate_quotient(&rest[i + length], by[length - 1], by[length - 2]);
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

#include "text/exact.hpp"

#include <algorithm>
#include <cmath>

namespace clusdp {

namespace {

constexpr double log2_of_five = 2.321928094887362;
constexpr int fives_in_word = 27;
constexpr Index max_cached_bits = Index(1) << 26;

// Joins neighbours into pairs, pairs into fours, and fours into the whole.
Word value_of_eight_digits(Word letters) {
    letters &= 0x0f0f0f0f0f0f0f0f;
    letters = (10 * letters + (letters >> 8)) & 0x00ff00ff00ff00ff;
    letters = (100 * letters + (letters >> 16)) & 0x0000ffff0000ffff;
    return (10000 * letters + (letters >> 32)) & 0xffffffff;
}

template <Word radix, std::size_t digits_in_word>
void append_digits(Natural& value, std::string_view digits) {
    while (!digits.empty()) {
        const std::size_t count = std::min(digits.size(), digits_in_word);
        Word part = 0, scale = 1;
        std::size_t i = 0;
        for (; radix == 10 && i + 8 <= count; i += 8) {
            part = part * 100000000 + value_of_eight_digits(eight_letters(&digits[i]));
            scale *= 100000000;
        }
        for (; i < count; ++i) {
            const Word digit = (digits[i] & 15) + (radix == 16 && digits[i] > '9' ? 9 : 0);
            part = part * radix + digit;
            scale *= radix;
        }
        value.multiply_add(scale, part);
        digits.remove_prefix(count);
    }
}

void assign_digits(Natural& value, const DigitRun& run) {
    const auto append = run.hexadecimal ? append_digits<16, 15> : append_digits<10, 19>;
    value.assign(0);
    append(value, run.whole);
    append(value, run.fraction);
}

}  // namespace

void Exact::assign(const Spelling& spelling) {
    DigitRun run = spelling.numerator;
    run.fraction = run.fraction.substr(0, run.fraction.find_last_not_of('0') + 1);
    negative_ = spelling.negative;
    assign_digits(numerator_, run);
    assign_digits(denominator_, spelling.denominator);
    twos_ = spelling.exponent - Index(run.fraction.size()) * (run.hexadecimal ? 4 : 1);
    fives_ = run.hexadecimal ? 0 : twos_;
}

void Exact::assign(const Word* number, int words) {
    negative_ = clusdp::is_negative(number);
    numerator_.assign_big_endian(number + 1, clusdp::is_zero(number) ? 0 : words);
    denominator_.assign(0);
    twos_ = exponent_of(number) - Index(word_bits) * words;
    fives_ = 0;
}

Index Exact::log2_from_below() const {
    const Index of_fives = Index(std::floor(double(fives_) * log2_of_five)) - 1;
    return numerator_.bit_length() - 1 - denominator_.bit_length() + twos_ + of_fives;
}

const Natural& Exact::power_of_five(Index exponent) {
    if (cached_bits_ > max_cached_bits) {
        powers_.clear();
        cached_bits_ = 0;
    }
    Natural& power = powers_[exponent];
    if (power.is_zero()) {
        power.assign(1);
        for (Index left = exponent; left > 0; left -= fives_in_word) {
            Word factor = 1;
            for (Index i = std::min<Index>(left, fives_in_word); i > 0; --i) factor *= 5;
            power.multiply_add(factor, 0);
        }
        cached_bits_ += power.bit_length();
    }
    return power;
}

Natural& Exact::scaled(Index twos, Index fives) {
    twos += twos_;
    fives += fives_;
    if (fives > 0) dividend_.assign_product(numerator_, power_of_five(fives));
    else dividend_ = numerator_;
    if (twos > 0) dividend_.shift_left(twos);
    truncated_ = twos < 0 && dividend_.shift_right(-twos);

    if (fives >= 0) divisor_ = denominator_;
    else if (denominator_.is_zero()) divisor_ = power_of_five(-fives);
    else divisor_.assign_product(denominator_, power_of_five(-fives));
    if (divisor_.is_zero()) return dividend_;
    truncated_ |= quotient_.assign_quotient(dividend_, divisor_);
    return quotient_;
}

void Exact::round_into(Word* number, int words) {
    if (is_zero()) return set_zero(number, words);
    const Index bits = Index(word_bits) * words, scale = bits - log2_from_below();
    Natural& mantissa = scaled(scale, 0);
    const Index length = mantissa.bit_length();
    const bool beyond_half = mantissa.shift_right(length - bits - 1) || truncated_;
    const bool half = mantissa.word(0) & 1;
    number[0] = header(length - scale, negative_);
    for (int i = 0; i < words; ++i)
        number[words - i] = mantissa.word(i) >> 1 | mantissa.word(i + 1) << (word_bits - 1);
    if (half && (beyond_half || (number[words] & 1))) round_up(number, words);
}

}  // namespace clusdp

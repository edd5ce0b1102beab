#include "text/exact.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace clusdp {

namespace {

constexpr double log2_of_five = 2.321928094887362;
constexpr int fives_in_word = 27;
constexpr std::size_t cached_reciprocals = 64;
constexpr Index max_cached_bits = Index(1) << 26;

// Joins neighbours into pairs, pairs into fours, and fours into the whole.
Word value_of_eight_digits(Word letters) {
    letters &= 0x0f0f0f0f0f0f0f0f;
    letters = (10 * letters + (letters >> 8)) & 0x00ff00ff00ff00ff;
    letters = (100 * letters + (letters >> 16)) & 0x0000ffff0000ffff;
    return (10000 * letters + (letters >> 32)) & 0xffffffff;
}

// The same in base 16. A letter has bit 6 set, and its low bits are 9 less than its value.
Word value_of_eight_hex_digits(Word letters) {
    letters = (letters & 0x0f0f0f0f0f0f0f0f) + 9 * (letters >> 6 & 0x0101010101010101);
    letters = (letters << 4 | letters >> 8) & 0x00ff00ff00ff00ff;
    letters = (letters << 8 | letters >> 16) & 0x0000ffff0000ffff;
    return (letters << 16 | letters >> 32) & 0xffffffff;
}

void append_decimal_digits(Natural& value, std::string_view digits) {
    while (!digits.empty()) {
        const std::size_t count = std::min<std::size_t>(digits.size(), 19);
        Word part = 0, scale = 1;
        std::size_t i = 0;
        for (; i + 8 <= count; i += 8) {
            part = part * 100000000 + value_of_eight_digits(eight_letters(&digits[i]));
            scale *= 100000000;
        }
        for (; i < count; ++i) {
            part = part * 10 + (digits[i] & 15);
            scale *= 10;
        }
        value.multiply_add(scale, part);
        digits.remove_prefix(count);
    }
}

// From the last digit on. Returns the next free bit.
std::size_t place_hex_digits(Word* words, std::size_t bit, std::string_view digits) {
    for (std::size_t end = digits.size(); end > 0;) {
        const bool eight = end >= 8 && bit % 32 == 0;
        end -= eight ? 8 : 1;
        const Word part = eight ? value_of_eight_hex_digits(eight_letters(&digits[end]))
                                : Word((digits[end] & 15) + 9 * (digits[end] >> 6));
        words[bit / word_bits] |= part << bit % word_bits;
        bit += eight ? 32 : 4;
    }
    return bit;
}

void assign_digits(Natural& value, const DigitRun& run) {
    if (run.hexadecimal) {
        value.assign_words((run.whole.size() + run.fraction.size() + 15) / 16, [&](Word* words) {
            place_hex_digits(words, place_hex_digits(words, 0, run.fraction), run.whole);
        });
        return;
    }
    value.assign(0);
    append_decimal_digits(value, run.whole);
    append_decimal_digits(value, run.fraction);
}

// Takes what follows the letter, or its capital, off the end of a valid numeral.
Index split_exponent(std::string_view& text, char letter) {
    constexpr std::size_t usual_length = 8;
    Index size = 0, scale = 1;
    for (std::size_t back = 1; back <= std::min(usual_length, text.size()); ++back) {
        const char found = text[text.size() - back];
        if (is_digit(found)) {
            size += scale * (found - '0'), scale *= 10;
        } else if (found == '-') {
            size = -size;
        } else if ((found | 0x20) == letter) {
            text.remove_suffix(back);
            return size;
        } else if (found != '+') {
            break;
        }
    }
    return 0;
}

// Those of `Texts.exact`, whose digits are the mantissa's words. False for others, and near a tie.
bool round_normalised_hex(std::string_view text, bool negative, Word* number, int words) {
    if (text.size() < 6 || text.compare(0, 3, "0x.") != 0 || text[3] < '8') return false;
    const std::size_t length = text.size();
    const Index exponent = split_exponent(text, 'p');
    if (text.size() == length) return false;
    text.remove_prefix(3);
    Word next = 0;
    for (int i = 0; i <= words; ++i) {
        char padded[16];
        const char* digits = text.data();
        if (text.size() < 16) {
            std::fill(std::copy(text.begin(), text.end(), padded), padded + 16, '0');
            digits = padded;
        }
        text.remove_prefix(std::min<std::size_t>(text.size(), 16));
        (i < words ? number[1 + i] : next) = value_of_eight_hex_digits(eight_letters(digits))
                                                 << 32 |
                                             value_of_eight_hex_digits(eight_letters(digits + 8));
    }
    number[0] = header(exponent, negative);
    if (next > top_bit) round_up(number, words);
    return next != top_bit;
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

const Exact::Reciprocal& Exact::reciprocal_of_fives(Index exponent, int words) {
    reciprocals_.resize(cached_reciprocals);
    Reciprocal& known = reciprocals_[std::size_t(exponent) % cached_reciprocals];
    if (known.exponent != exponent || known.words != words) {
        divisor_ = power_of_five(exponent);
        known.scale = divisor_.bit_length() + Index(word_bits) * words - 1;
        dividend_.assign(1);
        dividend_.shift_left(known.scale);
        known.value.assign_quotient(dividend_, divisor_);
        known.exponent = exponent, known.words = words;
    }
    return known;
}

// In units of the word after the mantissa: the reciprocal falls short by less than 2, the digits
// that were left out by less than 1, and what follows that word is less than 1.
bool Exact::round_by_reciprocal(Word* number, int words) {
    const Reciprocal& reciprocal = reciprocal_of_fives(-fives_, words + 1);
    dividend_.assign_product(reciprocal.value, numerator_);
    const Index length = dividend_.bit_length();
    const Word next = dividend_.bits_below(length - Index(word_bits) * words);
    if (next >= top_bit - 4 && next <= top_bit) return false;
    number[0] = header(length - reciprocal.scale + twos_, negative_);
    for (int i = 0; i < words; ++i)
        number[1 + i] = dividend_.bits_below(length - Index(word_bits) * i);
    if (next > top_bit) round_up(number, words);
    return true;
}

bool Exact::assign_leading(std::string_view magnitude, int words) {
    Index exponent = split_exponent(magnitude, 'e');
    std::string_view whole = leading_digits(magnitude), fraction;
    if (whole.size() < magnitude.size()) {
        if (magnitude[whole.size()] != '.') return false;
        fraction = magnitude.substr(whole.size() + 1);
        if (leading_digits(fraction).size() < fraction.size()) return false;
    }
    while (!whole.empty() && whole[0] == '0') whole.remove_prefix(1);
    while (whole.empty() && !fraction.empty() && fraction[0] == '0')
        fraction.remove_prefix(1), --exponent;
    const std::size_t enough = 20 * std::size_t(words + 1) + 1;  // 10^20 exceeds a word
    if (whole.size() > enough) return false;
    fraction = fraction.substr(0, enough - whole.size());
    numerator_.assign(0);
    denominator_.assign(0);
    append_decimal_digits(numerator_, whole);
    append_decimal_digits(numerator_, fraction);
    twos_ = fives_ = exponent - Index(fraction.size());
    return whole.size() + fraction.size() < enough || fives_ < 0;
}

void Exact::round_numeral(std::string_view numeral, Word* number, int words) {
    negative_ = numeral[0] == '-';
    const std::string_view magnitude = numeral.substr(negative_ || numeral[0] == '+');
    if (round_normalised_hex(magnitude, negative_, number, words)) return;
    if (assign_leading(magnitude, words)) {
        if (is_zero() || fives_ >= 0) return round_into(number, words);
        if (round_by_reciprocal(number, words)) return;
    }
    assign(spell(numeral));
    round_into(number, words);
}

void Exact::round_into(Word* number, int words) {
    if (is_zero()) return set_zero(number, words);
    if (denominator_.is_zero() && fives_ < 0 && round_by_reciprocal(number, words)) return;
    if (const Index length = numerator_.bit_length();
        denominator_.is_zero() && !fives_ && length <= Index(word_bits) * words) {
        number[0] = header(length + twos_, negative_);
        for (int i = 0; i < words; ++i)
            number[1 + i] = numerator_.bits_below(length - Index(word_bits) * i);
        return;
    }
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

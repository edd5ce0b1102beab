// The syntax of a numeral: an optional sign, and then one of
//
//   12.5e-3      a decimal
//   0x1.8p-3     a hexadecimal float
//   1/3          a fraction of two decimal or hexadecimal integers
#pragma once

#include <cstring>
#include <string_view>

#include "arithmetic/core/number.hpp"

namespace clusdp {

// Larger exponents would let a few characters cost minutes and gigabytes.
constexpr Index max_decimal_exponent = 100000;
constexpr Index max_binary_exponent = 330000;
// Converting takes time in the square of the length. This is room for any float, written exactly.
constexpr std::size_t max_numeral_length = 300000;

struct DigitRun {
    std::string_view whole, fraction;
    bool hexadecimal = false;

    // From the first digit that is not 0 to the last digit.
    Index significant() const;
};

struct Spelling {
    bool negative = false;
    DigitRun numerator, denominator;  // the denominator has no digits unless this is a fraction
    Index exponent = 0;               // of 2 if hexadecimal, else of 10
    std::size_t length = 0;           // 0 if there is no numeral

    bool is_fraction() const { return !denominator.whole.empty(); }
    bool in_range() const;
    bool within_limits() const { return length <= max_numeral_length && in_range(); }
};

inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

// The first letter is the low byte, whatever the processor's byte order.
inline Word eight_letters(const char* text) {
    Word letters;
    std::memcpy(&letters, text, sizeof letters);
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? letters : __builtin_bswap64(letters);
}

// A digit's upper half is 3, and stays 3 when 6 is added.
inline bool all_digits(Word letters) {
    constexpr Word each = 0x0101010101010101, upper = 0xf0 * each;
    return (letters & upper) == 0x30 * each && ((letters + 6 * each) & upper) == 0x30 * each;
}

inline std::string_view leading_digits(std::string_view text) {
    std::size_t count = 0;
    while (count + 8 <= text.size() && all_digits(eight_letters(&text[count]))) count += 8;
    while (count < text.size() && is_digit(text[count])) ++count;
    return {text.data(), count};
}

// Of a valid numeral: -1, 0 or 1.
int sign_of(std::string_view numeral);

// The longest numeral that starts the text.
Spelling spell(std::string_view text);

}  // namespace clusdp

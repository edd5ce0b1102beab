#include "lowrank/rounding.hpp"

#include <algorithm>
#include <limits>

#include "arithmetic/dense/scalars.hpp"
#include "text/exact.hpp"

namespace clusdp::factors {

namespace {

// Shorter numbers are taken as meant: factors that are so inaccurate would be of no use.
constexpr Index least_rounded_digits = 10;
// A number that stops this many digits early is exact, but for a chance of one in a million.
constexpr Index digits_missing_if_exact = 6;
constexpr Index digits_of_double = 15;
constexpr int bits_of_double = 53;

bool is_decimal(const Spelling& spelling) {
    return !spelling.is_fraction() && !spelling.numerator.hexadecimal &&
           spelling.numerator.significant() > 0;
}

Index last_place(const Spelling& spelling) {
    return spelling.exponent - Index(spelling.numerator.fraction.size());
}

Index trailing_zeros(const DigitRun& run) {
    const auto count = [](std::string_view digits) {
        return Index(digits.size() - (digits.find_last_not_of('0') + 1));
    };
    const Index zeros = count(run.fraction);
    return zeros < Index(run.fraction.size()) ? zeros : zeros + count(run.whole);
}

Magnitude half_unit(Index place) { return Magnitude::power_of_ten(place).shifted(-1); }

// Whether each number is a double, rounded to the digits written.
bool are_doubles(const Texts& numerals, int words) {
    const Scalars scalars(words);
    Exact exact;
    Number value, nearest;
    for (Index at = 0; at < numerals.size(); ++at) {
        const Spelling spelling = spell(numerals[at]);
        if (!is_decimal(spelling)) continue;
        exact.assign(spelling);
        exact.round_into(value, words);
        const double leading =
            double(((value.data[1] >> (word_bits - bits_of_double - 1)) + 1) / 2);
        from_double(nearest, is_negative(value) ? -leading : leading,
                    exponent_of(value) - bits_of_double, words);
        scalars.subtract(nearest, nearest, value);
        if (half_unit(last_place(spelling)) * Magnitude(1.001) < Magnitude::of(nearest))
            return false;
    }
    return true;
}

}  // namespace

Rounding::Rounding(const Texts& numerals, int words) : words_(words) {
    Index count = 0, longest = 0, finest = 0, without_zeros = 0;
    bool integers = true;
    last_place_ = std::numeric_limits<Index>::max();
    for (Index at = 0; at < numerals.size(); ++at) {
        const Spelling spelling = spell(numerals[at]);
        has_zeros_ |= spelling.numerator.significant() == 0;
        if (!is_decimal(spelling)) continue;
        const Index digits = spelling.numerator.significant(), place = last_place(spelling);
        if (digits > digits_) digits_ = digits, longest = 0;
        if (place < last_place_) last_place_ = place, finest = 0;
        ++count;
        longest += digits == digits_;
        finest += place == last_place_;
        without_zeros = std::max(without_zeros, digits - trailing_zeros(spelling.numerator));
        integers &= spelling.numerator.fraction.empty() && spelling.exponent == 0;
    }
    if (integers || without_zeros < least_rounded_digits) return;
    const bool fixed = finest > longest && 2 * finest > count;
    style_ = fixed ? Style::fixed_decimals : Style::significant_digits;
    doubles_ = without_zeros >= digits_of_double && are_doubles(numerals, words + 1);
}

Magnitude Rounding::error(const Spelling& spelling, Magnitude size) const {
    Magnitude error = size.shifted(2 - Index(word_bits) * words_);
    if (style_ == Style::exact || !is_decimal(spelling)) return error;
    if (doubles_) error += size.shifted(1 - bits_of_double);
    const Index missing = style_ == Style::fixed_decimals
                              ? last_place(spelling) - last_place_
                              : digits_ - spelling.numerator.significant();
    if (missing < digits_missing_if_exact) error += half_unit(last_place(spelling) - missing);
    return error;
}

Magnitude Rounding::error_of_zero() const {
    return style_ == Style::fixed_decimals ? half_unit(last_place_) : Magnitude();
}

}  // namespace clusdp::factors

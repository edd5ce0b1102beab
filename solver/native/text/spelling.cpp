#include "text/spelling.hpp"

#include <algorithm>
#include <cstdlib>

namespace clusdp {

namespace {

bool is_hex_digit(char letter) {
    return is_digit(letter) || ((letter | 0x20) >= 'a' && (letter | 0x20) <= 'f');
}

// Adding to a byte below 128 carries into its top bit from some letter on, and no further.
bool all_hex_digits(Word letters) {
    constexpr Word each = 0x0101010101010101, top = 0x80 * each;
    const auto between = [](Word bytes, Word first, Word last) {
        return (bytes + (0x80 - first) * each) & ~(bytes + (0x7f - last) * each);
    };
    const Word digits = between(letters, '0', '9') | between(letters | 0x20 * each, 'a', 'f');
    return !(letters & top) && (digits & top) == top;
}

// Each function below removes what it reads from the front of the text.
bool read_letter(std::string_view& text, char letter, char alternative) {
    const bool found = !text.empty() && (text[0] == letter || text[0] == alternative);
    text.remove_prefix(found);
    return found;
}

bool read_minus(std::string_view& text) {
    const bool negative = !text.empty() && text[0] == '-';
    read_letter(text, '+', '-');
    return negative;
}

CLUSDP_INLINE std::string_view read_digits(std::string_view& text, bool hexadecimal) {
    std::size_t count = 0;
    if (hexadecimal) {
        while (count + 8 <= text.size() && all_hex_digits(eight_letters(&text[count]))) count += 8;
        while (count < text.size() && is_hex_digit(text[count])) ++count;
    } else {
        count = leading_digits(text).size();
    }
    const std::string_view digits = text.substr(0, count);
    text.remove_prefix(count);
    return digits;
}

CLUSDP_INLINE DigitRun read_integer(std::string_view& text) {
    DigitRun run;
    run.hexadecimal = text.size() > 2 && text[0] == '0' && (text[1] | 0x20) == 'x';
    if (run.hexadecimal) text.remove_prefix(2);
    run.whole = read_digits(text, run.hexadecimal);
    return run;
}

CLUSDP_INLINE Index read_exponent(std::string_view& text, bool binary) {
    std::string_view rest = text;
    if (!(binary ? read_letter(rest, 'p', 'P') : read_letter(rest, 'e', 'E'))) return 0;
    const bool negative = read_minus(rest);
    const std::string_view digits = read_digits(rest, false);
    if (digits.empty()) return 0;
    text = rest;
    Index size = 0;
    for (char digit : digits) size = std::min(10 * size + (digit - '0'), max_binary_exponent + 1);
    return negative ? -size : size;
}

}  // namespace

Index DigitRun::significant() const {
    if (const auto first = whole.find_first_not_of('0'); first != whole.npos)
        return Index(whole.size() - first + fraction.size());
    const auto first = fraction.find_first_not_of('0');
    return first == fraction.npos ? 0 : Index(fraction.size() - first);
}

bool Spelling::in_range() const {
    return std::abs(exponent) <=
           (numerator.hexadecimal ? max_binary_exponent : max_decimal_exponent);
}

int sign_of(std::string_view numeral) {
    bool hexadecimal = false;
    for (char letter : numeral) {
        if (letter == '0' || letter == '.' || letter == '-' || letter == '+') continue;
        if ((letter | 0x20) == 'x') hexadecimal = true;
        else if (!(hexadecimal ? is_hex_digit(letter) : is_digit(letter))) break;
        else return numeral[0] == '-' ? -1 : 1;
    }
    return 0;
}

Spelling spell(std::string_view text) {
    std::string_view rest = text;
    const bool negative = read_minus(rest);
    DigitRun top = read_integer(rest), bottom;
    Index exponent = 0;
    if (read_letter(rest, '/', '/')) {
        bottom = read_integer(rest);
        if (bottom.whole.find_first_not_of('0') == rest.npos) return {};
    } else {
        if (read_letter(rest, '.', '.')) top.fraction = read_digits(rest, top.hexadecimal);
        exponent = read_exponent(rest, top.hexadecimal);
    }
    if (top.whole.empty() && top.fraction.empty()) return {};
    return {negative, top, bottom, exponent, text.size() - rest.size()};
}

}  // namespace clusdp

#include "text/printer.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace clusdp {

namespace {

constexpr double log10_of_two = 0.3010299956639812;

// At most 3 below the power of ten that the first digit stands for.
Index log10_from_below(const Exact& value) {
    return Index(std::floor(double(value.log2_from_below()) * log10_of_two - 0.01));
}

// Uses up the value. There may be zeros in front.
void write_decimal(std::string& digits, Natural& value) {
    constexpr Word billion = 1000000000;
    constexpr WordDivisor nineteen_digits(10 * billion * billion);
    digits.assign(19 * std::size_t(value.bit_length() / 63 + 1), '0');
    for (char* end = digits.data() + digits.size(); !value.is_zero(); end -= 19) {
        const Word part = value.divide(nineteen_digits);
        end[-19] = char('0' + part / billion / billion);
        auto upper = std::uint32_t(part / billion % billion), lower = std::uint32_t(part % billion);
        for (int i = 1; i <= 9; ++i, upper /= 10, lower /= 10) {
            end[-i] = char('0' + lower % 10);
            end[-i - 9] = char('0' + upper % 10);
        }
    }
}

void write_hexadecimal(std::string& digits, const Natural& value) {
    digits.clear();
    for (Index place = value.bit_length() / 4; place >= 0; --place)
        digits.push_back("0123456789abcdef"[value.word(place / 16) >> place % 16 * 4 & 15]);
}

}  // namespace

Printer::Printer(Format format)
    : format_(std::move(format)),
      hexadecimal_((format_.conversion | 0x20) == 'a'),
      capitals_(format_.conversion < 'a'),
      keeps_point_(has('#')) {
    format_.conversion |= 0x20;
    if (hexadecimal_) format_.max_digits = Index(double(format_.max_digits) / log10_of_two / 4) + 1;
}

// More than `count` digits, cut off and not rounded.
void Printer::expand(Exact& value, Index count) {
    digits_.clear();
    exponent_ = 0;
    if (value.is_zero()) return;
    const Index scale =
        count - (hexadecimal_ ? value.log2_from_below() >> 2 : log10_from_below(value));
    if (hexadecimal_) write_hexadecimal(digits_, value.scaled(4 * scale, 0));
    else write_decimal(digits_, value.scaled(scale, scale));
    digits_.erase(0, digits_.find_first_not_of('0'));
    exponent_ = Index(digits_.size()) - 1 - scale;
}

// Also drops trailing zeros. A count of 0 or less is a place before the first digit.
void Printer::round_to(Index count) {
    if (digits_.empty()) return;
    const bool up = count >= 0 && digits_[count] >= (hexadecimal_ ? '8' : '5');
    digits_.resize(std::max<Index>(count, 0));
    digits_.resize(digits_.find_last_not_of(!up ? '0' : hexadecimal_ ? 'f' : '9') + 1);
    if (up && digits_.empty()) {
        digits_ = "1";
        ++exponent_;
    } else if (up) {
        digits_.back() = digits_.back() == '9' ? 'a' : char(digits_.back() + 1);
    } else if (digits_.empty()) {
        exponent_ = 0;
    }
}

void Printer::round_to_significant(Exact& value, Index count) {
    count = std::min(count, format_.max_digits);
    expand(value, count);
    round_to(count);
}

// Places before the first digit and after the last are zeros.
void Printer::write_digits(Index first, Index count) {
    const Index before = std::clamp<Index>(-first, 0, count);
    const Index present =
        std::clamp<Index>(Index(digits_.size()) - first - before, 0, count - before);
    body_.append(before, '0');
    if (present) body_.append(digits_, first + before, present);
    body_.append(count - before - present, '0');
}

// The point follows digit number `point`. Negative `decimals` means as many as there are.
void Printer::write_fixed(Index point, Index decimals) {
    if (decimals < 0) decimals = std::max<Index>(Index(digits_.size()) - point, 0);
    write_digits(std::min<Index>(point - 1, 0), std::max<Index>(point, 1));
    if (decimals || keeps_point_) body_.push_back('.');
    write_digits(point, decimals);
}

void Printer::write_scientific(Index decimals) {
    write_fixed(1, decimals);
    body_.push_back(hexadecimal_ ? 'p' : 'e');
    body_.push_back(exponent_ < 0 ? '-' : '+');
    if (!hexadecimal_ && std::abs(exponent_) < 10) body_.push_back('0');
    body_ += std::to_string(std::abs(exponent_) * (hexadecimal_ ? 4 : 1));
}

void Printer::write_body(Exact& value) {
    const Index precision = format_.precision, most = format_.max_digits;
    body_.clear();
    if (format_.conversion == 'g') {
        const Index count = precision < 0 ? most : std::max<Index>(precision, 1);
        round_to_significant(value, count);
        if (exponent_ < -4 || exponent_ >= count) write_scientific(keeps_point_ ? count - 1 : -1);
        else write_fixed(exponent_ + 1, keeps_point_ ? count - 1 - exponent_ : -1);
    } else if (format_.conversion != 'f') {
        round_to_significant(value, precision < 0 ? most : precision + 1);
        write_scientific(precision);
    } else if (precision < 0) {
        round_to_significant(value, most);
        write_fixed(exponent_ + 1, precision);
    } else {
        expand(value, std::clamp<Index>(log10_from_below(value) + 4 + precision, 1, most));
        round_to(std::min(exponent_ + 1 + precision, most));
        write_fixed(exponent_ + 1, precision);
    }
}

void Printer::append(std::string& text, Exact& value) {
    write_body(value);
    const bool minus = value.is_negative() && !digits_.empty();
    std::string prefix = minus ? "-" : has('+') ? "+" : has(' ') ? " " : "";
    if (hexadecimal_) prefix += capitals_ ? "0X" : "0x";
    if (capitals_)
        for (char& letter : body_) letter = letter >= 'a' ? char(letter - 0x20) : letter;

    const Index padding = std::max<Index>(format_.width - Index(prefix.size() + body_.size()), 0);
    if (has('-')) text.append(prefix).append(body_).append(padding, ' ');
    else if (has('0')) text.append(prefix).append(padding, '0').append(body_);
    else text.append(padding, ' ').append(prefix).append(body_);
}

}  // namespace clusdp

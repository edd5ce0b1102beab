#include "text/table.hpp"

#include <array>

#include "text/spelling.hpp"

namespace clusdp {

const std::string_view separators = " \t\n\v\f\x1a,;{}()[]";

namespace {

constexpr std::size_t max_index_digits = 18;

const std::array<bool, 256> is_separator = [] {
    std::array<bool, 256> table{};
    for (unsigned char letter : separators) table[letter] = true;
    return table;
}();

bool ends_field(std::string_view text, std::size_t length) {
    return length == text.size() || is_separator[static_cast<unsigned char>(text[length])];
}

}  // namespace

// These two return the length of the field that they took, or 0.
std::size_t Table::take_index(std::string_view text) {
    const std::size_t first = text[0] == '-' || text[0] == '+';
    std::size_t length = first;
    Index value = 0;
    while (length < text.size() && length < first + max_index_digits && is_digit(text[length]))
        value = 10 * value + (text[length++] - '0');
    if (length == first || !ends_field(text, length)) return 0;
    indices[field].push_back(text[0] == '-' ? -value : value);
    return length;
}

std::size_t Table::take_value(std::string_view text) {
    const Spelling spelling = spell(text);
    const std::size_t length = spelling.length;
    if (!length || !spelling.within_limits() || !ends_field(text, length)) return 0;
    values.append(text.substr(0, length));
    return length;
}

void Table::scan(std::string_view text, std::size_t& position, Index& line, Index rows) {
    while (position < text.size() && values.size() < rows) {
        if (ends_field(text, position)) {
            line += text[position++] == '\n';
            continue;
        }
        const bool last = field == indices.size();
        const std::string_view rest = text.substr(position);
        const std::size_t length = last ? take_value(rest) : take_index(rest);
        if (!length) return;
        if (field == 0) lines.push_back(line);
        field = last ? 0 : field + 1;
        last_line = line;
        position += length;
    }
}

}  // namespace clusdp

// Rows of integers and a numeral scanned from text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "text/texts.hpp"

namespace clusdp {

// Each row is `indices.size()` integers and then one numeral.
struct Table {
    explicit Table(std::size_t index_count) : indices(index_count) {}

    // Takes fields from `position` on, until there are `rows` rows, the text ends, or something
    // is neither a separator nor a plain field. Moves `position` and `line` there.
    void scan(std::string_view text, std::size_t& position, Index& line, Index rows);

    std::vector<std::vector<Index>> indices;
    Texts values;
    std::vector<Index> lines;  // where each row starts
    std::size_t field = 0;     // of the unfinished row
    Index last_line = 0;       // of the last field

private:
    std::size_t take_index(std::string_view text);
    std::size_t take_value(std::string_view text);
};

extern const std::string_view separators;

}  // namespace clusdp

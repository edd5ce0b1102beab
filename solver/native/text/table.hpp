// Numerals in one buffer, and rows of integers and a numeral scanned from text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "arithmetic/core/number.hpp"

namespace clusdp {

// Holds only valid numerals: whoever appends has checked.
class Texts {
public:
    Index size() const { return Index(starts_.size()) - 1; }
    std::string_view operator[](Index place) const {
        return {letters_.data() + starts_[place], starts_[place + 1] - starts_[place]};
    }
    void reserve(std::size_t count, std::size_t letters) {
        starts_.reserve(count + 1);
        letters_.reserve(letters);
    }
    void append(std::string_view numeral) {
        letters_.append(numeral);
        starts_.push_back(letters_.size());
    }
    void extend(const Texts& more) {
        for (Index place = 1; place <= more.size(); ++place)
            starts_.push_back(letters_.size() + more.starts_[place]);
        letters_.append(more.letters_);
    }
    // Only small buffers: the unused end of a large one is never touched, and so takes no memory.
    void shrink() {
        if (letters_.size() < (1 << 20)) letters_.shrink_to_fit();
    }

private:
    std::string letters_;
    std::vector<std::size_t> starts_{0};
};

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

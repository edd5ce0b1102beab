// Sequences of numerals. Those that are made of others share their letters.
#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "arithmetic/core/number.hpp"

namespace clusdp {

// Holds only valid numerals: whoever appends has checked.
class Texts {
public:
    Index size() const { return Index(numerals_.size()); }
    std::string_view operator[](Index place) const { return numerals_[place]; }
    void reserve(Index count) { numerals_.reserve(count); }
    void append(std::string_view numeral);
    void extend(const Texts& more);
    // The places must be in range.
    Texts taken(const Index* places, Index count) const;

private:
    struct Letters;
    Letters& letters();

    std::vector<std::string_view> numerals_;
    std::shared_ptr<Letters> letters_;
};

}  // namespace clusdp

#include "text/texts.hpp"

#include <algorithm>

namespace clusdp {

namespace {

constexpr std::size_t largest_page = 1 << 18;
// A few numerals are copied, so that they keep no large text alive. So are those at the end of a
// long chain of loans, which would be freed by recursion.
constexpr Index most_copied = 2;
constexpr int longest_chain = 64;

}  // namespace

// Letters never move, and are only added.
struct Texts::Letters {
    std::vector<std::unique_ptr<char[]>> pages;
    char* next = nullptr;
    std::size_t left = 0, written = 0;
    std::vector<std::shared_ptr<const Letters>> borrowed;
    int chain = 0;
};

Texts::Letters& Texts::letters() {
    if (!letters_) letters_ = std::make_shared<Letters>();
    return *letters_;
}

void Texts::append(std::string_view numeral) {
    Letters& own = letters();
    if (own.left < numeral.size()) {
        const std::size_t size = std::max(numeral.size(), std::min(own.written / 2, largest_page));
        std::unique_ptr<char[]> page(new char[size]);
        own.pages.push_back(std::move(page));
        own.next = own.pages.back().get(), own.left = size;
    }
    numerals_.emplace_back(own.next, numeral.size());
    own.next = std::copy(numeral.begin(), numeral.end(), own.next);
    own.left -= numeral.size(), own.written += numeral.size();
}

void Texts::extend(const Texts& more) {
    if (more.size() <= most_copied || more.letters_->chain >= longest_chain) {
        for (std::string_view numeral : more.numerals_) append(numeral);
        return;
    }
    Letters& own = letters();
    if (more.letters_ != letters_ && (own.borrowed.empty() || own.borrowed.back() != more.letters_))
        own.borrowed.push_back(more.letters_);
    own.chain = std::max(own.chain, more.letters_->chain + 1);
    numerals_.insert(numerals_.end(), more.numerals_.begin(), more.numerals_.end());
}

Texts Texts::taken(const Index* places, Index count) const {
    Texts part;
    part.reserve(count);
    if (count <= most_copied) {
        for (Index k = 0; k < count; ++k) part.append(numerals_[places[k]]);
        return part;
    }
    part.letters_ = letters_;
    for (Index k = 0; k < count; ++k) part.numerals_.push_back(numerals_[places[k]]);
    return part;
}

}  // namespace clusdp

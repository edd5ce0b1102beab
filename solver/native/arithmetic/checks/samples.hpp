// The numbers that back ends are checked on, and what the plain twin makes of them.
#pragma once

#include "arithmetic/backends/backend.hpp"

namespace clusdp {

// Enough for three groups of diagonals in every back end: a first, a middle and a last.
constexpr int sample_words = 15;

// A number in each lane, of up to `sample_words` words.
class Lanes {
public:
    Lanes() {
        for (int lane = 0; lane < max_lanes; ++lane) numbers_[lane] = storage_[lane];
    }
    Lanes(const Lanes&) = delete;

    Word* operator[](int lane) const { return numbers_[lane]; }
    Word* const* all() const { return numbers_; }

private:
    Word storage_[max_lanes][sample_words + 1];
    Word* numbers_[max_lanes];
};

// Numbers below 1 in size, of both signs, always the same. Among them are a zero, a power of two,
// a mantissa of all ones, and one far below the others.
struct Samples {
    static constexpr int terms = 5;
    static constexpr int each_lane = -1;

    Samples();

    // The plain twin's addend + or - the sum of a[t][row] * b[t][lane] for t below `count`.
    // With `each_lane` for the row, a lane takes its own.
    void plain_sums(Lanes& out, int lanes, int row, int count, Update update, int words) const;

    Lanes a[terms], b[terms], addend;
};

// Whether each lane of the two differs by less than 2^-bits.
bool agree(const Lanes& found, const Lanes& expected, int lanes, int bits, int words);

}  // namespace clusdp

// A matrix times a vector, with a row in each lane.
//
// Each entry of the vector is cut into digits at its own scale, and each entry of the matrix at the
// scale that aligns its term with the largest of its row. So nothing needs grading, and the error
// is that of a floating-point sum.
#pragma once

#include "arithmetic/core/blocks.hpp"
#include "arithmetic/core/memory.hpp"
#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

class LaneSums {
public:
    // For vectors of up to `inner` entries.
    LaneSums(Index inner, int words);

    // Nanoseconds, roughly, for `rows` sums of so many terms each.
    static double cost(Index rows, double terms, int words);
    // Whether lanes are clearly faster for them than one number at a time.
    static bool pays(Index rows, double terms, int words) {
        const double one_by_one = double(rows) * (terms + 1) * Scalars::term_cost(words);
        return cost(rows, terms, words) < 0.85 * one_by_one;
    }

    // A column, which must stay as it is while it is in use.
    void set_vector(View x);
    // The column c = ax, c += ax or c -= ax.
    void multiply(View c, View a, Update update);

private:
    struct Entry {
        const Word* number;
        Index position, exponent;
    };

    void cut_vector();
    void multiply_panel(View c, View a, Update update);
    void sum_one_by_one(View c, View a, Update update);

    const Scalars scalars_;
    const VectorKernels* const kernels_;
    const Index inner_;
    std::vector<Entry> entries_;  // of the vector, that are not zero
    Terms terms_;
    bool only_shifts_ = false, is_cut_ = false;

    // Set up with the first panel that goes in lanes.
    LaneNumbers source_{};
    Index step_ = 0;
    Memory memory_;
    Word *vector_ = nullptr, *digits_ = nullptr, *totals_ = nullptr;
};

}  // namespace clusdp

// What the two fixed-point products share: reading the operands and writing the result.
#pragma once

#include "arithmetic/core/memory.hpp"
#include "arithmetic/dense/grading.hpp"
#include "arithmetic/dense/product.hpp"
#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

// The bits that fixed point needs for an entry that loses none. Each operand's largest entry may be
// as small as a quarter of its scale.
inline int lossless_bits(int words) { return word_bits * words - guard_bits + 4; }

class PanelReader {
public:
    PanelReader(const VectorKernels& kernels, const Operand& operand, Index panel, Digits format,
                int words);

    // Cuts a column into digits, unless it is all zero. Returns the lanes that are not.
    unsigned read(Word* digits, Index column);

private:
    const VectorKernels& kernels_;
    const Operand& operand_;
    const Memory fixed_;
    LaneNumbers source_;
};

// A strip is one row of the result, in the columns of one panel.
struct ProductResult {
    const View c;
    const Operand &a, &b;
    const Update update;
    const Part part;
    const Losses& losses;

    bool is_wanted(Index row, Index column) const {
        return part == Part::whole || (part == Part::lower ? column <= row : column >= row);
    }
};

class StripWriter {
public:
    // Entries that lose `uncovered` bits or more are summed in floating point instead.
    StripWriter(const VectorKernels& kernels, const ProductResult& result, Digits widest,
                int uncovered);

    // The totals are not read if no entry of the strip needs them.
    void write(Index row, Index column_panel, const Word* totals, Digits format);

private:
    void sum_in_floating_point(Index row, Index column);

    const VectorKernels& kernels_;
    const ProductResult& result_;
    const Scalars scalars_;
    const int uncovered_;
    const Memory fixed_;
    Terms terms_;
};

}  // namespace clusdp

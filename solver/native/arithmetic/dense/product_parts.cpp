#include "arithmetic/dense/product_parts.hpp"

#include <algorithm>

#include "arithmetic/dense/panels.hpp"

namespace clusdp {

PanelReader::PanelReader(const VectorKernels& kernels, const Operand& operand, Index panel,
                         Digits format, int words)
    : kernels_(kernels),
      operand_(operand),
      first_(panel * kernels.lanes),
      format_(format),
      words_(words),
      height_(int(std::min<Index>(kernels.lanes, operand.matrix.rows - first_))),
      fixed_((fixed_length(format) + 1) * kernels.lanes) {}

unsigned PanelReader::read(Word* digits, Index column) {
    const Word* numbers[max_lanes] = {};
    Index scales[max_lanes] = {};
    unsigned present = 0;
    for (int lane = 0; lane < height_; ++lane) {
        const bool absent = operand_.is_zero_at(first_ + lane, column);
        numbers[lane] = absent ? nullptr : operand_.matrix.at(first_ + lane, column);
        __builtin_prefetch(operand_.matrix.at(first_ + lane, column + 3) + 2);
        scales[lane] = operand_.row_scales[first_ + lane] + operand_.column_scales[column];
        present |= unsigned(!absent) << lane;
    }
    if (!present) return 0;
    kernels_.to_fixed(fixed_.get(), fixed_length(format_), numbers, scales, words_);
    kernels_.cut(digits, fixed_.get(), 0, format_);
    return present;
}

StripWriter::StripWriter(const VectorKernels& kernels, const ProductResult& result, Digits widest,
                         int uncovered)
    : kernels_(kernels),
      result_(result),
      scalars_(result.c.words),
      uncovered_(uncovered),
      fixed_(fixed_length(widest) * kernels.lanes) {}

void StripWriter::write(Index row, Index column_panel, const Word* totals, Digits format) {
    const View c = result_.c;
    const Index first = column_panel * kernels_.lanes;
    const int width = int(std::min<Index>(kernels_.lanes, c.columns - first));
    const bool assign = result_.update == Update::assign;
    Word* numbers[max_lanes] = {};
    Index scales[max_lanes] = {};
    bool any = false;
    for (int lane = 0; lane < width; ++lane) {
        const Index column = first + lane;
        const int loss = result_.losses.at(row, column);
        __builtin_prefetch(c.at(row, column + kernels_.lanes) + 2, 1);
        if (loss == Losses::no_terms) {
            if (assign && result_.is_wanted(row, column)) set_zero(c.at(row, column), c.words);
        } else if (loss >= uncovered_) {
            sum_in_floating_point(row, column);
        } else {
            numbers[lane] = c.at(row, column);
            scales[lane] = Index(result_.a.row_scales[row]) + result_.b.row_scales[column];
            any = true;
        }
    }
    if (!any) return;
    const int length = fixed_length(format) - 1;
    kernels_.join(fixed_.get(), length, totals, format);
    kernels_.to_numbers(numbers, scales, c.words, fixed_.get(), length, result_.update);
}

void StripWriter::sum_in_floating_point(Index row, Index column) {
    const Operand &a = result_.a, &b = result_.b;
    terms_.clear();
    for (Index k = 0; k < a.matrix.columns; ++k)
        if (!a.is_zero_at(row, k) && !b.is_zero_at(column, k))
            terms_.push_back({a.matrix.at(row, k), b.matrix.at(column, k)});
    Word* out = result_.c.at(row, column);
    scalars_.sum(out, result_.update == Update::assign ? nullptr : out, terms_.data(),
                 Index(terms_.size()), result_.update == Update::subtract);
}

}  // namespace clusdp

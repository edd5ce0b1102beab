#include "arithmetic/dense/product_parts.hpp"

#include <algorithm>

#include "arithmetic/dense/panels.hpp"

namespace clusdp {

PanelReader::PanelReader(const VectorKernels& kernels, const Operand& operand, Index panel,
                         Digits format, int words)
    : kernels_(kernels),
      operand_(operand),
      fixed_((fixed_length(format) + 1) * kernels.lanes),
      source_{{}, {}, words, format, fixed_.get(), fixed_length(format)} {
    const Index first = panel * kernels.lanes;
    for (int lane = 0; lane < std::min<Index>(kernels.lanes, operand.matrix.rows - first); ++lane) {
        source_.numbers[lane] = operand.matrix.at(first + lane, 0);
        source_.scales[lane] = operand.row_scales[first + lane];
    }
}

unsigned PanelReader::read(Word* digits, Index column) {
    if (operand_.column_counts[column] == 0) return 0;
    const Index step = operand_.matrix.column_step;
    if (operand_.matrix.rows > 32)
        for (const Word* number : source_.numbers)
            if (number) __builtin_prefetch(number + (column + 3) * step + 2);
    return kernels_.pack(digits, source_, column * step, operand_.column_scales[column]);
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

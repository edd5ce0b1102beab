#include "arithmetic/dense/grading.hpp"

#include <algorithm>

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/panels.hpp"

namespace clusdp {

namespace {
constexpr Index largest_exponent = 1 << 26;
}

Operand::Operand(View source)
    : matrix(source),
      column_tops(source.columns, zero),
      column_counts(source.columns),
      exponents_(source.rows * source.columns) {
    const Index inner = matrix.columns;
    std::vector<char> wild(matrix.rows);
    parallel_ranges(matrix.rows, 16, 1.5 * double(exponents_.size()), [&](Index first, Index last) {
        Word outside = 0;
        const bool by_rows = std::abs(matrix.column_step) <= std::abs(matrix.row_step);
        const Index ahead = (by_rows ? 32 : 3) * matrix.column_step;
        const auto read = [&](Index row, Index k) {
            const Word* x = matrix.at(row, k);
            __builtin_prefetch(x + ahead);
            outside |= Word(exponent_of(x) + largest_exponent) / (2 * largest_exponent);
            exponents_[row * inner + k] = is_zero(x) ? zero : std::int32_t(exponent_of(x));
        };
        if (by_rows) {
            for (Index row = first; row < last; ++row)
                for (Index k = 0; k < inner; ++k) read(row, k);
        } else {
            for (Index k = 0; k < inner; ++k)
                for (Index row = first; row < last; ++row) read(row, k);
        }
        wild[first] = outside != 0;
    });
    in_range = std::count(wild.begin(), wild.end(), 1) == 0;

    std::int32_t* __restrict tops = column_tops.data(), * __restrict counts = column_counts.data();
    for (Index row = 0; row < matrix.rows; ++row) {
        const std::int32_t* exponents = exponents_.data() + row * inner;
        for (Index k = 0; k < inner; ++k) {
            tops[k] = std::max(tops[k], exponents[k]);
            counts[k] += exponents[k] != zero;
        }
        Index first = 0, last = inner;
        while (first < last && exponents[first] == zero) ++first;
        while (first < last && exponents[last - 1] == zero) --last;
        spanned_share += double(last - first) / double(exponents_.size());
    }
}

void Operand::scale(const std::vector<Index>& balance, int sign) {
    const Index inner = matrix.columns;
    column_scales.resize(inner);
    row_scales.resize(matrix.rows);
    for (Index k = 0; k < inner; ++k) {
        column_scales[k] = balance[k] == zero ? 0 : std::int32_t(sign * balance[k]);
        if (balance[k] != zero || column_counts[k] == 0) continue;
        // The other operand has only zeros here, so these entries must not set a scale.
        for (Index row = 0; row < matrix.rows; ++row) exponents_[row * inner + k] = zero;
        column_counts[k] = 0;
    }
    for (Index row = 0; row < matrix.rows; ++row) {
        const std::int32_t* exponents = exponents_.data() + row * inner;
        std::int32_t top = zero;
        for (Index k = 0; k < inner; ++k) top = std::max(top, exponents[k] - column_scales[k]);
        row_scales[row] = top < zero / 2 ? 0 : top + 1;
    }
}

void Operand::write_depths(Depth* out, Index row, Index step) const {
    const std::int32_t* exponents = exponents_.data() + row * matrix.columns;
    const std::int32_t top = row_scales[row] - 1;
    for (Index k = 0; k < matrix.columns; ++k) {
        const std::int32_t depth =
            std::max<std::int32_t>(exponents[k] - column_scales[k] - top, deepest);
        out[k * step] = exponents[k] == zero ? no_depth : Depth(depth);
    }
}

void balance(Operand& a, Operand& b) {
    std::vector<Index> shifts(a.matrix.columns);
    for (Index k = 0; k < a.matrix.columns; ++k) {
        const bool used = a.column_counts[k] > 0 && b.column_counts[k] > 0;
        shifts[k] = used ? (a.column_tops[k] - b.column_tops[k]) / 2 : Operand::zero;
    }
    a.scale(shifts, 1);
    if (&a != &b) b.scale(shifts, -1);
}

Losses::Losses(const VectorKernels& kernels, const Operand& a, const Operand& b, bool lower,
               bool upper)
    : width_(round_up_to(b.matrix.rows, 32)), losses_(a.matrix.rows * width_, no_terms) {
    const Index rows = a.matrix.rows, columns = b.matrix.rows, inner = a.matrix.columns;
    std::vector<Depth> right(inner * width_, no_depth), row_worst(rows, no_terms);
    parallel_ranges(columns, 32, double(right.size()), [&](Index first, Index last) {
        for (Index j = first; j < last; ++j) b.write_depths(right.data() + j, j, width_);
    });
    const double cost = double(rows * width_) * (1 + double(inner) / 40);
    parallel_ranges(rows, 16, cost, [&](Index first, Index last) {
        std::vector<Depth> left(inner), found(width_ + 32);
        for (Index i = first; i < last; ++i) {
            const Index from = upper ? i : 0, to = lower ? std::min(i + 1, columns) : columns;
            const Index start = from / 32 * 32;
            if (from >= to) continue;
            a.write_depths(left.data(), i, 1);
            kernels.shallowest_terms(found.data() + start, round_up_to(to, 32) - start, left.data(),
                                     right.data() + start, width_, inner);
            Depth* out = losses_.data() + i * width_;
            Depth worst = no_terms;
            for (Index j = from; j < to; ++j) {
                out[j] = found[j] == no_depth ? Depth(no_terms) : Depth(-found[j]);
                worst = std::max(worst, out[j]);
            }
            row_worst[i] = worst;
        }
    });
    for (const int worst : row_worst) worst_ = std::max(worst_, worst);
}

}  // namespace clusdp

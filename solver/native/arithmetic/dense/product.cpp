#include "arithmetic/dense/product.hpp"

#include <optional>

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/fixed_product.hpp"
#include "arithmetic/dense/panels.hpp"
#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {

Part transposed(Part part) {
    return part == Part::whole ? part : part == Part::lower ? Part::upper : Part::lower;
}

// Each entry is one floating-point sum, over the entries of a's row that are not zero.
void floating_product(View c, View a, View b, Update update, Part part, double cost) {
    const Scalars scalars(c.words);
    const Index width = 64, across = (c.columns + width - 1) / width;
    // Rows that share cache lines stay with one thread, which fetches them a little ahead.
    const bool by_columns = std::abs(a.row_step) < std::abs(a.column_step) && a.columns > 32;
    const Index grain = std::max<Index>(by_columns && across == 1 ? 16 : 1,
                                        256 / (std::min(c.columns, width) * a.columns + 1));
    parallel_ranges(c.rows * across, grain, cost, [&](Index first, Index last) {
        Terms terms(a.columns);
        for (Index task = first; task < last; ++task) {
            const Index row = across == 1 ? task : task / across,
                        left = (task - row * across) * width;
            const Index from = part == Part::upper ? std::max(left, row) : left;
            const Index to =
                std::min({left + width, c.columns, part == Part::lower ? row + 1 : c.columns});
            if (from >= to) continue;
            Index count = 0;
            for (Index k = 0; k < a.columns; ++k) {
                if (by_columns) __builtin_prefetch(a.at(row + 2, k), 0, 2);
                if (!is_zero(a.at(row, k))) terms[count++] = {a.at(row, k), b.at(k, from)};
            }
            for (Index column = from; column < to; ++column) {
                Word* out = c.at(row, column);
                scalars.sum(out, update == Update::assign ? nullptr : out, terms.data(), count,
                            update == Update::subtract);
                for (Index t = 0; t < count; ++t) terms[t].b += b.column_step;
            }
        }
    });
}

double floating_cost(double terms, double results, int words) {
    return (terms + results) * Scalars(words).term_cost();
}

Workload dense_workload(Index rows, Index inner, Index columns, double share) {
    const int lanes = backend().vector->lanes;
    const double down = double(round_up_to(rows, lanes)),
                 across = double(round_up_to(columns, lanes));
    const double strips = share * std::min(double(rows) * across, double(columns) * down);
    const double entries = (down + across) * double(inner);
    return {inner,
            entries,
            strips,
            share * double(rows * columns) * double(inner),
            strips * double(inner),
            entries,
            share * down * across * double(inner)};
}

// Zeros of the first operand are skipped one by one, and those of the second a panel at a time.
double count_digit_terms(const Operand& a, const Operand& b, int lanes) {
    const Index across = round_up_to(b.matrix.rows, lanes);
    double terms = 0;
    for (Index k = 0; k < a.matrix.columns; ++k)
        terms += double(a.column_counts[k]) *
                 double(std::min<Index>(b.column_counts[k] * lanes, across));
    return terms;
}

}  // namespace

double product_cost(Index rows, Index inner, Index columns, int words) {
    const double results = double(rows * columns);
    const double floating = floating_cost(results * double(inner), results, words);
    if (!backend().vector || floating < cutoffs.fixed_cost) return floating;
    return std::min(floating, fixed_product_cost(dense_workload(rows, inner, columns, 1), words));
}

void multiply(View c, View a, View b, Update update, Part part) {
    if (c.rows == 0 || c.columns == 0) return;
    const double share = part == Part::whole ? 1 : 0.5;
    const double results = share * double(c.rows * c.columns);
    const double dense_cost = floating_cost(results * double(a.columns), results, c.words);
    if (!backend().vector || c.rows == 1 || c.columns == 1 || dense_cost < cutoffs.fixed_cost)
        return floating_product(c, a, b, update, part, dense_cost);
    Workload work = dense_workload(c.rows, a.columns, c.columns, share);
    if (dense_cost <= fixed_product_cost(work, c.words))
        return floating_product(c, a, b, update, part, dense_cost);

    const bool gram = a.data == b.data && a.rows == b.columns && a.row_step == b.column_step &&
                      a.column_step == b.row_step;
    Operand left(a);
    std::optional<Operand> own_right;
    Operand& right = gram ? left : own_right.emplace(b.transposed());

    double left_entries = 0, right_entries = 0;
    work.terms = 0;
    for (Index k = 0; k < a.columns; ++k) {
        work.terms += share * left.column_counts[k] * right.column_counts[k];
        left_entries += left.column_counts[k];
        right_entries += right.column_counts[k];
    }
    const double straight = count_digit_terms(left, right, backend().vector->lanes);
    const double swapped = count_digit_terms(right, left, backend().vector->lanes);
    work.entries = gram ? left_entries : left_entries + right_entries;
    work.results = std::min(work.terms, work.results);
    work.digit_terms = share * std::min(straight, swapped);
    work.dense_entries *= (left.spanned_share + right.spanned_share) / (gram ? 4 : 2);
    work.dense_terms *= std::min(left.spanned_share, right.spanned_share);

    const double sparse_cost = floating_cost(work.terms, std::min(work.terms, results), c.words);
    if (sparse_cost <= fixed_product_cost(work, c.words) || !left.in_range || !right.in_range) {
        if (left_entries * double(c.columns) <= right_entries * double(c.rows))
            return floating_product(c, a, b, update, part, sparse_cost + results);
        return floating_product(c.transposed(), b.transposed(), a.transposed(), update,
                                transposed(part), sparse_cost + results);
    }
    if (straight <= swapped) return fixed_product(c, left, right, update, part, work);
    fixed_product(c.transposed(), right, left, update, transposed(part), work);
}

void mirror(View matrix) {
    parallel_ranges(matrix.rows, 8, 3.0 * double(matrix.rows * matrix.rows),
                    [&](Index first, Index last) {
                        for (Index column = first; column < matrix.rows; ++column)
                            for (Index row = first; row < std::min(last, column); ++row)
                                copy(matrix.at(row, column), matrix.at(column, row), matrix.words);
                    });
}

}  // namespace clusdp

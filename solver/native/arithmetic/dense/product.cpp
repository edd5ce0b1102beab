#include "arithmetic/dense/product.hpp"

#include <optional>

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/fixed_product.hpp"
#include "arithmetic/dense/lane_sums.hpp"
#include "arithmetic/dense/panels.hpp"
#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {

Part transposed(Part part) {
    return part == Part::whole ? part : part == Part::lower ? Part::upper : Part::lower;
}

// Planning would take longer than such a product.
constexpr Index few_results = 16, few_terms = 4;

void tiny_product(View c, View a, View b, Update update, Part part) {
    const Scalars scalars(c.words);
    Term terms[few_terms];
    for (Index i = 0; i < c.rows; ++i) {
        const Index end = part == Part::lower ? std::min(i + 1, c.columns) : c.columns;
        for (Index j = part == Part::upper ? i : 0; j < end; ++j) {
            Index count = 0;
            for (Index k = 0; k < a.columns; ++k)
                if (!is_zero(a.at(i, k))) terms[count++] = {a.at(i, k), b.at(k, j)};
            scalars.sum(c.at(i, j), update == Update::assign ? nullptr : c.at(i, j), terms, count,
                        update == Update::subtract);
        }
    }
}

// Each row of c is the rows of b, combined by the entries of a's row that are not zero.
void floating_product(View c, View a, View b, Update update, Part part, double cost) {
    const Index width = c.rows > 1 ? 256 : 32, across = (c.columns + width - 1) / width;
    const Index grain = 1 + Index(4000 / (1 + cost / double(c.rows * across)));
    parallel_ranges(c.rows * across, grain, cost, [&](Index first, Index last) {
        LaneSums sums(a.columns, c.words);
        for (Index task = first; task < last; ++task) {
            const Index row = across == 1 ? task : task / across,
                        left = (task - row * across) * width;
            const Index from = part == Part::upper ? std::max(left, row) : left;
            const Index to =
                std::min({left + width, c.columns, part == Part::lower ? row + 1 : c.columns});
            if (from >= to) continue;
            sums.set_vector(a.part(row, 0, 1, a.columns).transposed());
            sums.multiply(c.part(row, from, 1, to - from).transposed(),
                          b.part(0, from, b.rows, to - from).transposed(), update);
        }
    });
}

constexpr double row_cost = 40;  // nanoseconds

// Of that, if `a` has so many entries that are not zero.
double floating_cost(Index rows, double entries, Index columns, int words) {
    return double(rows) * (row_cost + LaneSums::cost(columns, entries / double(rows), words)) +
           2 * entries;
}

// The cheaper of that way and its transpose.
struct FloatingPlan {
    FloatingPlan(View c, double left_entries, double right_entries, double share)
        : straight(floating_cost(c.rows, left_entries, width(c.columns, share), c.words)),
          swapped(floating_cost(c.columns, right_entries, width(c.rows, share), c.words)) {}

    // The mean number of wanted entries in a row.
    static Index width(Index all, double share) { return share < 1 ? all / 2 + 1 : all; }

    double cost() const { return std::min(straight, swapped); }

    void run(View c, View a, View b, Update update, Part part) const {
        if (straight <= swapped) return floating_product(c, a, b, update, part, straight);
        floating_product(c.transposed(), b.transposed(), a.transposed(), update, transposed(part),
                         swapped);
    }

    double straight, swapped;
};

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
    const Index fewer = std::min(rows, columns);
    if (fewer == 0) return 0;
    const double floating =
        floating_cost(fewer, double(fewer * inner), std::max(rows, columns), words);
    if (!backend().vector || floating < cutoffs.fixed_cost) return floating;
    return std::min(floating, fixed_product_cost(dense_workload(rows, inner, columns, 1), words));
}

void multiply(View c, View a, View b, Update update, Part part) {
    if (c.rows == 0 || c.columns == 0) return;
    if (c.rows * c.columns <= few_results && a.columns <= few_terms)
        return tiny_product(c, a, b, update, part);
    const double share = part == Part::whole ? 1 : 0.5;
    const FloatingPlan dense(c, double(c.rows * a.columns), double(c.columns * a.columns), share);
    if (!backend().vector || c.rows == 1 || c.columns == 1 || dense.cost() < cutoffs.fixed_cost)
        return dense.run(c, a, b, update, part);
    Workload work = dense_workload(c.rows, a.columns, c.columns, share);
    if (dense.cost() <= fixed_product_cost(work, c.words)) return dense.run(c, a, b, update, part);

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

    const FloatingPlan sparse(c, left_entries, right_entries, share);
    const double one_by_one = 2 * work.terms * Scalars::term_cost(c.words);
    if (std::min(sparse.cost(), one_by_one) <= fixed_product_cost(work, c.words) ||
        !left.in_range || !right.in_range)
        return sparse.run(c, a, b, update, part);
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

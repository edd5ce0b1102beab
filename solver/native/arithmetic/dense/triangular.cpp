#include "arithmetic/dense/triangular.hpp"

#include "arithmetic/core/cutoffs.hpp"
#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/lane_sums.hpp"
#include "arithmetic/dense/product.hpp"
#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {

// Smaller halves would be multiplied in floating point anyway. Few columns leave lanes empty,
// which products fill with rows.
Index largest_direct_size(Index columns) {
    return std::max<Index>(8, Index(cutoffs.direct_solve) * (columns < 4 ? 2 : 1));
}

Index first_half(Index size) { return (size / 2 + 7) / 8 * 8; }

class Substitution {
public:
    Substitution(View factor, int words)
        : scalars_(words),
          factor_(factor),
          reciprocals_(Blocks::matrix(factor.rows, 1, words, Blocks::Fill::nothing)) {
        parallel_ranges(factor.rows, 32, 10 * scalars_.term_cost() * double(factor.rows),
                        [&](Index first, Index last) {
                            for (Index i = first; i < last; ++i)
                                scalars_.reciprocal(reciprocals_.entry(i), factor.at(i, i));
                        });
    }

    // Solves with the diagonal block of the factor that starts at `first`.
    void solve(Index first, View right) const {
        const Index size = right.rows;
        if (size <= largest_direct_size(right.columns)) return substitute(first, right, false);
        const Index half = first_half(size);
        const View upper = right.part(0, 0, half, right.columns);
        const View lower = right.part(half, 0, size - half, right.columns);
        solve(first, upper);
        multiply(lower, factor_.part(first + half, first, size - half, half), upper,
                 Update::subtract);
        solve(first + half, lower);
    }

    void invert(Index first, View inverse) const {
        const Index size = inverse.rows;
        if (size <= 2 * largest_direct_size(size)) {
            for (Index i = 0; i < size; ++i) set_power_of_two(inverse.at(i, i), 0, inverse.words);
            return substitute(first, inverse, true);
        }
        const Index half = first_half(size), rest = size - half;
        const View corner = inverse.part(0, 0, half, half),
                   below = inverse.part(half, 0, rest, half);
        const auto cost = [&](Index side) {
            return product_cost(side, side, side, inverse.words) / 2;
        };
        parallel_by_cost({cost(half) + product_cost(rest, size, half, inverse.words), cost(rest)},
                         [&](Index task) {
                             if (task == 1)
                                 return invert(first + half, inverse.part(half, half, rest, rest));
                             invert(first, corner);
                             multiply(below, factor_.part(first + half, first, rest, half), corner,
                                      Update::subtract);
                             solve(first + half, below);
                         });
    }

private:
    void substitute(Index first, View right, bool lower_only) const {
        const Index size = right.rows;
        const double cost = scalars_.term_cost() * double(size * (size + 4) / 2 * right.columns);
        parallel_ranges(right.columns, max_lanes, cost, [&](Index left, Index end) {
            if (!LaneSums::pays(end - left, double(size) / (lower_only ? 3 : 2), right.words))
                return substitute_columns(first, right, left, end, lower_only);
            LaneSums sums(size, right.words);
            const Index top = lower_only ? left : 0;
            for (Index i = top; i < size; ++i) {
                const Index width = (lower_only ? std::min(end, i + 1) : end) - left;
                const View row = right.part(i, left, 1, width).transposed();
                if (i > top) {
                    sums.set_vector(factor_.part(first + i, first + top, 1, i - top).transposed());
                    sums.multiply(row, right.part(top, left, i - top, width).transposed(),
                                  Update::subtract);
                }
                for (Index at = 0; at < width; ++at)
                    scalars_.multiply(row.at(at, 0), row.at(at, 0), reciprocals_.entry(first + i));
            }
        });
    }

    void substitute_columns(Index first, View right, Index left, Index end, bool lower_only) const {
        Terms terms(right.rows);
        for (Index column = left; column < end; ++column) {
            const Index top = lower_only ? column : 0;
            for (Index i = top; i < right.rows; ++i) {
                for (Index k = top; k < i; ++k)
                    terms[k - top] = {factor_.at(first + i, first + k), right.at(k, column)};
                Word* out = right.at(i, column);
                if (i > top) scalars_.sum(out, out, terms.data(), i - top, true);
                scalars_.multiply(out, out, reciprocals_.entry(first + i));
            }
        }
    }

    const Scalars scalars_;
    const View factor_;
    const Blocks reciprocals_;
};

}  // namespace

void solve_triangular(View factor, View right, bool transpose) {
    const Index size = factor.rows;
    if (size == 0 || right.columns == 0) return;
    if (transpose) {
        // Read from the last row to the first, the transpose is lower triangular too.
        factor = {factor.at(size - 1, size - 1),
                  size,
                  size,
                  -factor.column_step,
                  -factor.row_step,
                  factor.words};
        right.data = right.at(size - 1, 0);
        right.row_step = -right.row_step;
    }
    Substitution(factor, right.words).solve(0, right);
}

void invert_triangular(View inverse, View factor) {
    Substitution(factor, inverse.words).invert(0, inverse);
}

}  // namespace clusdp
